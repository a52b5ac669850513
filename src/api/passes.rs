//! What tests need of the optimiser: its passes on one function, and a run with some of them skipped.

use crate::backend::jit;
pub use crate::codegen::optimize::{NAMES as PASS_NAMES, PassSet, optimize};
use crate::codegen::{KnownLimits, Policy};
use crate::pipeline::{self, Prepared};
use crate::{Error, Invocation, Program, Stats};

/// Runs `program` without the `skipped` passes. With `hot`, a region is compiled once it has run that many
/// times. Otherwise the program is compiled whole, which its language has to allow.
pub fn run_skipping(
    program: &Program,
    skipped: PassSet,
    hot: Option<u16>,
    invocation: &mut Invocation<'_>,
) -> Result<u8, Error> {
    let prepared = match hot {
        Some(hot) => Prepared::tiered(Policy { skipped_passes: skipped, ..Policy::regardless_of_cost(hot) }),
        None => {
            let (limits, poll) = (KnownLimits::of(&invocation.limits.0), &|| Ok(()));
            let plan = program.native("compiling a whole program")?.plan(poll)?;
            Prepared::Compiled(jit::Whole::compile(&*plan, limits, skipped, poll)?)
        }
    };
    let mut stats = Stats::default();
    let result = invocation.scope(|run| pipeline::run(program.loaded(), &prepared, run, &mut stats));
    invocation.stats = Some(stats);
    result
}
