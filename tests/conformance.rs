//! Runs every case of `tests/conformance/LANG.toml` through the binary, on each engine that applies
//! and as an executable. Nibi's also run with a collection at every allocation. With `--ignored`, Nibi's
//! and Premier's run that way under valgrind.
//!
//! A case has a `name`, a `source` and its `stdout`. It may have `stdin`, `args`, `files` to write beside
//! the program, a `status` other than 0, and `stderr`: pieces that must all appear where otherwise
//! nothing may.

mod support;

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::Path;
use std::process::Command;

use esojit::Language;
use libtest_mimic::{Arguments, Trial};
use support::{ESOJIT, ROOT, Sandbox, engines, entries, finish};
use toml::{Table, Value};

/// Any error or lost block gives a status that no case expects.
const VALGRIND_OPTIONS: [&str; 5] = [
    "--quiet",
    "--error-exitcode=99",
    "--leak-check=full",
    "--errors-for-leak-kinds=definite",
    "--show-leak-kinds=definite",
];

fn main() {
    let mut trials = Vec::new();
    for path in entries(Path::new(ROOT).join("tests/conformance")) {
        let language: Language = path.file_stem().unwrap().to_str().unwrap().parse().unwrap();
        let table: Table = fs::read_to_string(&path).unwrap().parse().unwrap();
        for case in table["case"].as_array().unwrap() {
            for &mode in engines(language).iter().chain(&["exe"]).chain(memory_checks(language)) {
                let (name, case) =
                    (format!("{}::{mode}::{}", language.name(), text(&case["name"])), case.clone());
                let trial = Trial::test(name, move || {
                    check(language, mode, &case);
                    Ok(())
                });
                trials.push(trial.with_ignored_flag(mode == "valgrind"));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// The modes that look for mistakes in an interpreter's own handling of memory.
fn memory_checks(language: Language) -> &'static [&'static str] {
    match language {
        // Only debug builds heed `ESOJIT_GC_STRESS`.
        Language::Nibi if cfg!(debug_assertions) => &["gc-stress", "gc-stress-jit", "valgrind"],
        // Premier counts references, and so has neither a collector nor pools.
        Language::Nibi | Language::Premier => &["valgrind"],
        _ => &[],
    }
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
            built if built.status == 0 => run(sandbox.executable(sandbox.path(format!("prog{EXE_SUFFIX}")))),
            refused => refused,
        },
        "gc-stress" | "gc-stress-jit" | "valgrind" => {
            let mut command = sandbox.executable(if mode == "valgrind" { "valgrind" } else { ESOJIT });
            if mode == "valgrind" {
                command.args(VALGRIND_OPTIONS).arg(ESOJIT);
            }
            command.env("ESOJIT_GC_STRESS", "1").args(["run", "--message-format", "short"]);
            command.args(["--engine", if mode == "gc-stress-jit" { "jit" } else { "auto" }, &program]);
            run(command)
        }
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
