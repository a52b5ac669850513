//! Code that came from a literal keeps its place in the file, in every tool.

use crate::esojit;
use crate::support::{Outcome, Sandbox};

const LOOP: &str = "4\nS< [\n  o 1+\n  c\n]#\nabc";

/// The place of each token of the steps after the first, with `?` for one that is not in the file.
fn later_places(source: &str) -> String {
    let outcome = esojit("run --trace", source);
    let later = outcome.exits(0).stderr.lines().filter(|line| !line.contains("step=1 "));
    let places =
        later.map(|line| line.strip_prefix("p.prem:").map_or("?", |rest| rest.split(' ').next().unwrap()));
    Vec::from_iter(places).join(" ")
}

fn debug(source: &str, script: &str) -> Outcome {
    Sandbox::with("p.prem", source).feed("debug p.prem", script.replace("; ", "\n"))
}

#[test]
fn a_trace_shows_where_each_token_was_written() {
    // A line shows the state after its token, so the last token of the first step is among them.
    for (source, places) in [
        ("[o 1+]#\nab", "1:7 1:2 1:4 1:5"),
        ("\"o 1+\"#\nab", "1:7 1:2 1:4 1:5"),
        ("3\n[é1\n2\n|s|]#\nab", "4:5 2:2 2:3 4:1 4:2"),
        ("\"'\"`]+\"#\nab", "1:8 1:2 1:4 1:6"),
        ("[[\"s\"#]#]#\nabcd", "1:10 1:2 1:8 1:3 1:6 1:4"),
        ("'s#\nab", "1:3 1:2"),
        ("`sc#\nab", "1:4 1:2"),
        ("\"sl\"a\nab", "1:5 1:1 1:5 1:2 1:3"),
        ("\"sl\"T\nab", "1:5 1:2 1:3 1:1 1:5"),
        ("C\"s\"v\nab", "1:5 1:1 1:2 1:5 1:3"),
        ("\"o\"[s]2*+#\nab", "1:10 1:2 1:5 1:5"),
        ("[o]1 2 3 1b#\nab", "1:12 1:2"),
    ] {
        assert_eq!(later_places(source), places, "{source}");
    }
}

#[test]
fn text_that_was_computed_or_written_twice_has_no_place() {
    for (source, places) in [
        ("[o%s+]7%#\nab", "1:9 1:2 ? 1:5"),
        ("\"so\"_#\nab", "1:6 ? ?"),
        ("'1'2+#\nab", "1:6 ?"),
        ("[s][s]+#\nab", "1:8 ? ?"),
        ("[s]@[s]n[s]#\nab", "1:12 1:10"),
        ("[s]@Q#\nss", "1:6 ? ?"),
    ] {
        assert_eq!(later_places(source), places, "{source}");
    }
}

#[test]
fn a_literal_may_wait_on_the_stack_or_in_the_data() {
    assert_eq!(later_places("[s][@#]#\nabc"), "1:8 1:5 1:6 1:2");
    assert_eq!(later_places("[ss]$Q#"), "1:7 1:2 1:3");
}

#[test]
fn the_usual_loop_takes_breakpoints_and_is_explained() {
    let sandbox = Sandbox::with("p.prem", LOOP);
    sandbox.write("empty", "");
    let outcome = sandbox.feed("debug --input empty p.prem", "break 4\nc\nc\nc\nc\n");
    outcome.prints("bcd").says("breakpoint 1 at p.prem:4").says("turn a code point into its character");
    assert_eq!(outcome.stderr.matches("stopped at breakpoint 1").count(), 3, "{}", outcome.stderr);
}

#[test]
fn a_loop_on_one_line_stops_in_every_step() {
    for place in ["1", "1:5"] {
        let outcome = debug("<[o1+c]#\nabc", &format!("break {place}; c; c; c; c"));
        assert_eq!(outcome.prints("bcd").stderr.matches("stopped at breakpoint 1").count(), 3, "{place}");
    }
}

#[test]
fn explain_lists_the_literals_that_become_code_and_no_others() {
    let listing = esojit("explain", "[so]@\"so\"n[l\"%s+\"i%a]#").text();
    let rows = Vec::from_iter(listing.lines().map(|line| line.split_whitespace().next().unwrap()));
    assert_eq!(rows.join(" "), "1:1 1:5 1:6 1:10 1:11 1:12 1:13 1:14 1:16 1:18 1:19 1:20 1:22");
    assert!(listing.contains("1:14      %s") && listing.contains("what `%` has filled in"), "{listing}");
}

#[test]
fn an_error_stays_on_the_first_line_and_shows_the_literal() {
    for (source, place) in
        [("2\n<[\n 1l]#\na", "3:3"), ("2\n0\n\"1l\"a\nab", "3:3"), ("2\n0\n\"1l\"T\nab", "3:3")]
    {
        let plain = esojit("run", source);
        plain.exits(1).says("--> p.prem:2:1").says(&format!("p.prem:{place}")).says("it was written here");
        assert!(esojit("run --trace", source).stderr.ends_with(&plain.stderr), "{source}");
    }
    assert!(!esojit("run", "<\"l1\"_#\na").exits(1).stderr.contains("written here"));
}

#[test]
fn a_profile_gives_the_loop_its_lines() {
    let padding = " ".repeat(80);
    for (opening, closing) in [("[", "]#"), ("[", "]i0=*a"), ("[", "]i0=*T"), ("[%s", "]7%#")] {
        let source = format!("3\n'.300*$I{padding}{opening}\n'é999999*_@I\n{closing}");
        let outcome = esojit("profile", &source);
        let hottest =
            outcome.exits(0).says("by line").stderr.lines().skip_while(|line| *line != "by line").nth(1);
        assert!(hottest.unwrap().contains("p.prem:3"), "{}", outcome.stderr);
    }
}

#[test]
fn finding_places_takes_linear_time() {
    let count = 200_000;
    let nested = format!("{}{}", "[".repeat(count), "]#".repeat(count));
    esojit("explain", &nested).exits(0).shows("make it the code");
    // The long literal fits at every character of the code, but for its last.
    let near_miss = format!("<[{}y]0*'x{count}*\"1l\"++#\na", "x".repeat(count));
    esojit("run", &near_miss).exits(1).says("`l` needs a string");
    let growing = "'.200000*$[\"  \"aPl\"%s\"\\%is200000=*]#";
    esojit("profile --timeout 60s", growing).exits(0).prints("400021");
}
