//! `esojit test`.

use std::fs;

use serde_json::{Value, json};

use crate::samples::{GREETING, Then, samples};
use crate::support::{Outcome, Sandbox, finish};

/// Doubles a number. It ends at once for 0, never for -1, floods for -2, and fails for -3.
const DOUBLE: &str = r#"O'n's z1a n[z1c[]] "n"l z2a n[z1c["spam"p]] "n"l z3a c d "n"l z2x oi"#;

/// Prints its input's first line, and then its second argument.
const ECHO: &str = "I tpi z2b tpi";

fn with_cases(source: &str, files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with("p.33", source);
    files.iter().for_each(|(name, text)| sandbox.write(format!("p.cases/{name}"), text));
    sandbox
}

fn objects(outcome: &Outcome) -> Vec<Value> {
    outcome.is_quiet().text().lines().map(|line| line.parse().unwrap()).collect()
}

/// The `fields` of each object.
fn columns(outcome: &Outcome, fields: &[&str]) -> Value {
    objects(outcome)
        .iter()
        .map(|object| Value::from_iter(fields.iter().map(|&field| object[field].clone())))
        .collect()
}

#[test]
fn a_run_ends_with_the_counts_and_the_size() {
    let sandbox = with_cases("O z2x oi", &[("a.in", "1"), ("a.out", "2\n"), ("b.IN", "4\n"), ("b.ans", "8")]);
    sandbox.write("p.cases/._a.in", "");
    sandbox.write("p.cases/notes.txt", "");
    for engine in ["auto", "jit", "interp", "all"] {
        sandbox
            .run(&format!("test --engine {engine} p.33"))
            .succeeds_with("p.33: 2 passed, 0 failed; 8 bytes\n");
    }
}

#[test]
fn a_case_that_loops_floods_or_fails_does_not_stop_the_rest() {
    let sandbox = with_cases(DOUBLE, &[]);
    for (name, input) in [(1, -1), (2, 21), (3, -2), (10, -3), (11, 5), (20, 21)] {
        sandbox.write(format!("p.cases/{name}.in"), input.to_string());
        sandbox.write(format!("p.cases/{name}.out"), "42\n");
    }
    for options in ["-j 1 --engine interp", "-j 3 --engine jit"] {
        let outcome = sandbox.run(&format!("test --json --timeout 1s {options} p.33"));
        let expected = json!([
            ["1", false, "failed", "time-limit", 3],
            ["2", true, "passed", "finished", 0],
            ["3", false, "wrong-output", "output-limit", 3],
            ["10", false, "failed", "runtime-error", 1],
            ["11", false, "wrong-output", "finished", 0],
            ["20", true, "passed", "finished", 0],
        ]);
        assert_eq!(columns(outcome.exits(1), &["case", "passed", "verdict", "outcome", "status"]), expected);
    }
    let outcome = sandbox.run("test --timeout 1s --message-format short p.33");
    outcome
        .exits(1)
        .shows("FAIL 1: time limit\nFAIL 3: wrong output at line 1, and stopped for printing too much");
    outcome
        .shows("FAIL 10: run-time error\n")
        .shows("2 passed, 4 failed")
        .says("error: cannot divide 3 by zero");
}

#[test]
fn one_long_operation_is_left_behind() {
    // With no argument, this search would take hours.
    let sandbox = Sandbox::with("p.ska", r#"w z1m n['é' z20000000k t '(\\b|.?){5000}x' y] "done"p"#);
    for (name, text) in [("1.in", ""), ("1.out", ""), ("2.in", ""), ("2.args", "x"), ("2.out", "done")] {
        sandbox.write(format!("p.cases/{name}"), text);
    }
    let outcome = sandbox.run("test --json -j 1 --timeout 500ms p.ska");
    assert_eq!(
        columns(outcome.exits(1), &["outcome", "passed"]),
        json!([["time-limit", false], ["finished", true]])
    );
}

#[test]
fn a_difference_is_short_and_shows_what_cannot_be_seen() {
    let lines = String::from_iter((1..=300).map(|number| format!("{number}\n")));
    let long = "x".repeat(500);
    let differences = [
        (
            "",
            "a\nb\nc\n",
            "a\nb \nc\n",
            "at line 2 (- expected, + printed)\n  1   a\n  2 - b\n  2 + b·\n  3   c\n",
        ),
        ("", "a b\n", "a\u{a0}b\t\x1b\\\n", "  1 - a b\n  1 + a\\u{a0}b\\t\\u{1b}\\\\\n"),
        ("", "a\n", "a\n\n", "  1   a\n  2 + (a blank line)\n"),
        ("", "a\n", "", "printed)\n  1 - a\ncat"),
        ("--exact", "a\r\n", "a", "  1 - a\\r\n  1 + a (no line break)\n"),
        ("", &lines, &lines.replace("\n250\n", "\n"), "  249   249\n  250 - 250\n  251   251\ncat"),
        ("", &lines, "", "  4 - 4\n  ...\n"),
        ("", &format!("{long}é{long}"), &format!("{long}è{long}"), "xè"),
    ];
    for (options, expected, printed, shown) in differences {
        let sandbox = Sandbox::with("cat.fispel", "input\ncompare -1\n? return\noutput\ngosub 1");
        sandbox.write("cat.cases/odd\u{202e}.in", printed);
        sandbox.write("cat.cases/odd\u{202e}.out", expected);
        let outcome = sandbox.run(&format!("test {options} cat.fispel"));
        outcome.exits(1).is_quiet().shows("FAIL odd\\u202e: wrong output").shows(shown);
        assert!(outcome.stdout.len() < 500 && !outcome.stdout.contains(&0x1b));
    }
}

#[test]
fn cases_from_other_editors_give_the_same_result() {
    let forms: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{FEFF}{}", text.trim_end().replace('\n', "\r\n")).into(),
        |text| {
            format!("\u{FEFF}{}", text.replace('\n', "\r\n"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
    ];
    let sandbox = Sandbox::with("écho é.33", ECHO);
    for (index, form) in forms.into_iter().enumerate() {
        for (extension, text) in
            [("in", "naïve\nrest\n"), ("args", "one\ntwo words\n"), ("out", "naïve\ntwo words\n")]
        {
            sandbox.write(format!("écho é.cases/café n° {index}.v2.{extension}"), form(text));
        }
    }
    let test = |options: &[&str]| finish(sandbox.esojit(["test", "--json", "écho é.33"]).args(options), "");
    assert_eq!(columns(test(&[]).exits(0), &["case"])[3], json!(["café n° 3.v2"]));
    assert_eq!(columns(test(&["--exact"]).exits(1), &["passed"]), json!([[true], [false], [false], [false]]));
}

#[test]
fn a_case_that_lacks_a_file_is_named_and_fails() {
    let files = [
        ("a.in", ""),
        ("b.ans", ""),
        ("c.in", ""),
        ("c.out", ""),
        ("c.ans", "x"),
        ("d.in", ""),
        ("d.out", ""),
    ];
    let outcome = with_cases("", &files).run("test p.33");
    outcome.exits(1).shows("FAIL a: ").shows("FAIL b: ").shows("FAIL c: ").shows("1 passed, 3 failed");
    outcome.says("a.in` has no `a.out` or `a.ans`").says("b.ans` has no `b.in`").says("c.out` differ");
}

#[test]
fn with_no_cases_the_status_alone_decides() {
    for (then, status, counts) in
        [(Then::Ends, 0, "1 passed, 0 failed"), (Then::Fails, 1, "0 passed, 1 failed")]
    {
        for sample in samples(then) {
            let outcome = finish(&mut sample.command("test --engine all"), "");
            outcome.exits(status).shows(counts).shows("there is no `p.cases`");
        }
    }
    Sandbox::with("p.prem", "3e")
        .run("test p.prem")
        .exits(1)
        .shows("FAIL p.prem: the program ended with status 3");
}

#[test]
fn each_limit_applies_to_each_case() {
    for (then, option, outcome) in [
        (Then::GreetsForEver, "--max-output 1K", "output-limit"),
        (Then::Hoards, "--max-memory 1M", "memory-limit"),
    ] {
        for sample in samples(then) {
            let result = finish(&mut sample.command(&format!("test --json {option}")), "");
            assert_eq!(columns(result.exits(1), &["outcome"]), json!([[outcome]]));
        }
    }
}

#[test]
fn several_programs_share_a_folder_and_the_highest_status_wins() {
    let sandbox =
        with_cases("\"A\"pi", &[("1.in", ""), ("1.out", GREETING), ("2.in", ""), ("2.out", GREETING)]);
    sandbox.write("bad.33", "[");
    let outcome = sandbox.run("test --cases p.cases bad.33 p.33");
    outcome
        .exits(1)
        .prints("bad.33: 0 passed, 2 failed; 1 byte\np.33: 2 passed, 0 failed; 5 bytes\n")
        .says("bad.33:1:1");
    let outcome = sandbox.run("test --json --cases p.cases bad.33");
    assert_eq!(columns(outcome.exits(1), &["outcome"]), json!([["syntax-error"], ["syntax-error"]]));
    sandbox.run("test --cases p.cases missing.33 p.33").exits(2).shows("p.33: 2 passed").says("`missing.33`");
}

#[test]
fn a_folder_with_no_case_is_a_wrong_call() {
    let sandbox = with_cases("", &[("alone.in", ""), ("secret/1.in", ""), ("secret/1.out", "")]);
    sandbox.write("p.prem", "");
    sandbox.run("test p.33").exits(2).prints("").says("there is no case in").says("alone.in").says("secret");
    for line in [
        "--cases missing p.33",
        "--cases p.33 p.33",
        "--engine jit p.prem",
        "--bless --cases p.cases p.33 p.prem",
    ] {
        sandbox.run(&format!("test {line}")).exits(2).prints("").says("error: ");
    }
}

#[test]
fn blessing_writes_only_the_output_of_a_run_that_succeeds() {
    let files =
        [("1.in", "1"), ("2.in", "2"), ("2.ans", "old"), ("3.in", "3"), ("3.out", "6\r\n"), ("4.in", "-3")];
    let sandbox = with_cases(DOUBLE, &files);
    sandbox
        .run("test --bless --engine all p.33")
        .exits(1)
        .shows("FAIL 4 on interp")
        .shows("1 passed, 1 failed, 2 written");
    let read = |name: &str| fs::read_to_string(sandbox.path("p.cases").join(name)).ok();
    let files = ["1.out", "2.ans", "2.out", "3.out", "4.out"].map(read);
    assert_eq!(files.each_ref().map(Option::as_deref), [Some("2\n"), Some("4\n"), None, Some("6\r\n"), None]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_is_shown_progress_and_colours() {
    let sandbox = with_cases(DOUBLE, &[("1.in", "1"), ("1.out", "3"), ("2.in", "-1"), ("2.out", "")]);
    let mut terminal =
        crate::support::linux::Terminal::start(sandbox.esojit(["test", "--timeout", "1h", "p.33"]));
    terminal.screen.expect("\x1b[32m1 - 3");
    terminal.screen.expect("1/2");
    terminal.press("\x03");
    terminal.process.wait_for_death(libc::SIGINT);
}
