//! Premier beyond its conformance cases: against a model, at its limits, and as its tools show it.

#[path = "../support/mod.rs"]
mod support;

mod agreement;
mod limits;
mod model;
mod places;
mod programs;
mod scale;
#[path = "../support/seeded.rs"]
mod seeded;
mod tools;

use support::{Outcome, Sandbox};

/// Saves `source` as `p.prem`, and runs `esojit`, then `line`, then that file, with no input.
fn esojit(line: &str, source: &str) -> Outcome {
    Sandbox::with("p.prem", source).run(&format!("{line} p.prem"))
}
