//! The source tree keeps the layers of `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A crate's short name, its folder, and its layers from the top. A module may use itself and the layers after its
/// own, so those that share a layer may not use each other.
type Crate = (&'static str, &'static str, &'static [&'static [&'static str]]);

const CRATES: [Crate; 3] = [
    ("esojit", "src", &[&["main"], &["cli"], &["api"], &["pipeline"], &["backend"], &["lang"], &["codegen"]]),
    (
        "languages",
        "languages/src",
        &[
            &["archive"],
            &["debugger", "draft", "judge", "listing"],
            &["loaded", "bundle"],
            &["language"],
            &LANGUAGES,
            &["definition", "common"],
            &["analysis"],
            &["base"],
        ],
    ),
    (
        "runtime",
        "runtime/src",
        &[
            &["abi"],
            &["command"],
            &["sampler"],
            &["lang"],
            &["run"],
            &["stack"],
            &["process"],
            &["io"],
            &["interrupt"],
            &["limits"],
            &["allocation"],
            &["diagnostics"],
            &["cache"],
            &["sys"],
        ],
    ),
];

const LANGUAGES: [&str; 5] = ["fispel", "nibi", "premier", "pris", "ska"];

/// Each outside path, by its start, with the only modules that may name it.
const RESTRICTED: [(&str, &[&str]); 4] = [
    ("cranelift", &["esojit::backend", "esojit::lang", "esojit::codegen"]),
    ("libc", &["esojit::cli::sys", "runtime::sys"]),
    ("windows_sys", &["runtime::sys"]),
    ("std::os::", &["esojit::cli::sys", "runtime::sys"]),
];

/// The only modules of the command line that may reach past the library into the runtime.
const MAY_USE_THE_RUNTIME: [&str; 2] = ["esojit::cli::message", "esojit::cli::sys"];

/// Adds every path of two or more segments in `tokens`. One into this crate is made to start at `crate`.
fn collect_paths(tokens: TokenStream, module: &[String], prefix: &[String], paths: &mut Vec<Vec<String>>) {
    let tokens = Vec::from_iter(tokens);
    let mut path = prefix.to_vec();
    for (index, token) in tokens.iter().enumerate() {
        let is_colon = |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ':');
        let goes_on = tokens[index + 1..].iter().take_while(|token| is_colon(token)).count() == 2;
        match token {
            TokenTree::Ident(word) if word == "super" || word == "self" => {
                if path.is_empty() {
                    path = module.to_vec();
                }
                path.truncate(path.len() - usize::from(word == "super"));
            }
            TokenTree::Ident(word) => path.push(word.to_string()),
            TokenTree::Group(group) => match &tokens[..index] {
                [.., TokenTree::Ident(keyword), TokenTree::Ident(name)] if keyword == "mod" => {
                    collect_paths(group.stream(), &[module, &[name.to_string()]].concat(), &[], paths);
                }
                _ if group.delimiter() == Delimiter::Brace => {
                    collect_paths(group.stream(), module, &path, paths)
                }
                _ => collect_paths(group.stream(), module, &[], paths),
            },
            _ if is_colon(token) => continue,
            _ => {}
        }
        if !goes_on || !matches!(token, TokenTree::Ident(_)) {
            let finished = std::mem::replace(&mut path, prefix.to_vec());
            let is_alone = index == 0 || !is_colon(&tokens[index - 1]);
            if matches!(token, TokenTree::Ident(_)) && !(is_alone && prefix.is_empty()) {
                paths.push(finished);
            }
        }
    }
}

/// The paths in `text` that the module `name`, such as `languages::pris::parse`, may not use.
fn violations(name: &str, text: &str) -> Vec<String> {
    let (crate_name, inner) = name.split_once("::").unwrap();
    let (.., layers) = CRATES.into_iter().find(|(name, ..)| *name == crate_name).unwrap();
    let module = Vec::from_iter(["crate"].into_iter().chain(inner.split("::")).map(str::to_owned));
    let is_in = |parents: &[&str]| {
        parents.iter().any(|parent| format!("{name}::").starts_with(&format!("{parent}::")))
    };
    let rank = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let is_forbidden = |path: &[&str]| match *path {
        ["crate", "lang", other, ..] | ["esojit_languages", other, ..]
            if crate_name == "esojit" && LANGUAGES.contains(&other) && name != "esojit::lang" =>
        {
            !is_in(&[&format!("esojit::lang::{other}")])
        }
        ["crate", top, ..] if top == module[1] => false,
        ["crate", top, ..] if rank(top).is_some() => rank(top) <= rank(&module[1]),
        // What is no module is exported again at the root, for the crate's users.
        ["crate", ..] => !is_in(&["esojit::api", "esojit::cli"]),
        ["esojit_runtime", ..] => is_in(&["esojit::cli"]) && !is_in(&MAY_USE_THE_RUNTIME),
        ["esojit_languages", ..] => is_in(&["esojit::cli"]),
        _ => RESTRICTED.iter().any(|(start, users)| path.join("::").starts_with(start) && !is_in(users)),
    };

    let mut paths = Vec::new();
    collect_paths(text.parse().unwrap(), &module, &[], &mut paths);
    let paths = paths.iter().map(|path| Vec::from_iter(path.iter().map(String::as_str)));
    paths.filter(|path| is_forbidden(path)).map(|path| format!("{name} uses {}", path.join("::"))).collect()
}

/// The files and folders in `folder`, each with the name of its module.
fn modules_in(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let paths = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let paths = paths.map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), path))
}

/// The violations in the file or folder at `path`, which is the module `name`.
fn violations_under(path: &Path, name: &str) -> Vec<String> {
    if path.is_file() {
        return violations(name, &fs::read_to_string(path).unwrap());
    }
    let of_child = |(child, path): (String, PathBuf)| match child.as_str() {
        "lib" => Vec::new(),
        "mod" => violations_under(&path, name),
        child => violations_under(&path, &format!("{name}::{child}")),
    };
    modules_in(path).flat_map(of_child).collect()
}

#[test]
fn every_module_has_a_layer() {
    for (_, folder, layers) in CRATES {
        let mut found = Vec::from_iter(modules_in(Path::new(folder)).map(|(name, _)| name));
        let mut expected = [layers.concat(), vec!["lib"]].concat();
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
    }
}

#[test]
fn every_import_points_down() {
    let found = CRATES.map(|(name, folder, _)| violations_under(Path::new(folder), name)).concat();
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn the_check_sees_each_way_of_pointing_up() {
    let forbidden = [
        ("languages::base::error", "use crate::definition::Parsed;"),
        ("languages::base::error", "use crate::Parsed;"),
        ("languages::analysis::print", "use super::super::common::Findings;"),
        ("languages::pris::parse", "use crate::ska::Op;"),
        ("languages::pris", "use super::{definition::Parsed, fispel};"),
        ("languages::analysis", "use cranelift_codegen::ir::Value;"),
        ("esojit::lang::pris", "use crate::Program;"),
        ("esojit::lang::pris", "use super::{Native, fispel};"),
        ("esojit::lang::pris::tier", "use esojit_languages::ska::Program;"),
        ("esojit::lang::tiering", "fn f(op: &esojit_languages::ska::syntax::Op) {}"),
        ("esojit::codegen::plan", "use crate::{codegen::Builder, backend::jit};"),
        ("esojit::backend::jit", "fn f() { let _ = vec![crate::pipeline::prepare]; }"),
        ("esojit::cli::run", "use esojit_runtime::Stop;"),
        ("esojit::cli::run", "use esojit_languages::Draft;"),
        ("esojit::cli::save", "use std::{fs, os::unix::fs::PermissionsExt};"),
        ("runtime::cache", "use crate::stack::IDLE;"),
        ("runtime::process::host", "fn f() { libc::_exit(0) }"),
    ];
    for (module, text) in forbidden {
        assert_eq!(violations(module, text).len(), 1, "{module}: {text}");
    }
    let allowed = [
        ("languages::language", "use crate::{base::Error, ska};"),
        ("languages::pris::parse", "use crate::{definition::Parsed, common::Findings, pris::syntax};"),
        ("languages::base::decode", "// crate::loaded\nmod tests { use super::super::error::Error; }"),
        ("esojit::api::build", "use crate::{Program, lang::Native};"),
        ("esojit::lang::ska::tier", "use esojit_languages::{analysis::Region, ska::analyze};"),
        ("esojit::cli::sys::unix", "use std::os::unix::fs::MetadataExt;"),
    ];
    for (module, text) in allowed {
        assert_eq!(violations(module, text), [""; 0]);
    }
}
