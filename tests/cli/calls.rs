//! The calls that Ska's errors show.

use esojit::Language::ThirtyThree;
use esojit::Program;

use crate::samples::Sample;
use crate::support::{Sandbox, finish};

/// Checks each call's `LINE:COLUMN` and label, on every engine and as an executable.
fn shows(text: &str, options: &str, input: &str, expected: &[&str]) {
    Sample::new(ThirtyThree, text).in_each_form(options, |mut command| {
        let stderr = finish(&mut command, input).stderr;
        let places = stderr.lines().filter_map(|line| line.trim().strip_prefix("::: p.33:"));
        let labels = stderr
            .lines()
            .filter_map(|line| Some(line.split_once("- ")?.1))
            .filter(|it| it.contains("called"));
        let calls = Vec::from_iter(places.zip(labels).map(|(place, label)| format!("{place} {label}")));
        assert_eq!(calls, expected, "{text}\n{stderr}");
    });
}

#[test]
fn inlined_calls_are_shown() {
    let text = "'inner'{c d o}\n'outer'{\"inner\"q i}\nO [\"outer\"q]";
    shows(text, "", "0", &["2:16 `inner` was called here", "3:11 `outer` was called here"]);
}

#[test]
fn so_is_one_that_has_become_a_select() {
    let text = "'get'{\"k\"l}\nO 'k'hs [O \"get\"Nq o]";
    let ir = Program::parse(ThirtyThree, "p.33", text).unwrap().ir().unwrap();
    let after_the_test = ir.lines().skip_while(|line| !line.starts_with("    when acc != 0:")).skip(1);
    let mut selected = after_the_test.take_while(|line| line.starts_with("        "));
    assert!(selected.any(|line| line.contains("require \"k\" stored")), "the call is not a select:\n{ir}");
    shows(text, "", "1 1", &["2:18 `get` was called here"]);
}

#[test]
fn a_tail_call_takes_its_callers_place() {
    let text = "'inner'{c d o}\n'outer'{\"inner\"q}\nO [\"outer\"q]";
    shows(text, "", "0", &["3:11 `outer` was called here"]);
}

#[test]
fn a_computed_name_is_left_out() {
    shows("'f'{zd}\nI t q", "", "f\n", &["2:5 a function was called here"]);
}

#[test]
fn recursion_is_counted() {
    let text = "'down'{z1m z nd \"down\"q o}\nO \"down\"q";
    shows(text, "", "1000", &["1:23 `down` was called here, 999 times", "2:9 `down` was called here"]);
    shows(
        text,
        "--max-depth 50",
        "1000",
        &["1:23 `down` was called here, 49 times", "2:9 `down` was called here"],
    );
}

#[test]
fn a_long_chain_loses_its_middle() {
    let sample = Sample::new(ThirtyThree, "'a'{z1m z nd \"b\"q o}\n'b'{\"a\"q o}\nO \"a\"q");
    sample.on_each_engine("", |mut command| {
        let outcome = finish(&mut command, "100");
        outcome.says("leaves out 189 calls in its middle").says("p.33:3:6");
        assert_eq!(outcome.stderr.matches("was called here").count(), 10);
    });
}

#[test]
fn the_repl_shows_a_call_in_an_earlier_piece() {
    let outcome = Sandbox::new().feed("repl --lang ska", "'f'{zd}\n'g'{\"f\"q o}\n\"g\"q\n");
    outcome.says("::: <input 2>:1:8").says("`f` was called here").says("::: <input 3>:1:4");
}
