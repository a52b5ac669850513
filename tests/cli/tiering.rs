//! A program that is too large to compile at once starts on the interpreter. Its user cannot tell when that ends.

use serde_json::Value;

use crate::support::{Outcome, Sandbox};

/// Copies the input's lines up to an empty one, and then counts for far longer than any interpreter is left to.
const ECHO_AND_COUNT: &str = "[I tpi zj] z30000000000c[z1m] \"done\"p O o";

fn run(padding: usize, options: &str, input: &str) -> Outcome {
    let sandbox = Sandbox::with("p.33", format!("{} {ECHO_AND_COUNT}", "z".repeat(padding)));
    sandbox.feed(&format!("run {options} p.33"), input)
}

fn lines() -> String {
    String::from_iter((0..20_000).map(|number| format!("line {number}\n"))) + "\n"
}

#[test]
fn a_run_that_starts_again_reads_and_prints_everything_once() {
    for (rest, number) in [("", "0"), ("42", "42")] {
        let outcome = run(3000, "--stats --message-format json", &(lines() + rest));
        outcome.prints(lines() + "done" + number).exits(0);
        let stats: Value = serde_json::from_str(&outcome.stderr).unwrap();
        assert_eq!((&stats["engine"], &stats["exits"]), (&"interp+jit".into(), &0.into()));
    }
}

#[test]
fn its_output_counts_once_toward_the_limit() {
    let most = lines().len() + 2;
    run(3000, &format!("--max-output {most}"), &lines()).prints(lines() + "do").exits(3);
}

#[test]
fn a_huge_program_has_its_hot_regions_compiled() {
    let outcome = run(1_000_000, "--stats --message-format json", &lines());
    outcome.prints(lines() + "done0").exits(0);
    assert!(serde_json::from_str::<Value>(&outcome.stderr).unwrap()["exits"].as_u64() > Some(0));
}

#[test]
fn a_run_that_ends_soon_compiles_nothing() {
    let sandbox = Sandbox::with("p.33", format!("{} z3c[oz1m]", "z".repeat(3000)));
    sandbox.run("run --stats p.33").prints("321").says("code size: 0 bytes");
}
