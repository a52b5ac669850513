//! The interpreter and the model agree on random programs: on the output, the status, and the operator
//! and step of an error. So does a watched run, which has a loop of its own.

use std::time::Duration;

use esojit::tooling::{self, Observer, State, Step, Stop};
use esojit::{Engine, Error, Invocation, Language, Limits, Program};
use proptest::prelude::*;

use crate::model::End;
use crate::programs::{self, Case};

/// Checks that each operation has a place in the text that it is shown in.
struct Watcher;

impl Observer for Watcher {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        assert!(!step.source.slice(step.span).is_empty());
        Ok(())
    }

    fn finish(&mut self, state: &dyn State, _: Option<&Stop>) {
        assert!(state.details().iter().any(|(heading, _)| heading == "stack"));
    }
}

fn check(
    case: &Case,
    run: impl FnOnce(&mut Invocation<'_>) -> Result<u8, Error>,
) -> Result<(), TestCaseError> {
    let ((expected, end), mut output) = (case.expected(), Vec::new());
    prop_assume!(end != End::GaveUp);
    let limits = Limits::new().timeout(Duration::from_secs(60));
    let result = run(&mut Invocation::new(&case.input[..], &mut output).limits(limits));
    prop_assert_eq!(String::from_utf8(output).unwrap(), expected);
    match (result, end) {
        (Ok(status), _) => prop_assert_eq!(End::Status(status), end),
        (Err(error), End::Error { operator, step }) => {
            let message = error.diagnostics()[0].message();
            prop_assert!(message.starts_with(&format!("`{operator}`")), "{message}, not {end:?}");
            prop_assert!(message.ends_with(&format!("in step {step}")), "{message}, not {end:?}");
        }
        (Err(error), _) => prop_assert!(false, "{error}, not {end:?}"),
    }
    Ok(())
}

fn agree(count: u32, cases: impl Strategy<Value = Case>) {
    crate::seeded::check(count, cases, |case| {
        let program = Program::parse(Language::Premier, "p.prem", case.source()).unwrap();
        check(&case, |invocation| program.run(Engine::Auto, invocation))?;
        check(&case, |invocation| tooling::observe(&program, invocation, &mut Watcher))?;
        let end = case.source().len() - case.data.len();
        prop_assert!(tooling::explain(&program).iter().all(|line| line.span.range().end <= end));
        prop_assert!(program.warnings().iter().all(|warning| warning.location().is_some()));
        Ok(())
    });
}

#[test]
fn on_numbers() {
    agree(600, programs::on_numbers());
}

#[test]
fn on_strings() {
    agree(600, programs::on_strings());
}

#[test]
fn on_any_tokens() {
    agree(600, programs::of_any_tokens());
}

#[test]
fn on_programs_that_rewrite_themselves() {
    agree(600, programs::that_rewrite_themselves());
}

#[test]
fn on_programs_that_get_hot() {
    agree(400, programs::that_get_hot());
}

#[test]
fn on_programs_with_many_paths() {
    agree(400, programs::with_many_paths());
}

#[test]
fn on_programs_that_switch_codes() {
    agree(400, programs::that_switch_codes());
}

#[test]
fn on_programs_that_run_backwards() {
    agree(200, programs::that_run_backwards());
}
