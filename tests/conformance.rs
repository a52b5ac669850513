//! Runs every case of `tests/conformance/LANG.toml` through the binary, on each engine that applies
//! as an executable, and as an object in a C program. Nibi's also run with a collection at every allocation. With `--ignored`, Nibi's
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
use std::sync::{Arc, LazyLock};

use esojit::Language;
use libtest_mimic::{Arguments, Trial};
use support::{ESOJIT, Outcome, ROOT, Sandbox, engines, entries, finish};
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
        let cases = Arc::new(table["case"].as_array().unwrap().clone());
        let objects = Arc::new(LazyLock::new({
            let cases = cases.clone();
            move || Objects::link(language, &cases)
        }));
        for (number, case) in cases.iter().enumerate() {
            for &mode in engines(language).iter().chain(&["exe", "obj"]).chain(memory_checks(language)) {
                let name = format!("{}::{mode}::{}", language.name(), text(&case["name"]));
                let (case, objects) = (case.clone(), objects.clone());
                let trial = Trial::test(name, move || {
                    match mode {
                        "obj" => objects.check(number, &case),
                        _ => check(language, mode, &case),
                    }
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
        // Premier counts references, and so has no collector.
        Language::Nibi | Language::Premier => &["valgrind"],
        _ => &[],
    }
}

/// The objects of all of a language's cases, in one C program whose first argument is a case's number.
struct Objects {
    sandbox: Sandbox,
    /// How each case's build ended.
    builds: Vec<Outcome>,
}

impl Objects {
    fn link(language: Language, cases: &[Value]) -> Self {
        let (sandbox, mut builds, mut calls) = (Sandbox::new(), Vec::new(), String::new());
        let mut cc =
            sandbox.command(std::env::var("CC").unwrap_or(if cfg!(windows) { "gcc" } else { "cc" }.into()));
        cc.args(["main.c", "-I.", "-o", "host.exe"]);
        for (number, case) in cases.iter().enumerate() {
            let ((folder, program), name) = (prepare(language, case), format!("case{number}"));
            let mut build = folder.esojit(["build", "--emit", "obj", "--symbol", &name, &program, "-o"]);
            if builds.push_mut(finish(build.arg(sandbox.path(format!("{name}.o"))), "")).status == 0 {
                cc.arg(format!("{name}.o"));
                calls += &format!(
                    "int {name}(const esojit_host *);\nif (atoi(argv[1]) == {number}) return {name}(&host);\n"
                );
            }
        }
        let main = format!(
            "#include <stdlib.h>\n#include \"esojit.h\"
             int main(int argc, const char **argv) {{
                 esojit_host host = ESOJIT_HOST_INIT;
                 host.argument_count = argc - 2, host.arguments = argv + 2;
                 {calls} abort();
             }}"
        );
        sandbox.write("main.c", main);
        sandbox.run("runtime --out .").succeeds_with("");
        let package = fs::read_to_string(sandbox.path("esojit.pc")).unwrap();
        let libraries = package.split_whitespace().filter(|word| word.starts_with("-l"));
        finish(cc.arg("-L.").args(libraries), "").exits(0);
        Self { sandbox, builds }
    }

    fn check(&self, number: usize, case: &Value) {
        if self.builds[number].status != 0 {
            return judge(&self.builds[number], case);
        }
        let mut command = self.sandbox.executable(self.sandbox.path("host.exe"));
        command.arg(number.to_string());
        judge(&run(command, case), case);
    }
}

/// A sandbox with the case's files, and the name of its program.
fn prepare(language: Language, case: &Value) -> (Sandbox, String) {
    let program = format!("prog.{}", if language == Language::Premier { "prem" } else { language.name() });
    let sandbox = Sandbox::with(&program, text(&case["source"]));
    for (name, contents) in case.get("files").into_iter().flat_map(|files| files.as_table().unwrap()) {
        sandbox.write(name, text(contents));
    }
    (sandbox, program)
}

fn run(mut command: Command, case: &Value) -> Outcome {
    finish(command.args(texts(case, "args")), case.get("stdin").map_or("", text))
}

fn check(language: Language, mode: &str, case: &Value) {
    let ((sandbox, program), run) = (prepare(language, case), |command| run(command, case));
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
    judge(&outcome, case);
}

fn judge(outcome: &Outcome, case: &Value) {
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
