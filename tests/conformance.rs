//! Runs every case of `tests/conformance/LANG.toml` through the binary, on each engine that applies
//! and as an executable.
//!
//! A case has a `name`, a `source` and its `stdout`. It may have `stdin`, `args`, `files` to write beside
//! the program, a `status` other than 0, and `stderr`: pieces that must all appear where otherwise
//! nothing may.

mod support;

use std::fs;
use std::path::Path;
use std::process::Command;

use esojit::Language;
use libtest_mimic::{Arguments, Trial};
use support::{ROOT, Sandbox, engines, entries, finish};
use toml::{Table, Value};

fn main() {
    let mut trials = Vec::new();
    for path in entries(Path::new(ROOT).join("tests/conformance")) {
        let language: Language = path.file_stem().unwrap().to_str().unwrap().parse().unwrap();
        let table: Table = fs::read_to_string(&path).unwrap().parse().unwrap();
        for case in table["case"].as_array().unwrap() {
            for &mode in engines(language).iter().chain(&["exe"]) {
                let (name, case) =
                    (format!("{}::{mode}::{}", language.name(), text(&case["name"])), case.clone());
                trials.push(Trial::test(name, move || {
                    check(language, mode, &case);
                    Ok(())
                }));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn check(language: Language, mode: &str, case: &Value) {
    let program = format!("prog.{}", if language == Language::Premier { "prem" } else { language.name() });
    let sandbox = Sandbox::with(&program, text(&case["source"]));
    for (name, contents) in case.get("files").into_iter().flat_map(|files| files.as_table().unwrap()) {
        sandbox.write(name, text(contents));
    }
    let run =
        |mut command: Command| finish(command.args(texts(case, "args")), case.get("stdin").map_or("", text));
    let outcome = match mode {
        "exe" => match sandbox.run(&format!("build {program}")) {
            built if built.status == 0 => run(sandbox.command(sandbox.path("prog"))),
            refused => refused,
        },
        _ => run(sandbox.esojit(["run", "--engine", mode, "--message-format", "short", &program])),
    };

    let status = case.get("status").map_or(0, |status| status.as_integer().unwrap());
    outcome.prints(text(&case["stdout"])).exits(status as i32);
    if case.get("stderr").is_none() {
        outcome.is_quiet();
    }
    for piece in texts(case, "stderr") {
        outcome.says(piece);
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn texts<'a>(case: &'a Value, key: &str) -> impl Iterator<Item = &'a str> {
    case.get(key).into_iter().flat_map(|list| list.as_array().unwrap()).map(text)
}
