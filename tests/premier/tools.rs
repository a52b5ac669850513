//! What a user is shown: errors, warnings, `D`, a trace and a listing. Also keys on a terminal.

use crate::esojit;
use crate::support::Sandbox;
#[cfg(target_os = "linux")]
use crate::support::linux::Terminal;

#[test]
fn an_error_in_the_files_code_is_located_there() {
    let outcome = esojit("run", "2\n  'é@ i2=\n  9*d\nabc");
    outcome.prints("ab").exits(1).says("p.prem:3:5").says("`d` needs").says("the integer 9, in step 3");
}

#[test]
fn an_error_in_changed_code_shows_that_code() {
    let outcome = esojit("run", "1\n[i2=9*d'xa]#\nabc");
    outcome.exits(1).says("p.prem:2:1").says("<changed code>:1:6").says("in step 3");
    outcome.says("the code is now: i2=9*d'xax\n");
}

#[test]
fn check_warns_only_of_certain_mistakes() {
    let mistakes = [
        ("'a 1l", "1:5: warning: `l` will fail"),
        ("1 \"ab'\"", "1:3: warning: this `\"` is never closed"),
        ("'a# 1O", "1:5: warning: the code after `#` never runs"),
        ("|s[|", "1:3: warning: `[` cannot be used inside"),
        ("‘a", "1:1: warning: the curly quote"),
        ("42", "1:1: warning: this number counts lines"),
    ];
    for (source, warning) in mistakes {
        esojit("check --message-format short", source).exits(0).says(warning);
    }
    for source in ["1cl", "'\"a\"ab", "P2L#1O", "'a# xyz", "0\nab"] {
        esojit("check", source).succeeds_with("");
    }
}

#[test]
fn dump_shows_the_state_and_leaves_input_that_is_no_terminal() {
    let outcome = Sandbox::with("p.prem", "1'éDg\na").feed("p.prem", "line");
    outcome.prints("line").exits(0).says("code: 1'éDg\ncode pointer: 3\ndata: a\ndata pointer: 0");
    outcome.says("stack: [\"a\", 1, \"é\"]");
}

#[test]
fn off_a_terminal_one_character_or_bad_byte_is_skipped() {
    let input = b"first\n\xc3\xa9\xf0\x9f\x98!";
    Sandbox::with("p.prem", "gO;;g").feed("p.prem", input).succeeds_with("first\n\u{FFFD}\u{FFFD}!");
}

#[test]
#[cfg(target_os = "linux")]
fn on_a_terminal_one_key_goes_on() {
    let sandbox = Sandbox::with("p.prem", "\"first\"n;D\"line\"ng_");
    let mut terminal = Terminal::start(sandbox.esojit(["p.prem"]));
    terminal.screen.expect("first");
    terminal.press("é");
    assert_eq!(terminal.screen.expect("step: 1"), "", "the key is not echoed");
    terminal.screen.expect("stack: []");
    terminal.press("k");
    terminal.answer("line", "abc");
    terminal.screen.expect("cba");
    terminal.wait().exits(0);
}

#[test]
fn a_trace_follows_the_code_as_it_changes() {
    let outcome = esojit("run --trace", "|s|\"n\"s#\nab");
    let places: Vec<_> = outcome.stderr.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(places, ["p.prem:1:1", "p.prem:1:2", "p.prem:1:4", "p.prem:1:7", "p.prem:1:8", "<changed"]);
    outcome.prints("98").says("step=1 i=0 stack=[\"b\", \"o\"]");
}

#[test]
fn explain_lists_each_token() {
    let outcome = esojit("explain", "1\n12|s|[a\ndata");
    let words = ["the next 1 line", "push 12", "run each of these", "successor", "never closed"];
    assert_eq!(outcome.text().lines().count(), words.len());
    for (line, words) in outcome.text().lines().zip(words) {
        assert!(line.contains(words), "{line}");
    }
}
