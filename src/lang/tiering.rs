//! Tiering for Pris, FISPEL and Ska: interprets a program until compiling it has been paid for.
//!
//! All analysis and compiling is charged to a [`Budget`], which grows with the time that the program has run. So the
//! default engine is never much slower than the interpreter, however soon the program ends.
//!
//! Once the budget covers the whole program, that is compiled and the run is [rewound](Run::rewind). It then gets the
//! very code that it would have had from the start, and soon catches up.
//!
//! A program that is too large to wait for has its hot regions compiled meanwhile. For part of the time, the
//! interpreter counts the runs of each operation. When a jump reaches a hot one, the frequent operations that can be
//! reached from there are compiled as a region, whose other edges exit to the interpreter. Both work on the same
//! machine, so handing over copies only registers.

use std::sync::Arc;
use std::time::Instant;

use esojit_languages::analysis::Region;
use esojit_languages::common::stepping::{Next, Stepper, advance, advance_quickly};
use esojit_runtime::abi::Entry;
use esojit_runtime::{Mark, Run, Source, Stop};
use foldhash::HashMap;

use super::Native;
use crate::codegen::{Compiler, Plan, Policy};

/// The longest program that waits to be compiled whole, with no regions first.
pub(crate) const LONGEST_AWAITED: usize = 20_000;
/// How many turns the interpreter takes between two looks at the clock.
const SLICE: u64 = 4096;
/// How many turns are reckoned from one jump to the next, while it counts only jumps.
const TURNS_PER_JUMP: u64 = 4;
/// It counts operations, which slows it, in this many slices at the start.
const FIRST_SAMPLES: u64 = 64;
/// After that it does so in one slice of this many.
const SLICES_PER_SAMPLE: u64 = 4;
/// The nanoseconds that may be spent from the start.
const FIRST_CREDIT: u64 = 12_000_000;
/// The percentage of the program's own time that may be spent on top of that.
const SHARE: u64 = 45;
/// The same, in a program that has regions. Counting and handing over take time too, which is not charged.
const SHARE_WITH_REGIONS: u64 = 25;
/// A run that takes more nanoseconds a turn than this is mostly in compiled regions already.
const SLOWEST_TURN: u64 = 50;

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

/// The plan of the whole program, if the run is to start again with that. `None` if the program has ended.
pub(crate) type Restart<'a> = Option<Box<dyn Plan + 'a>>;

/// What a run may spend on analysis and compiling, in nanoseconds.
struct Budget {
    policy: Policy,
    share: u64,
    start: Instant,
    spent: u64,
    /// What was left at the last look at the clock.
    left: u64,
}

impl Budget {
    /// The time that the program itself has taken.
    fn running_time(&self) -> u64 {
        (self.start.elapsed().as_nanos() as u64).saturating_sub(self.spent)
    }

    fn update(&mut self) {
        self.left = (FIRST_CREDIT + self.running_time() / 100 * self.share).saturating_sub(self.spent);
    }

    /// Whether there is likely to be enough left to compile code of this `weight`.
    fn covers(&self, weight: usize) -> bool {
        self.policy.cost_per_region + self.policy.cost_per_operation * weight as u64 <= self.left
    }

    /// Charges the time since `start`.
    fn charge(&mut self, start: Instant) {
        self.spent += start.elapsed().as_nanos() as u64;
        self.update();
    }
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

struct Tiers<'a> {
    compiler: &'a mut dyn Compiler,
    budget: Budget,
    /// How often each operation has run while they were counted.
    counts: Vec<u16>,
    /// Whether any code starts at each.
    has_code: Vec<bool>,
    roots: HashMap<(usize, u64), Root>,
}

/// Runs `program` on its interpreter, until it ends or is to be compiled whole.
pub(crate) fn run_mixed<'p>(
    mut stepper: impl Tiered,
    program: &'p dyn Native,
    source: &Arc<Source>,
    run: &mut Run<'_>,
    compiler: &mut dyn Compiler,
) -> Result<Restart<'p>, Stop> {
    let (policy, length, is_profiled) = (compiler.policy(), program.length(), compiler.journal().is_some());
    let share = if length > LONGEST_AWAITED { SHARE_WITH_REGIONS } else { SHARE };
    let mut tiers = Tiers {
        compiler,
        budget: Budget { policy, share, start: Instant::now(), spent: 0, left: FIRST_CREDIT },
        counts: vec![0; length + 1],
        has_code: vec![false; length + 1],
        roots: HashMap::default(),
    };
    run.keep_input(policy.restart_after.is_some());
    let (slice, mut whole) = (policy.restart_after.map_or(SLICE, |turns| turns.clamp(1, SLICE)), None);
    for slices in 1.. {
        let has_regions = length > LONGEST_AWAITED || !run.can_rewind();
        let is_due = slices <= FIRST_SAMPLES || slices % SLICES_PER_SAMPLE == 0;
        let is_sampled = is_due && tiers.budget.covers(0) || policy.cost_per_region == 0;
        let mut turns = slice;
        while turns > 0 {
            let next;
            if is_profiled || has_regions && is_sampled {
                next = tiers.count(&mut stepper, run, &mut turns, is_profiled)?;
            } else {
                (stepper, next) = hurry(stepper, run, &mut turns, &tiers.has_code)?;
            }
            if next == Next::Ended
                || next == Next::Jumped && tiers.enter(&mut stepper, source, run)? == Next::Ended
            {
                return Ok(None);
            }
        }

        tiers.budget.update();
        let is_interpreting =
            tiers.roots.is_empty() || slices * slice * SLOWEST_TURN >= tiers.budget.running_time();
        // A plan is seldom lighter than half of its program, so none is made sooner.
        if run.can_rewind() && is_interpreting && tiers.budget.covers(length / 2) {
            let start = Instant::now();
            let plan = whole.take().map_or_else(|| program.plan(&|| run.poll()), Ok)?;
            tiers.budget.charge(start);
            if tiers.budget.covers(plan.weight()) {
                return Ok(Some(plan));
            }
            whole = Some(plan);
        }
    }
    Ok(None)
}

/// Interprets at full speed until the `turns` are used up, the program ends, or it jumps to an operation that
/// `has_code`. The interpreter is moved in and out, so that its fields can live in registers meanwhile.
#[inline(never)]
fn hurry<T: Tiered>(
    stepper: T,
    run: &mut Run<'_>,
    turns: &mut u64,
    has_code: &[bool],
) -> Result<(T, Next), Stop> {
    let (mut stepper, mut left) = (stepper, *turns);
    let next = loop {
        match advance_quickly(&mut stepper, run)? {
            Next::Onward => {}
            Next::Ended => break Next::Ended,
            Next::Jumped => {
                left = left.saturating_sub(TURNS_PER_JUMP);
                if has_code[stepper.position()] {
                    break Next::Jumped;
                } else if left == 0 {
                    break Next::Onward;
                }
            }
        }
    };
    *turns = left;
    Ok((stepper, next))
}

/// The offset of the next operation in the source.
#[inline]
fn location(stepper: &impl Stepper) -> u32 {
    stepper.place().map_or(0, |(_, span)| span.start)
}

impl Tiers<'_> {
    /// As [`hurry`], but counts each operation, and stops at a jump to any that is hot.
    #[inline(never)]
    fn count(
        &mut self,
        stepper: &mut impl Tiered,
        run: &mut Run<'_>,
        turns: &mut u64,
        is_profiled: bool,
    ) -> Result<Next, Stop> {
        while let Some(left) = turns.checked_sub(1) {
            let count = &mut self.counts[stepper.position()];
            (*count, *turns) = (count.saturating_add(1), left);
            if is_profiled {
                run.mark(Mark::Interpreting(location(stepper)));
            }
            let next = advance(stepper, run)?;
            if next == Next::Ended
                || next == Next::Jumped && self.counts[stepper.position()] >= self.budget.policy.hot
            {
                return Ok(next);
            }
        }
        Ok(Next::Onward)
    }

    /// Runs the compiled code for the current position, if there is any.
    fn enter(
        &mut self,
        stepper: &mut impl Tiered,
        source: &Arc<Source>,
        run: &mut Run<'_>,
    ) -> Result<Next, Stop> {
        let Some(code) = self.code_for(stepper, run)? else { return Ok(Next::Onward) };
        let region = location(stepper);
        stepper.hand_over(run);
        run.mark(Mark::None);
        // SAFETY: the code was planned for this position and variant, and has just been handed its state.
        let exit = unsafe { run.enter(code, source) }.map_err(|stop| stepper.add_calls(stop, run))?;
        let Some(position) = exit else { return Ok(Next::Ended) };
        self.compiler.count_exit();
        stepper.take_back(run, position);
        if let Some(journal) = self.compiler.journal() {
            journal.note_exit(region, location(stepper), "it reached code that was not hot");
        }
        Ok(Next::Onward)
    }

    /// The compiled code for the current position. This compiles it, or a larger region in its place, if the budget
    /// allows.
    fn code_for(&mut self, stepper: &mut impl Tiered, run: &Run<'_>) -> Result<Option<Entry>, Stop> {
        let (hot, position) = (self.budget.policy.hot, stepper.position());
        let root = self.roots.entry((position, stepper.variant())).or_default();
        root.arrivals += 1;
        if root.arrivals < root.recompile_at || !self.budget.covers(0) {
            return Ok(root.code);
        }
        root.recompile_at = 2 * root.arrivals + u64::from(hot);
        let (start, mut compiled) = (Instant::now(), None);
        run.mark(Mark::Compiling);
        // Try all the warm code around the root, and if that is over budget, only the hottest.
        for least in [hot.div_ceil(64), hot.div_ceil(2)] {
            let plan = stepper.plan(Region::frequent(&self.counts, least), run)?;
            if plan.weight() <= root.weight {
                break;
            }
            if self.budget.covers(plan.weight()) {
                compiled = Some((self.compiler.compile(&*plan, run)?, plan.weight()));
                break;
            }
        }
        self.budget.charge(start);
        let recompile_at = root.recompile_at;
        let root = self.roots.entry((position, stepper.variant())).or_default();
        if let Some((code, weight)) = compiled {
            (root.code, root.weight, root.recompile_at) = (Some(code), weight, recompile_at);
            self.has_code[position] = true;
            self.compiler
                .journal()
                .into_iter()
                .for_each(|journal| journal.note_compile(location(stepper), "region"));
        }
        Ok(root.code)
    }
}
