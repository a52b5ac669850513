//! What Nibi's errors, warnings and listings say.

use crate::support::{Outcome, Sandbox};

fn run(command: &str, text: &str) -> Outcome {
    Sandbox::with("a.nibi", text).run(&format!("{command} a.nibi"))
}

#[test]
fn an_error_shows_the_calls_through_every_file() {
    let sandbox = Sandbox::with("a.nibi", "(import \"b.nibi\")\n(fn outer [] (inner 2))\n(outer)\n");
    sandbox.write("b.nibi", "(fn inner [n]\n  (? n (inner (- n 1))\n    (/ 1 n)))\n");
    let outcome = sandbox.run("a.nibi");
    outcome.exits(1).says("Division by zero").says("b.nibi:3:5").says("a.nibi:2:14").says("a.nibi:3:1");
    outcome.says("`inner` was called here, 2 times").says("`outer` was called here");
}

#[test]
fn an_error_names_the_value_at_fault_and_gives_advice() {
    for (text, words) in [
        ("(:= total 1) (put totl)", "did you mean `total`?"),
        ("(env e (:= size 1)) (put {e sise})", "did you mean `size`?"),
        ("(if 1 2)", "May 2023"),
        ("(use \"io\")", "May 2023"),
        ("(+ 1 \"two\")", "`+` needs a number, but was given the string \"two\""),
        ("(not [])", "`not` needs a number, but was given the list []"),
        ("(? (not ()) 1)", "`not` needs a number, but was given nil"),
        ("(bw-not \"x\")", "`bw-not` needs a number"),
        ("(loop (:= i 1) (> i 0) (set i (- i 1)) (set i \"x\"))", "`-` needs a number"),
        ("(:= a 1) (+ 1 (at [a] 0))", "not evaluated"),
        ("(at [1 2] 2)", "the index 2 is out of range for a list of 2 members"),
        ("(fn f [a] a) (f)", "`f` takes 1 argument, but was given 0"),
    ] {
        run("run", text).exits(1).says(words);
    }
}

#[test]
fn check_warns_of_errors_that_can_be_foreseen() {
    for (text, words) in [
        ("(at [1])", "`at` takes 2 arguments, but was given 1"),
        ("(fn f x 1)", "a `[ ]` list of parameters"),
        ("(:= loop 1)", "cannot bind the keyword `loop`"),
        ("(put len)", "the keyword `len` is not a value"),
        ("(? 1 (:= x 1)) (put x)", "nothing can have bound `x` here"),
        ("(env e (:= x 1)) (put {e y})", "no environment has a member `y`"),
        ("(fn f [a] a) (f 1 2)", "`f` takes 1 argument, but was given 2"),
        ("(fn f [] [(<- 1) (put 2)])", "unreachable code"),
        ("(import \"gone.nibi\")", "cannot import `gone.nibi`"),
    ] {
        run("check", text).exits(0).says("warning").says(words);
    }
}

#[test]
fn check_accepts_names_that_are_bound_late() {
    for text in [
        "(fn f [] x) (:= x 1) (f)",
        "(loop (:= i 0) (< i 2) (set i (+ i 1)) [(? i (put x)) (:= x 1)])",
        "(fn f [a] a) (fn g [] 1) (set f g) (f)",
    ] {
        run("check", text).succeeds_with("");
    }
}

#[test]
fn check_reports_every_syntax_error() {
    let outcome = run("check --message-format short", "(put 1.2.3)\n(put \"a)\n");
    outcome.exits(1).says("a.nibi:1:6: error: malformed number").says("a.nibi:2:6: error: unclosed string");
}

#[test]
fn explain_lists_what_runs_and_not_data() {
    let outcome = run("explain", "(? (< x 2) [(put [(f 1)])])");
    outcome.exits(0).shows("test whether `x` is less than 2").shows("print `[(f 1)]`");
    assert_eq!(outcome.text().lines().count(), 3);
}

fn with_library(text: &str) -> Sandbox {
    let sandbox = Sandbox::with("a.nibi", text);
    sandbox.write("lib.nibi", "(fn one [] 1)");
    sandbox.write("via.nibi", "(import \"lib.nibi\")");
    sandbox.write("user.nibi", "(fn two [] (one))");
    sandbox
}

const SKIPPED: &str = "lib.nibi` binds `one`, but a file runs only once, so its second import was skipped";

#[test]
fn a_name_that_a_skipped_import_would_have_bound_says_so() {
    for (text, is_foreseen) in [
        (r#"(env m (import "lib.nibi")) (import "lib.nibi") (one)"#, true),
        (r#"(env m (import "lib.nibi")) (import "via.nibi") (one)"#, true),
        (r#"(env m (import "via.nibi")) (import "via.nibi") (one)"#, true),
        (r#"(env m (import "lib.nibi")) (fn f [] (one)) (import "lib.nibi") (f)"#, true),
        (r#"(env m (import "lib.nibi")) (import "user.nibi") (import "lib.nibi") (two)"#, true),
        (r#"(env m (import "lib.nibi")) (env n (import "lib.nibi")) ({n one})"#, true),
        (r#"(fn f [] [(import "lib.nibi") (one)]) (f) (f)"#, false),
        (r#"(fn f [] [(env m (import "lib.nibi")) ({m one})]) (f) (f)"#, false),
    ] {
        let sandbox = with_library(text);
        let plain = sandbox.run("run --engine interp a.nibi");
        plain.exits(1).says(SKIPPED).says("this import does not bind it");
        for options in ["--engine jit", "--trace"] {
            assert!(sandbox.run(&format!("run {options} a.nibi")).stderr.ends_with(&plain.stderr), "{text}");
        }
        assert_eq!(sandbox.run("check a.nibi").stderr.contains(SKIPPED), is_foreseen, "{text}");
    }
    let pieces = "(import \"gone.nibi\")\n(env m (import \"lib.nibi\"))\n(import \"lib.nibi\")\n(one)\n";
    with_library("").feed("repl --lang nibi", pieces).says(SKIPPED);
}

#[test]
fn no_import_is_blamed_that_was_not_skipped() {
    for text in [
        r#"(env m (import "lib.nibi")) (one)"#,
        r#"(env m (import "lib.nibi")) (env n (import "lib.nibi")) (one)"#,
        r#"(env m (import "lib.nibi")) (one) (import "lib.nibi")"#,
        r#"(fn f [] (one)) (f) (import "lib.nibi") (import "lib.nibi")"#,
        r#"(import "lib.nibi") (import "lib.nibi") (drop one) (one)"#,
    ] {
        let outcome = with_library(text).run("a.nibi");
        assert!(!outcome.exits(1).says("`one` is not bound").stderr.contains("skipped"), "{text}");
    }
}
