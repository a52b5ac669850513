//! The source tree keeps the layers of `docs/architecture.md`.

use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// From the top. A layer may use itself and those after it.
const LAYERS: [&str; 8] = ["cli", "api", "pipeline", "backend", "lang", "codegen", "analysis", "base"];

/// Each outside path, by its start, with the only modules that may name it.
const RESTRICTED: [(&str, &[&str]); 4] = [
    ("cranelift", &["backend", "lang", "codegen"]),
    ("libc", &["cli::sys", "runtime::sys"]),
    ("windows_sys", &["runtime::sys"]),
    ("std::os::", &["cli::sys", "runtime::sys"]),
];

/// The only modules of the command line that may reach past the library into the runtime.
const MAY_USE_THE_RUNTIME: [&str; 2] = ["cli::message", "cli::sys"];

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

/// The paths in `text` that the module `name`, such as `lang::pris::parse`, may not use.
fn violations(name: &str, text: &str) -> Vec<String> {
    let module = Vec::from_iter(["crate"].into_iter().chain(name.split("::")).map(str::to_owned));
    let is_in = |parents: &[&str]| {
        parents.iter().any(|parent| format!("{name}::").starts_with(&format!("{parent}::")))
    };
    // What is no layer is one of the API's re-exports at the root.
    let rank = |layer: &str| LAYERS.iter().position(|&known| known == layer).unwrap_or(1);
    let is_language = |name: &str| name != "common" && root().join("src/lang").join(name).is_dir();
    let is_forbidden = |path: &[&str]| match *path {
        ["crate", ..] if is_in(&["runtime"]) => false,
        ["crate", "lang", other, ..] if is_language(other) && module[1] == "lang" => {
            module.get(2).is_some_and(|own| own != other)
        }
        ["crate", layer, ..] => rank(layer) < rank(&module[1]),
        ["esojit_runtime", ..] => is_in(&["cli"]) && !is_in(&MAY_USE_THE_RUNTIME),
        _ => RESTRICTED.iter().any(|(start, users)| path.join("::").starts_with(start) && !is_in(users)),
    };

    let mut paths = Vec::new();
    collect_paths(text.parse().unwrap(), &module, &[], &mut paths);
    let paths = paths.iter().map(|path| Vec::from_iter(path.iter().map(String::as_str)));
    paths.filter(|path| is_forbidden(path)).map(|path| format!("{name} uses {}", path.join("::"))).collect()
}

/// The violations in the file or folder at `path`, which is the module `name`.
fn violations_under(path: &Path, name: &str) -> Vec<String> {
    if path.is_file() {
        return violations(name, &fs::read_to_string(path).unwrap());
    }
    let entries = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
    let of_entry = |entry: std::path::PathBuf| match entry.file_stem().unwrap().to_str().unwrap() {
        "mod" | "lib" => violations_under(&entry, name),
        child => violations_under(&entry, &format!("{name}::{child}")),
    };
    entries.flat_map(of_entry).collect()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn entry_of(layer: &str) -> String {
    if layer == "pipeline" { "pipeline.rs".to_owned() } else { layer.to_owned() }
}

#[test]
fn src_holds_only_the_layers_and_the_two_roots() {
    let entries = fs::read_dir(root().join("src")).unwrap();
    let mut found = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    let mut expected = [&LAYERS.map(entry_of)[..], &["lib.rs".to_owned(), "main.rs".to_owned()]].concat();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn every_import_points_down() {
    let mut found = violations_under(&root().join("runtime/src"), "runtime");
    found.extend(
        LAYERS.iter().flat_map(|layer| violations_under(&root().join("src").join(entry_of(layer)), layer)),
    );
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn the_check_sees_each_way_of_pointing_up() {
    let forbidden = [
        ("base::error", "use crate::lang::Parsed;"),
        ("lang::pris", "use crate::Program;"),
        ("codegen::plan", "use crate::{analysis::Poll, backend::jit};"),
        ("analysis::print", "use super::super::codegen::Plan;"),
        ("backend::jit", "fn f() { let _ = vec![crate::pipeline::prepare]; }"),
        ("lang::pris::parse", "use crate::lang::ska::Op;"),
        ("lang::pris", "use super::{Parsed, fispel};"),
        ("lang::common::tiering", "fn f(op: &crate::lang::ska::Op) {}"),
        ("analysis", "use cranelift_codegen::ir::Value;"),
        ("cli::run", "use esojit_runtime::Stop;"),
        ("cli::save", "use std::{fs, os::unix::fs::PermissionsExt};"),
        ("runtime::io::process", "fn f() { libc::_exit(0) }"),
    ];
    for (module, text) in forbidden {
        assert_eq!(violations(module, text).len(), 1, "{module}: {text}");
    }
    let allowed = [
        ("api::language", "use crate::{Program, lang::ska};"),
        ("lang::pris::parse", "use crate::lang::{Parsed, common::Findings, pris::syntax};"),
        ("base::decode", "// crate::api\nmod tests { use super::super::error::Error; }"),
        ("cli::sys::unix", "use std::os::unix::fs::MetadataExt;"),
    ];
    for (module, text) in allowed {
        assert_eq!(violations(module, text), [""; 0]);
    }
}
