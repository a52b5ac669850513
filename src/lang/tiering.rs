//! Tiering for Pris, FISPEL and Ska: interprets a large program, and compiles only the regions that become hot.
//!
//! The interpreter counts the runs of each operation. When a jump reaches a hot one, the frequent operations that can
//! be reached from there are compiled as a region, whose other edges exit to the interpreter. Both work on the same
//! machine, so handing over copies only registers. Each compile is charged against the steps already interpreted, so
//! compiling never takes much longer than they did.

use std::sync::Arc;

use esojit_languages::analysis::Region;
use esojit_languages::common::stepping::{Next, Stepper, advance};
use esojit_runtime::abi::Entry;
use esojit_runtime::{Mark, Run, Source, Stop};
use foldhash::HashMap;

use crate::codegen::{Compiler, Plan, Policy};

/// An interpreter that can hand over to compiled code.
pub(crate) trait Tiered: Stepper {
    /// The number of the next operation.
    fn position(&self) -> usize;

    /// With the position, the key under which a region's code is cached. It has to differ between any two states that
    /// [`Self::plan`] specialises differently. Whatever else a plan assumes has to stay true for the rest of the run.
    fn variant(&self) -> u64 {
        0
    }

    /// Analyses `region` from the next operation on. If this changes the machine's layout, as adding Ska's tables
    /// does, it has to change the variant too, so that older code is not entered again.
    fn plan<'a>(&'a mut self, region: Region<'a>, run: &Run<'_>) -> Result<Box<dyn Plan + 'a>, Stop>;

    /// Puts the registers and the machine where the code expects them.
    fn hand_over(&mut self, run: &mut Run<'_>);

    /// Takes them back, to go on at `position`.
    fn take_back(&mut self, run: &mut Run<'_>, position: usize);
}

/// A place where the program has become hot.
#[derive(Default)]
struct Root {
    code: Option<Entry>,
    arrivals: u64,
    /// The arrival at which to consider compiling again. Frequent arrivals at compiled code mean that it
    /// keeps leaving by a path that was cold when it was compiled.
    recompile_at: u64,
    weight: usize,
}

struct Profile<'a> {
    compiler: &'a mut dyn Compiler,
    policy: Policy,
    counts: Vec<u16>,
    /// The compile budget: interpreted steps, less the cost of each compile so far.
    credit: u64,
    roots: HashMap<(usize, u64), Root>,
}

/// Runs a program of `length` operations to its end.
pub(crate) fn run_mixed(
    stepper: &mut impl Tiered,
    length: usize,
    source: &Arc<Source>,
    run: &mut Run<'_>,
    compiler: &mut dyn Compiler,
) -> Result<(), Stop> {
    let (policy, is_profiled) = (compiler.policy(), compiler.journal().is_some());
    let mut profile =
        Profile { compiler, policy, counts: vec![0; length + 1], credit: 0, roots: HashMap::default() };
    loop {
        let count = &mut profile.counts[stepper.position()];
        *count = count.saturating_add(1);
        profile.credit += 1;
        if is_profiled {
            run.mark(Mark::Interpreting(location(stepper)));
        }
        match advance(stepper, run)? {
            Next::Ended => return Ok(()),
            Next::Jumped if profile.counts[stepper.position()] >= policy.hot => {
                let Some(code) = profile.code_for(stepper, run)? else { continue };
                let region = location(stepper);
                stepper.hand_over(run);
                run.mark(Mark::None);
                // SAFETY: the code was planned for this position and variant, and has just been handed its state.
                match unsafe { run.enter(code, source) }.map_err(|stop| stepper.add_calls(stop, run))? {
                    Some(position) => {
                        profile.compiler.count_exit();
                        stepper.take_back(run, position);
                        if let Some(journal) = profile.compiler.journal() {
                            journal.note_exit(region, location(stepper), "it reached code that was not hot");
                        }
                    }
                    None => return Ok(()),
                }
            }
            Next::Jumped | Next::Onward => {}
        }
    }
}

/// The offset of the next operation in the source.
#[inline]
fn location(stepper: &impl Stepper) -> u32 {
    stepper.place().map_or(0, |(_, span)| span.start)
}

impl Profile<'_> {
    /// The compiled code for the current position. This compiles it, or a larger region in its place, if the budget
    /// allows.
    #[inline(never)]
    fn code_for(&mut self, stepper: &mut impl Tiered, run: &Run<'_>) -> Result<Option<Entry>, Stop> {
        let Policy { hot, cost_per_region, cost_per_operation, .. } = self.policy;
        let (position, variant) = (stepper.position(), stepper.variant());
        let root = self.roots.entry((position, variant)).or_default();
        root.arrivals += 1;
        if root.arrivals < root.recompile_at || self.credit < cost_per_region {
            return Ok(root.code);
        }
        root.recompile_at = 2 * root.arrivals + u64::from(hot);
        let mut compiled = None;
        run.mark(Mark::Compiling);
        // Try all the warm code around the root, and if that is over budget, only the hottest.
        for least in [hot.div_ceil(64), hot.div_ceil(2)] {
            let plan = stepper.plan(Region::frequent(&self.counts, least), run)?;
            let cost = cost_per_region + cost_per_operation * plan.weight() as u64;
            if plan.weight() <= root.weight {
                break;
            }
            if let Some(left) = self.credit.checked_sub(cost) {
                self.credit = left;
                compiled = Some((self.compiler.compile(&*plan, run)?, plan.weight()));
                break;
            }
        }
        let recompile_at = root.recompile_at;
        let root = self.roots.entry((position, stepper.variant())).or_default();
        if let Some((code, weight)) = compiled {
            (root.code, root.weight, root.recompile_at) = (Some(code), weight, recompile_at);
            self.compiler
                .journal()
                .into_iter()
                .for_each(|journal| journal.note_compile(location(stepper), "region"));
        }
        Ok(root.code)
    }
}
