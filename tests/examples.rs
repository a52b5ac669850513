//! Holds every example to its cases on each engine, through `esojit test`, and to `check`.
//!
//! The cases of `examples/NAME.EXT`, or of `examples/NAME/main.EXT`, are in `tests/examples/NAME.EXT`.

mod support;

use std::path::{Path, PathBuf};

use esojit::Language;
use support::{ROOT, Sandbox, entries, finish};

/// Each example's program, with the folder of its cases. Those about embedding have no main program.
fn examples() -> Vec<(PathBuf, PathBuf)> {
    let is_main = |path: &PathBuf| path.file_stem().unwrap() == "main" && Language::from_path(path).is_some();
    let example = |entry: PathBuf| {
        let path = if entry.is_dir() { entries(&entry).into_iter().find(is_main)? } else { entry.clone() };
        let name = format!("{}.{}", entry.file_stem()?.display(), path.extension()?.display());
        Some((path, Path::new(ROOT).join("tests/examples").join(name)))
    };
    entries(Path::new(ROOT).join("examples")).into_iter().filter_map(example).collect()
}

#[test]
fn every_example_passes_its_cases() {
    for (program, cases) in examples() {
        let sandbox = Sandbox::new();
        let mut command =
            sandbox.esojit(["test", "--exact", "--engine", "all", "--timeout", "1m", "--cases"]);
        finish(command.args([cases, program]), "").exits(0).is_quiet();
    }
}

#[test]
fn no_example_has_a_warning() {
    let programs = examples().into_iter().map(|(program, _)| program);
    finish(Sandbox::new().esojit(["check"]).args(programs), "").succeeds_with("");
}

#[test]
fn every_folder_of_cases_has_its_example() {
    let mut used = Vec::from_iter(examples().into_iter().map(|(_, cases)| cases));
    used.sort();
    assert_eq!(entries(Path::new(ROOT).join("tests/examples")), used);
}
