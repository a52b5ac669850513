//! The environment variables that skip and print the optimiser's passes.

use esojit::Language::{Nibi, ThirtyThree};
use esojit::tooling::PASS_NAMES;

use crate::samples::Sample;
use crate::support::{Outcome, finish};

const SKIP: &str = "ESOJIT_SKIP_PASSES";
const PRINT: &str = "ESOJIT_PRINT_PASSES";

/// Commands that compile a loop, and their output: for the JIT, an object file and Nibi's tier.
fn compiling() -> [(Sample, &'static str, &'static str); 3] {
    let countdown = || Sample::new(ThirtyThree, "O [o z1m]");
    let nibi = Sample::new(Nibi, "(loop (:= i 3) (> i 0) (set i (- i 1)) (put i))");
    [
        (countdown(), "run --engine jit", "321"),
        (countdown(), "build --emit obj -o p.o", ""),
        (nibi, "run --engine jit", "321"),
    ]
}

fn run(sample: &Sample, line: &str, [skipped, printed]: [&str; 2]) -> Outcome {
    finish(sample.command(line).env(SKIP, skipped).env(PRINT, printed), "3")
}

/// The headings of the first function that is printed, without its name.
fn headings(outcome: &Outcome) -> Vec<&str> {
    let all = Vec::from_iter(outcome.stderr.lines().filter_map(|it| it.strip_prefix("; ")?.split_once(' ')));
    all.iter().filter(|(name, _)| *name == all[0].0).map(|&(_, heading)| heading).collect()
}

#[test]
fn every_pass_is_printed() {
    for (sample, line, output) in compiling() {
        let outcome = run(&sample, line, ["", "all"]);
        outcome.prints(output).exits(0).says("before cleanup\nfunction ");
        for name in PASS_NAMES {
            outcome.says(&format!("after {name}\nfunction "));
        }
    }
}

#[test]
fn a_pass_is_printed_if_it_is_named_and_not_skipped() {
    for (sample, line, output) in compiling() {
        let outcome = run(&sample, line, ["cranelift,counting", "moves, counting,schedule,cranelift"]);
        outcome.prints(output).exits(0);
        assert_eq!(headings(&outcome)[..3], ["before schedule", "after schedule", "after moves"], "{line}");
        run(&sample, line, ["all", "all"]).succeeds_with(output);
    }
}

#[test]
fn an_unknown_pass_is_refused() {
    let never_hot = (Sample::new(Nibi, "(put 1)"), "run", "1");
    for (sample, line, _) in compiling().into_iter().chain([never_hot]) {
        for (variable, values) in [(SKIP, ["layout,rangs", ""]), (PRINT, ["", "rangs"])] {
            let outcome = run(&sample, line, values);
            outcome.exits(2).prints("").says(&format!("unknown pass \"rangs\" in {variable}"));
            outcome.says(&PASS_NAMES.join(", ")).says("did you mean `ranges`?");
        }
    }
}
