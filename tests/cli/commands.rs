//! Help, wrong calls, and the commands that print a document.

use std::fs;
use std::path::Path;

use esojit::Language;

use crate::samples::{Sample, Then, samples};
use crate::support::{ROOT, Sandbox, finish};

/// The commands that `--help` lists, without `help`.
fn commands() -> Vec<String> {
    let help = Sandbox::new().run("--help").text();
    let rows = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|&name| !["", "help"].contains(&name)).map(str::to_owned).collect();
    assert!(names.len() >= 8, "{names:?}");
    names
}

/// The long options that the help of `command` lists.
fn options(command: &str) -> Vec<String> {
    let help = Sandbox::new().run(&format!("{command} --help")).text();
    let rows = help.lines().map(str::trim_start).filter(|row| row.starts_with('-'));
    rows.filter_map(|row| row.split(' ').take(2).find(|word| word.starts_with("--")))
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_command_has_help_with_examples() {
    Sandbox::new().run("--help").exits(0).is_quiet().shows("Examples:").shows("Exit status:");
    for command in commands() {
        let outcome = Sandbox::new().run(&format!("help {command}"));
        outcome.exits(0).is_quiet().shows(&format!("Usage: esojit {command}")).shows("Examples:");
    }
}

#[test]
fn the_version_is_the_package_s() {
    Sandbox::new().run("--version").succeeds_with(format!("esojit {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_wrong_call_is_status_2() {
    let sandbox = Sandbox::with("a.ska", "");
    sandbox.run("").prints("").exits(2).says("Usage:");
    for line in
        ["run", "check", "debug", "explain", "bench", "completions", "run -e", "run --engine fast a.ska"]
    {
        sandbox.run(line).prints("").exits(2).says("error");
    }
    sandbox.run("run --timout 1s a.ska").exits(2).says("--timeout");
}

#[test]
fn a_misspelt_command_gets_a_suggestion() {
    for (line, advice) in
        [("chekc a.ska", "`check`"), ("rnu", "`run`"), ("version", "`--version`"), ("ska a", "--lang ska")]
    {
        Sandbox::new().run(line).exits(2).says("neither a command nor a file").says(advice);
    }
    Sandbox::with("chekc", "").run("chekc").exits(2).says("cannot tell the language");
}

#[test]
fn the_man_page_the_completions_and_the_manual_know_every_option() {
    let sandbox = Sandbox::new();
    let page = sandbox.run("man").exits(0).is_quiet().shows(".TH esojit 1").text().replace("\\-", "-");
    let pages = ["docs/cli.md", "docs/judging.md"].map(|page| fs::read_to_string(Path::new(ROOT).join(page)));
    let manual = pages.map(Result::unwrap).concat();
    let scripts = ["bash", "zsh", "fish", "elvish", "powershell"]
        .map(|shell| sandbox.run(&format!("completions {shell}")).exits(0).text().replace(" -l ", " --"));
    for command in commands() {
        assert!(page.contains(&format!("ESOJIT {}", command.to_uppercase())), "{command}");
        assert!(manual.contains(&format!("esojit {command}")), "{command}");
        for option in options(&command) {
            let mut documents = [&page, &manual].into_iter().chain(&scripts);
            assert_eq!(documents.position(|text| !text.contains(&option)), None, "{command} {option}");
        }
    }
}

#[test]
fn explain_lists_each_operation_with_its_place() {
    for sample in samples(Then::Fails) {
        let listing = finish(&mut sample.command("explain"), "").exits(0).is_quiet().text();
        assert!(listing.starts_with("1:1 ") && listing.lines().count() > 1, "{listing}");
    }
    let listing = Sandbox::new().feed("explain --lang ska -", "z\n [o]").text();
    let starts: Vec<_> = listing.lines().map(|line| &line[..8]).collect();
    assert_eq!(starts, ["1:1  z  ", "2:2  [  ", "2:3    o", "2:4  ]  "]);
    finish(&mut Sample::new(Language::Ska, "[").command("explain"), "").prints("").exits(1);
}

#[test]
fn explain_gives_pris_s_command_numbers_and_modes() {
    let listing = finish(&mut Sample::new(Language::Pris, "( ( }]][}").command("explain"), "").text();
    let last = listing.lines().last().unwrap();
    assert!(last.contains('2') && last.contains("mode 14"), "{last}");
}

#[test]
fn explain_ir_prints_what_the_library_gives() {
    for &language in Language::ALL {
        let source = crate::samples::source(language, Then::GreetsForEver).unwrap();
        let ir = esojit::Program::parse(language, "-", &source).unwrap().ir().unwrap();
        assert!(ir.lines().count() > 2, "{ir}");
        Sandbox::new().feed(&format!("explain --ir --lang {} -", language.name()), source).succeeds_with(ir);
    }
}

#[test]
fn check_and_explain_take_code_in_place_of_a_file() {
    let sandbox = Sandbox::with("a.ska", "");
    sandbox.run("check --lang ska -e [").exits(1).says("-e:1:1");
    sandbox.run("check --deny-warnings -e zd --lang ska").exits(1).says("warning");
    sandbox.run("explain --lang ska -e z").exits(0).shows("set the counter to 0");
    for line in ["check -e z", "explain -e z", "check -l ska -e z a.ska", "explain -l ska -e z a.ska"] {
        sandbox.run(line).prints("").exits(2);
    }
}

#[test]
fn build_gives_errors_and_warnings_in_the_chosen_format() {
    let sandbox = Sandbox::with("bad.ska", "[");
    sandbox.write("time.ska", "");
    for (file, status, severity) in [("bad.ska", 1, "error"), ("time.ska", 0, "warning")] {
        let outcome = sandbox.run(&format!("build --emit obj --message-format json {file}"));
        assert_eq!(outcome.exits(status).stderr.parse::<serde_json::Value>().unwrap()["severity"], severity);
    }
}
