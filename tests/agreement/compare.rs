//! Runs one case in every way that there is, and compares the output, the status and the whole error.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::time::Duration;

use esojit::tooling::{self, Observer, PassSet, State, Step};
use esojit::{Engine, Error, Format, Invocation, Limits, Program};
use esojit_runtime::Stop;

use super::dice::Case;

const MOST_STEPS: usize = 30_000;

/// Output, status and message.
type Ending = (String, u8, String);

/// Ends a run that takes too many steps.
struct Budget(usize);

impl Observer for Budget {
    fn before(&mut self, _: &Step<'_>) -> Result<(), Stop> {
        self.0 = self.0.checked_sub(1).ok_or_else(Stop::out_of_memory)?;
        Ok(())
    }

    fn finish(&mut self, _: &dyn State, _: Option<&Stop>) {}
}

fn ending(case: &Case, limits: Limits, run: impl FnOnce(&mut Invocation<'_>) -> Result<u8, Error>) -> Ending {
    let mut output = Vec::new();
    let result =
        run(&mut Invocation::new(case.input.as_bytes(), &mut output).arguments(["x"]).limits(limits));
    let (status, message) = result.map_or_else(
        |error| (error.exit_status(), error.render(Format::Human)),
        |status| (status, String::new()),
    );
    (output.escape_ascii().to_string(), status, message)
}

/// Panics if two engines differ. Returns their status, or `None` if the case takes too long or too much
/// memory to compare.
pub fn compare(case: &Case, program: &Program) -> Option<u8> {
    let limits = Limits::new().max_depth(case.max_depth).max_memory(1 << 20);
    let expected =
        ending(case, limits, |invocation| tooling::observe(program, invocation, &mut Budget(MOST_STEPS)));
    if expected.1 == 3 && !expected.2.contains("--max-depth") {
        return None;
    }
    let check = |engine: &str, limits, run: &dyn Fn(&mut Invocation<'_>) -> Result<u8, Error>| {
        assert_eq!(
            ending(case, limits, run),
            expected,
            "on {engine}, with {:?}:\n{}",
            case.input,
            case.source
        );
    };
    // Code that heeds a timeout is different code. Half of the cases go to each kind.
    let limits = limits.max_memory(64 << 20);
    let limits =
        if case.source.len().is_multiple_of(2) { limits.timeout(Duration::from_secs(60)) } else { limits };
    check("the interpreter", limits, &|invocation| program.run(Engine::Interpreter, invocation));
    check("the JIT", limits, &|invocation| program.run(Engine::Jit, invocation));
    let hot = 1 + case.source.len() as u16 / 2 % 4;
    check("both in turn", limits, &|invocation| tooling::eagerly_tiered(program, hot).run(invocation));
    if case.source.len().is_multiple_of(3) {
        let turns = 1 << (case.source.len() / 3 % 10);
        check("a run that starts again", limits, &|invocation| {
            tooling::restarted(program, turns).run(invocation)
        });
    }
    // A quarter of the cases also run with random passes skipped, compiled either whole or in regions.
    let bits = BuildHasherDefault::<DefaultHasher>::new().hash_one(&case.source);
    if bits.is_multiple_of(4) {
        let (hot, skipped) = ((bits & 4 == 0).then_some(hot), PassSet::from_bits(bits >> 3));
        let engine =
            format!("{} without `{skipped}`", if hot.is_some() { "both in turn" } else { "the JIT" });
        check(&engine, limits, &|invocation| tooling::run_skipping(program, skipped, hot, invocation));
    }
    Some(expected.1)
}
