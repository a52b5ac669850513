//! `check`, and the three formats of diagnostics.

use esojit::Language::{self, Fispel, Nibi, Premier, Pris, Ska};
use serde_json::{Value, json};

use crate::samples::{GREETING, Sample, Then, everywhere, samples};
#[cfg(target_os = "linux")]
use crate::support::linux::Terminal;
use crate::support::{Outcome, Sandbox, finish};

fn objects(outcome: &Outcome) -> Vec<Value> {
    outcome.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn check_runs_nothing() {
    for sample in samples(Then::Ends) {
        finish(&mut sample.command("check"), "").succeeds_with("");
    }
}

#[test]
fn check_reports_every_error_of_every_file() {
    let sandbox = Sandbox::with("a.fispel", "outptu\ninput\nget\n");
    sandbox.write("b.ska", "z\n ?");
    let outcome = sandbox.run("check --message-format short a.fispel b.ska");
    let places: Vec<_> =
        outcome.exits(1).stderr.lines().map(|line| line.split(": error: ").next().unwrap()).collect();
    assert_eq!(places, ["a.fispel:1:1", "a.fispel:3:1", "b.ska:2:2"]);
    sandbox.run("check gone.ska b.ska").exits(2).says("gone.ska").says("b.ska:2:2");
    sandbox.feed("check --lang ska -", "?").exits(1).says("-:1:1");
}

#[test]
fn warnings_come_from_check_alone() {
    for (language, text) in
        [(Pris, "}]]]]"), (Fispel, "return\noutput"), (Ska, "1a\"f\"nq"), (Nibi, "(? 0 (not))")]
    {
        let sample = Sample::new(language, text);
        finish(&mut sample.command("check"), "").prints("").exits(0).says("warning");
        finish(&mut sample.command("run"), "").succeeds_with("");
    }
}

#[test]
#[cfg(unix)] // Windows allows no such name.
fn a_json_diagnostic_has_fixed_fields() {
    let sandbox = Sandbox::with("a\"b.fispel", "input\n  outptu\n");
    let [mut object] =
        objects(sandbox.run("check --message-format json a\"b.fispel").exits(1)).try_into().unwrap();
    assert!(object["message"].take().as_str().unwrap().contains("outptu"));
    object["label"].take();
    let expected = json!({
        "severity": "error", "message": null, "label": null, "help": "did you mean `output`?",
        "file": "a\"b.fispel", "line": 2, "column": 3, "end_line": 2, "end_column": 9,
        "notes": [], "related": [],
    });
    assert_eq!(object, expected);
}

#[test]
fn every_failure_takes_the_chosen_format() {
    everywhere(Then::Fails, "--message-format json", |mut command| {
        let [object] = objects(finish(&mut command, "").prints(GREETING).exits(1)).try_into().unwrap();
        assert!(object["line"].is_u64() && object["file"].as_str().unwrap().starts_with("p."), "{object}");
    });
    let [object] =
        objects(Sandbox::new().run("run --message-format json gone.ska").exits(2)).try_into().unwrap();
    assert_eq!((&object["severity"], &object["file"]), (&json!("error"), &Value::Null));
}

#[test]
fn every_engine_words_an_error_alike() {
    for sample in samples(Then::Fails) {
        let expected = finish(&mut sample.command("run --engine interp"), "");
        expected.says(&format!("--> {}:", sample.file)).says("^");
        sample.on_each_engine("", |mut command| assert_eq!(finish(&mut command, "").stderr, expected.stderr));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn colour_is_for_terminals_that_want_it() {
    let sample = Sample::new(Ska, "zd");
    assert!(!finish(&mut sample.command("run"), "").stderr.contains('\x1b'));
    for (no_color, is_coloured) in [("", true), ("1", false)] {
        let mut command = sample.command("run");
        command.env("NO_COLOR", no_color);
        assert_eq!(Terminal::start(command).screen.expect("p.ska").contains('\x1b'), is_coloured);
    }
}

#[test]
fn a_huge_line_is_shown_through_a_window() {
    let failing = [
        (Pris, "{ }]][ {{ }}]}", 11),
        (Fispel, "get 3", 1),
        (Ska, "zd", 2),
        (Premier, "1l", 2),
        (Nibi, "(x)", 2),
    ];
    for (language, text, column) in failing {
        let padding = if language == Premier { "I" } else { " " }.repeat(1 << 20);
        let outcome =
            finish(&mut Sample::new(language, format!("{padding}{text}{padding}")).command("run"), "");
        outcome.exits(1).says(&format!(":1:{}", (1 << 20) + column)).says(text).says("...");
        outcome.check(outcome.stderr.len() < 2000, format_args!("a short message"));
    }
}

#[test]
#[cfg(unix)] // Windows allows no such name.
fn control_characters_never_reach_the_terminal() {
    let hostile: [(Language, &str); 6] = [
        (Pris, "\x1b[2J\x07 { }]][ {{ }}]}"),
        (Fispel, "\x1b[2J\x07"),
        (Ska, "\"\x1b[2J\\a\"l"),
        (Ska, "\x1b\x07"),
        (Premier, "\"\x1b[2J\x07\"d"),
        (Nibi, "(throw \"\x1b[2J\x07\")"),
    ];
    for (language, text) in hostile {
        let sample = Sample::new(language, text);
        for line in [
            "run",
            "run --message-format short",
            "run --message-format json",
            "run --trace",
            "explain",
            "debug",
        ] {
            let outcome = finish(&mut sample.command(line), "list\ncontinue\nstate\nwhere\n");
            let all = outcome.text() + &outcome.stderr;
            outcome.check(
                !all.is_empty() && !all.contains(['\x1b', '\x07']),
                format_args!("escapes for {text:?}"),
            );
        }
    }
    let sandbox = Sandbox::with("\x1b[2J.ska", "zd");
    assert!(!sandbox.run("\x1b[2J.ska").exits(1).says("\\x1b[2J.ska:1:2").stderr.contains('\x1b'));
}
