//! Runs the `console` blocks of the README and of `docs/`, and compares what they print.
//!
//! In a block, `$ ` starts a command for `sh`, and a line that ends in `\` goes on, as does a
//! here-document from `<<'END'` to `END`. The lines up to the next command are its standard output and error
//! together. A line of `...` stands for any number of lines, and `...` within a line for any text.
//!
//! The blocks of one page run in order, in a copy of the repository, with `esojit` on the path. Each
//! block is one shell, so `cd` and `$?` work. The commands are written for Linux.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use support::{ROOT, Sandbox, entries, finish};

/// The shell prints this after each command.
const SEPARATOR: char = '\x1e';

/// A command in a page, and the lines shown after it.
struct Transcript {
    line: usize,
    command: String,
    expected: Vec<String>,
}

fn main() {
    let pages = files(Path::new("docs")).into_iter().chain([PathBuf::from("README.md")]);
    let mut trials = vec![Trial::test("ellipses_match_only_what_they_should", check_ellipses)];
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let trial = Trial::test(page.display().to_string(), move || check_page(&page));
        trials.push(trial.with_ignored_flag(!cfg!(target_os = "linux")));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// The files under a folder of the repository, without hidden ones and what is built.
fn files(folder: &Path) -> Vec<PathBuf> {
    let names =
        entries(Path::new(ROOT).join(folder)).into_iter().map(|path| path.file_name().unwrap().to_owned());
    let is_source =
        |name: &str| !name.starts_with('.') && !["target", "dist", "corpus", "node_modules"].contains(&name);
    let paths = names.filter(|name| name.to_str().is_some_and(is_source)).map(|name| folder.join(name));
    paths
        .flat_map(|path| if Path::new(ROOT).join(&path).is_dir() { files(&path) } else { vec![path] })
        .collect()
}

fn check_page(page: &Path) -> Result<(), Failed> {
    let blocks = blocks(&fs::read_to_string(Path::new(ROOT).join(page))?)?;
    let sandbox = Sandbox::new();
    for file in files(Path::new("")) {
        fs::create_dir_all(sandbox.path(file.parent().unwrap()))?;
        fs::copy(Path::new(ROOT).join(&file), sandbox.path(&file))?;
    }
    let mut failures = String::new();
    for block in blocks {
        let step = |Transcript { command, .. }: &Transcript| {
            format!("{command}\nlast_status=$?; printf '{SEPARATOR}'; (exit $last_status)\n")
        };
        let script = format!("exec 2>&1\n{}", block.iter().map(step).collect::<String>());
        let printed = finish(sandbox.command("sh").args(["-c", &script]), "").text();
        let mut outputs = printed.split(SEPARATOR);
        for Transcript { line, command, expected } in &block {
            let output = outputs.next().unwrap_or("(the shell had ended)");
            if !lines_match(expected, &output.lines().collect::<Vec<_>>()) {
                let expected = expected.join("\n");
                failures += &format!(
                    "{}:{line}: $ {command}\n-- shown:\n{expected}\n-- printed:\n{output}\n",
                    page.display()
                );
            }
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.into()) }
}

fn blocks(page: &str) -> Result<Vec<Vec<Transcript>>, Failed> {
    let mut blocks = Vec::new();
    let mut lines = (1..).zip(page.lines());
    while lines.any(|(_, text)| text == "```console") {
        let mut block: Vec<Transcript> = Vec::new();
        for (line, text) in lines.by_ref().take_while(|&(_, text)| text != "```") {
            match (text.strip_prefix("$ "), block.last_mut()) {
                (_, Some(last)) if goes_on(&last.command) => last.command += &format!("\n{text}"),
                (Some(command), _) => {
                    block.push(Transcript { line, command: command.into(), expected: Vec::new() })
                }
                (None, Some(last)) => last.expected.push(text.into()),
                (None, None) => return Err(format!("line {line}: a console block starts with `$ `").into()),
            }
        }
        blocks.push(block);
    }
    Ok(blocks)
}

fn goes_on(command: &str) -> bool {
    command.ends_with('\\') || command.contains("<<'END'") && !command.ends_with("\nEND")
}

fn lines_match(expected: &[impl AsRef<str>], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((first, rest)) if first.as_ref().trim() == "..." => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        Some((first, rest)) => printed.split_first().is_some_and(|(line, others)| {
            line_matches(first.as_ref().trim_end(), line.trim_end()) && lines_match(rest, others)
        }),
    }
}

fn line_matches(expected: &str, printed: &str) -> bool {
    let Some((start, rest)) = expected.split_once("...") else { return expected == printed };
    printed.strip_prefix(start).is_some_and(|tail| {
        (0..=tail.len()).filter_map(|skipped| tail.get(skipped..)).any(|tail| line_matches(rest, tail))
    })
}

fn check_ellipses() -> Result<(), Failed> {
    let printed = ["one", "took 3 µs", "three"];
    assert!(lines_match(&["one", "took ...s", "three"], &printed));
    assert!(lines_match(&["...", "one", "...", "three"], &printed));
    assert!(!lines_match(&["one", "took ... ms", "three"], &printed));
    assert!(!lines_match(&["one", "...", "two"], &printed));
    assert!(!lines_match(&["one", "took ..."], &printed));
    Ok(())
}
