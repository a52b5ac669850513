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
