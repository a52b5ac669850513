//! Runs every example on each engine that applies, and holds it to `check`.
//!
//! `examples/NAME.EXT`, or `examples/NAME/main.EXT`, has to print `tests/examples/NAME.EXT.out` when it is
//! given `tests/examples/NAME.EXT.in`, or no input if there is no such file.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use esojit::Language;
use libtest_mimic::{Arguments, Failed, Trial};
use support::{ROOT, Sandbox, engines, entries, finish};

#[derive(Clone)]
struct Example {
    /// `NAME.EXT`
    name: String,
    path: PathBuf,
    language: Language,
}

fn main() {
    let examples: Vec<_> =
        entries(Path::new(ROOT).join("examples")).into_iter().filter_map(example).collect();
    let mut trials = Vec::new();
    for example in &examples {
        for &engine in engines(example.language) {
            let example = example.clone();
            trials.push(Trial::test(format!("{}::{engine}", example.name), move || example.run(engine)));
        }
        let path = example.path.clone();
        trials.push(Trial::test(format!("{}::check", example.name), move || {
            finish(Sandbox::new().esojit(["check"]).arg(path), "").succeeds_with("");
            Ok(())
        }));
    }
    trials.push(Trial::test("every_expected_output_has_its_example", move || {
        let is_used =
            |path: &PathBuf| examples.iter().any(|example| path.file_stem().unwrap() == &*example.name);
        match entries(fixture("")).into_iter().find(|path| !is_used(path)) {
            Some(path) => Err(format!("no example goes with {}", path.display()).into()),
            None => Ok(()),
        }
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// The example at `entry`, unless that is a folder with no main program, as those about embedding are.
fn example(entry: PathBuf) -> Option<Example> {
    let is_main = |path: &PathBuf| path.file_stem().unwrap() == "main" && Language::from_path(path).is_some();
    let path = if entry.is_dir() { entries(&entry).into_iter().find(is_main)? } else { entry.clone() };
    let name = format!("{}.{}", entry.file_stem()?.display(), path.extension()?.display());
    Some(Example { name, language: Language::from_path(&path)?, path })
}

fn fixture(name: &str) -> PathBuf {
    Path::new(ROOT).join("tests/examples").join(name)
}

impl Example {
    fn run(&self, engine: &str) -> Result<(), Failed> {
        let expected = fixture(&format!("{}.out", self.name));
        let expected = fs::read(&expected).map_err(|error| format!("{}: {error}", expected.display()))?;
        let input = fs::read(fixture(&format!("{}.in", self.name))).unwrap_or_default();
        finish(Sandbox::new().esojit(["run", "--engine", engine]).arg(&self.path), input)
            .succeeds_with(expected);
        Ok(())
    }
}
