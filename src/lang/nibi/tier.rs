//! Runs a program on the VM, and compiles the loops and functions that become hot.
//!
//! A *unit* is a loop or a function, with the small functions that it calls inlined. Its first instruction is its
//! *root*. The counts below are those of the default [`Policy`].
//!
//! 1. The VM counts arrivals at each loop's body and each function. A program that is never hot goes no further.
//! 2. Once one is hot, the VM single-steps for 16,384 instructions and records a *profile*: the types that each
//!    instruction meets.
//! 3. The outermost loop or function that repeated in that time is compiled. The VM enters it at its next arrival,
//!    which may be in the middle of the loop's run.
//!
//! Both are paid for out of a [`Budget`]. The debugger, the REPL and a program whose imports force lookup by name stay
//! on the VM.
//!
//! Compiled code speculates on the profile, behind guards: see [`translate`](super::translate). After 64 failures the
//! VM has recorded what a guard met, and the unit is compiled again from the wider profile. A loop whose hoisted
//! guards fail gets fewer of them. This ends, because the count doubles each time, and the eleventh compile of a unit
//! assumes nothing. A guard that fails on the program's own error adds nothing to the profile, and soon causes no more
//! compiles.

use std::cell::RefCell;
use std::collections::BTreeMap;

use esojit_languages::nibi::bytecode::{Code, Op};
use esojit_languages::nibi::syntax::Files;
use esojit_languages::nibi::vm::native::{Callee, Cause, Departure, Links};
use esojit_languages::nibi::vm::{Execution, Profile, Progress};
use esojit_runtime::abi::Entry;
use esojit_runtime::{Cause as StopCause, Mark, Run, Stop};
use foldhash::HashMap;

use super::budget::{Budget, CREDIT_PER_ENTRY};
use super::translate::{ProgramInfo, Unit};
use crate::codegen::{Compiler, Policy, place_symbol};

/// How many times a unit is compiled from the profile.
const MOST_SPECULATIONS: u32 = 10;

/// While the budget is overdrawn, it takes this many failures to have a unit compiled again.
const FAILURES_THAT_PAY: u64 = 1000;

/// The length of the first profile, as a multiple of [`Policy::hot`].
const STEPS_PER_ARRIVAL: u64 = 16;

/// How many steps are profiled after an eager compile, which has had little or no profile to go on.
const STEPS_PER_EAGER_COMPILE: u64 = 10_000;

/// How many steps are profiled after a guard has failed. The VM resumes at the guard's snapshot, so they have to
/// reach from there to the guard.
const STEPS_PER_FAILURE: u64 = 200;

/// The VM profiles after only this many of a unit's guard failures: the last before [`Root::recompile_at`].
const FAILURES_RECORDED: u64 = 32;

/// Runs `machine`, which has just been started on `code`, to its end. Code that finds variables by name stays on the
/// VM.
pub(super) fn run(
    mut machine: Execution<'_>,
    code: &Code,
    files: &Files,
    run: &mut Run<'_>,
    compiler: &mut dyn Compiler,
) -> Result<(), Stop> {
    let (policy, marks) = (compiler.policy(), compiler.journal().is_some());
    let mut hot_countdowns = vec![policy.hot.saturating_sub(1); code.ops.len()];
    if code.finds_by_name() && !marks {
        return machine.run_unattended(run);
    } else if code.finds_by_name() {
        while machine.run_until_hot(run, &mut hot_countdowns, marks)? != Progress::Ended {
            hot_countdowns[machine.position().0 as usize] = u16::MAX;
        }
        return Ok(());
    }
    if !policy.is_eager() && machine.run_until_hot(run, &mut hot_countdowns, marks)? == Progress::Ended {
        return Ok(());
    }
    let callee =
        |header| Callee { code: None, parameters: code.signature(header).map_or(0, |it| it.0.into()) };
    let mut tier = Tier {
        program: ProgramInfo::new(code, machine.constants()),
        links: Links {
            callees: (0..code.ops.len() as u32).map(callee).collect(),
            exits: Vec::new(),
            guard_countdown: 0,
        },
        profile: Profile::new(code.ops.len()),
        machine,
        files,
        compiler,
        policy,
        hot_countdowns,
        roots: BTreeMap::new(),
        outer_arrivals: HashMap::default(),
        hoisting_backoff: HashMap::default(),
        budget: Budget::new(),
        steps_to_record: 0,
        candidates: None,
        pending_recompile: None,
        can_compile: true,
        must_interpret_iteration: false,
        random: policy.guard_failure_seed.unwrap_or(0),
    };
    // Calls get no stack of their own. When compiled recursion has used the 1 MiB that any native stack has, its
    // frames become the VM's, and it starts again with the stack empty.
    run.on_native_stack(0, |run| tier.drive(run))
}

/// Why compiled code has gone back to the VM, as `esojit profile` reports it.
fn reason(departure: &Departure, cause: Cause) -> &'static str {
    match (departure, cause) {
        (Departure::Yielded(_), _) => "a collection, more room or an error",
        (_, Cause::Guard) => "a type or a path that it had not met, or an error",
        (_, Cause::Hoisted(_)) => "something that it took for constant in a loop had changed",
        (_, Cause::Entry { .. }) => "its calls needed more stack",
        (_, Cause::Left) => "its end, or an operation that is left to the VM",
    }
}

/// A loop or a function that has been compiled.
struct Root {
    code: Entry,
    compiles: u32,
    /// The version of the profile that it was compiled from.
    version: u64,
    /// As in [`Unit::widens_profile`]. It is set when guards fail and the profile shows nothing new.
    widens_profile: bool,
    /// What compiling it cost, in interpreted steps.
    cost: u64,
    failures: u64,
    /// The count of guard failures at which to consider compiling again.
    recompile_at: u64,
}

/// A loop or a function that has been reached while a profile is recorded.
struct Candidate {
    arrivals: u32,
    lowest_frame: usize,
}

struct Tier<'a, 'm> {
    machine: Execution<'m>,
    files: &'a Files,
    program: ProgramInfo<'a>,
    compiler: &'a mut dyn Compiler,
    policy: Policy,
    /// For each instruction, how many more arrivals make it hot. At 0 the VM pauses there, and [`Self::arrive`] runs.
    hot_countdowns: Vec<u16>,
    profile: Profile,
    links: Links,
    roots: BTreeMap<u32, Root>,
    /// For what has been hot and is not compiled, its arrivals so far.
    outer_arrivals: HashMap<u32, u64>,
    /// As in [`Unit::hoisting_backoff`].
    hoisting_backoff: HashMap<u32, u8>,
    budget: Budget,
    steps_to_record: u64,
    /// While a root is being chosen: the one that became hot, and all that have been reached since.
    candidates: Option<(u32, HashMap<u32, Candidate>)>,
    /// The root to compile again, once the VM has profiled the instruction whose guard failed.
    pending_recompile: Option<u32>,
    /// Whether the VM has to run the next iteration of an `iter`. The loop's compiled code starts by fetching the
    /// member again, so after an exit from that fetch, entering at once would make no progress.
    must_interpret_iteration: bool,
    /// False once the system has refused memory for code.
    can_compile: bool,
    random: u64,
}

impl Tier<'_, '_> {
    fn drive(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let (mut progress, marks) = (Progress::Arrived, self.compiler.journal().is_some());
        while progress != Progress::Ended {
            if progress == Progress::Arrived {
                self.arrive(run)?;
            }
            if self.steps_to_record > 0 {
                self.steps_to_record -= 1;
                self.budget.pay_for_recording(&self.policy);
                progress = self.machine.step(run, &mut self.profile)?;
                continue;
            }
            if let Some(root) = self.pending_recompile.take() {
                self.compile(root, run)?;
            }
            if let Some(root) = self.choose_root() {
                self.compile(root, run)?;
            }
            progress = self.machine.run_until_hot(run, &mut self.hot_countdowns, marks)?;
        }
        Ok(())
    }

    /// At the start of a function or of a loop's body: enters its compiled code, or counts it as a candidate for
    /// compiling, or starts a profile if it has become hot.
    fn arrive(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let (op, frame) = self.machine.position();
        if let Some(root) = self.pending_recompile.take() {
            self.compile(root, run)?;
        }
        if self.policy.is_eager() && !self.roots.contains_key(&op) {
            self.compile(op, run)?;
        }
        if let Some(root) = self.roots.get(&op) {
            return if std::mem::take(&mut self.must_interpret_iteration) {
                Ok(())
            } else {
                self.enter(root.code, run)
            };
        }
        if let Some((_, candidates)) = &mut self.candidates {
            let candidate = candidates.entry(op).or_insert(Candidate { arrivals: 0, lowest_frame: frame });
            *candidate = Candidate {
                arrivals: candidate.arrivals + 1,
                lowest_frame: candidate.lowest_frame.min(frame),
            };
        } else if self.hot_countdowns[op as usize] == 0 {
            self.hot_countdowns[op as usize] = if self.can_compile { self.policy.hot } else { u16::MAX };
            self.budget.earn_by_steps(u32::from(self.policy.hot) * self.length(op));
            if self.can_compile && self.has_outgrown_inner_loops(op) && self.budget.can_start(&self.policy) {
                self.steps_to_record = STEPS_PER_ARRIVAL * u64::from(self.policy.hot);
                self.candidates = Some((op, HashMap::default()));
            }
        }
        Ok(())
    }

    /// Notes that `op` is hot once more. If a loop inside it is compiled already, compiling it too would repeat that
    /// work only to save entering the loop. So it waits until those entries have cost as much.
    fn has_outgrown_inner_loops(&mut self, op: u32) -> bool {
        let inner = self.roots.range(op..self.end_of(op)).map(|(_, root)| root.cost).max().unwrap_or(0);
        let entries = self.outer_arrivals.entry(op).or_default();
        *entries += u64::from(self.policy.hot);
        *entries * CREDIT_PER_ENTRY >= inner
    }

    /// The instruction after the loop or the function that starts at `root`.
    fn end_of(&self, root: u32) -> u32 {
        let flow = self.program.flow(self.program.header_of(root));
        flow.loop_end(root).map_or(flow.range.end, |end| end + 1)
    }

    /// A guess at the steps from one arrival at `root` to the next.
    fn length(&self, root: u32) -> u32 {
        const LONGEST: u32 = 40;
        (self.end_of(root) - root).min(LONGEST)
    }

    /// Ends the first profile, and picks the outermost loop or function that repeated in it, so that one unit covers
    /// all the hot code.
    fn choose_root(&mut self) -> Option<u32> {
        let (hot, candidates) = self.candidates.take()?;
        let has_repeated = |op: &u32| candidates.get(op).is_some_and(|it| it.arrivals > 1);
        let outermost = candidates.keys().copied().filter(has_repeated);
        let outermost = outermost.min_by_key(|op| (candidates[op].lowest_frame, *op)).unwrap_or(hot);
        // A recursive function repeats at deeper frames than its own loop does, yet its unit covers both.
        let function = Some(self.program.header_of(outermost) + 1).filter(has_repeated);
        Some(function.unwrap_or(outermost)).filter(|root| !self.roots.contains_key(root))
    }

    #[expect(unsafe_code)]
    fn enter(&mut self, code: Entry, run: &mut Run<'_>) -> Result<(), Stop> {
        if self.policy.guard_failure_seed.is_some() {
            self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            self.links.guard_countdown = self.random >> (64 - 2 - (self.random >> 20) % 8);
        }
        self.budget.earn_by_entry();
        run.mark(Mark::None);
        // SAFETY: the code was translated for the machine's instruction, and `compile` has linked it.
        let departure = unsafe { self.machine.enter(code, &self.links, run) }?;
        if let Departure::Exited(index) | Departure::Yielded(index) = departure {
            self.compiler.count_exit();
            if let Some(journal) = self.compiler.journal() {
                let exit = &self.links.exits[index];
                journal.note_exit(exit.root, exit.op, reason(&departure, exit.cause));
            }
            self.must_interpret_iteration =
                matches!(self.program.code.ops[self.machine.position().0 as usize], Op::NextMember { .. });
        }
        if let Departure::Exited(index) = departure {
            let exit = &self.links.exits[index];
            match exit.cause {
                Cause::Guard => self.count_failure(exit.root, None),
                Cause::Hoisted(body) => self.count_failure(exit.root, Some(body)),
                Cause::Entry { .. } | Cause::Left => {}
            }
        }
        Ok(())
    }

    /// Counts a failed guard of the unit at `op`, and after enough of them schedules a compile that assumes less.
    /// `hoisted_from` is the body of the loop that the guard was hoisted out of, if it was.
    fn count_failure(&mut self, op: u32, hoisted_from: Option<u32>) {
        let Some(root) = self.roots.get_mut(&op).filter(|root| root.compiles <= MOST_SPECULATIONS) else {
            return;
        };
        root.failures += 1;
        if root.failures + FAILURES_RECORDED == root.recompile_at + 1 && self.budget.is_overdrawn() {
            root.recompile_at = root.recompile_at.max(FAILURES_THAT_PAY);
        }
        if root.failures + FAILURES_RECORDED > root.recompile_at {
            self.steps_to_record = self.steps_to_record.max(STEPS_PER_FAILURE);
        }
        if root.failures < root.recompile_at {
            return;
        }
        root.recompile_at = 2 * root.failures + 1;
        let has_profile_changed = root.version != self.profile.version();
        match hoisted_from {
            Some(body) => {
                let hoisting_backoff = self.hoisting_backoff.entry(body).or_default();
                *hoisting_backoff = hoisting_backoff.saturating_add(if has_profile_changed { 1 } else { 2 });
            }
            None if has_profile_changed => {}
            None if !root.widens_profile => root.widens_profile = true,
            // The profile is as it was, so the guard is failing on the program's own error. No compile would help.
            None => return,
        }
        self.pending_recompile = Some(op);
    }

    /// Compiles the unit at `root`, and then those that it calls and that have no code yet.
    fn compile(&mut self, root: u32, run: &Run<'_>) -> Result<(), Stop> {
        let mut pending = vec![root];
        while let Some(op) = pending.pop().filter(|_| self.can_compile) {
            let (compiles, widens_profile) =
                self.roots.get(&op).map_or((0, false), |root| (root.compiles, root.widens_profile));
            let unit = Unit {
                program: &self.program,
                root: op,
                name: place_symbol(&self.files.place(self.program.code.sites[op as usize].origin)),
                profile: (compiles < MOST_SPECULATIONS).then_some(&self.profile),
                hoisting_backoff: &self.hoisting_backoff,
                widens_profile,
                injects_guard_failures: self.policy.guard_failure_seed.is_some(),
                first_exit: self.links.exits.len(),
                output: RefCell::default(),
            };
            let (code, output) = match self.compiler.compile(&unit, run) {
                Ok(code) => (code, unit.output.take()),
                // Out of memory for code, or out of time. The VM goes on without compiling, and reports a timeout
                // itself.
                Err(stop) if matches!(stop.cause(), StopCause::Limit(_)) => {
                    self.can_compile = false;
                    break;
                }
                Err(stop) => return Err(stop),
            };
            let cost = self.budget.pay_for_unit(output.weight, &mut self.policy);
            self.links.exits.extend(output.exits);
            self.links.callees[op as usize - 1].code = Some(code);
            self.hot_countdowns[op as usize] = 0;
            if let Some(journal) = self.compiler.journal() {
                journal
                    .note_compile(op, if self.program.header_of(op) + 1 == op { "function" } else { "loop" });
            }
            let recompile_at = u64::from(self.policy.hot.div_ceil(16)) << compiles;
            let version = self.profile.version();
            self.roots.insert(
                op,
                Root {
                    code,
                    compiles: compiles + 1,
                    version,
                    widens_profile,
                    cost,
                    failures: 0,
                    recompile_at,
                },
            );
            for callee in output.callees.into_iter().map(|header| header + 1) {
                if self.profile.visits(callee) > 0
                    && !self.roots.contains_key(&callee)
                    && !pending.contains(&callee)
                {
                    pending.push(callee);
                }
            }
        }
        if self.policy.is_eager() && self.can_compile {
            self.steps_to_record = STEPS_PER_EAGER_COMPILE;
        }
        Ok(())
    }
}
