//! The outer loop, which alternates between the fast path and the slow path, and recovers from faults.
//!
//! These are the only safe functions that run unchecked code or collect. They are sound because an [`Execution`]
//! keeps its machine in a private field, gives it only to the code that runs instructions, and returns no value or
//! pointer from its heap.

use esojit_runtime::{Entry, Mark, Run, Stop};

use super::fast_path::Break;
use super::hooks::{Counting, Hooks, Marking, NoHooks, SingleStep};
use super::steps::Filter;
use crate::base::inspect::Observer;
use crate::nibi::bytecode::{Cold, Op};
use crate::nibi::vm::fault::Fault;
use crate::nibi::vm::inspect::{Viewpoint, state};
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::native::profile::Profile;
use crate::nibi::vm::native::{Departure, Links};
use crate::nibi::vm::stack::Position;
use crate::nibi::vm::value::{Head, Value};

/// Where an execution is when it hands control back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// At the start of a function, or of a loop's body.
    Arrived,
    /// At any other instruction.
    Stepped,
    Ended,
}

/// A run of a program, paused between two instructions.
pub struct Execution<'a> {
    /// Always in a state that running its code from the start leads to.
    machine: Machine<'a>,
}

impl<'a> Execution<'a> {
    /// # Safety
    /// `machine` must be as [`Machine::start`] returned it. Its store must be new, or have been used only by
    /// executions of the same code, which may have grown since. No value or pointer from that store may be kept.
    pub(in crate::nibi::vm) unsafe fn new(machine: Machine<'a>) -> Self {
        Self { machine }
    }

    /// The instruction that runs next, and how many registers lie below its frame.
    pub fn position(&self) -> (u32, usize) {
        (self.machine.at.op, self.machine.at.frame)
    }

    /// The words of each of the code's constants. Their objects last as long as the execution.
    pub fn constants(&self) -> Vec<(Head, u64)> {
        self.machine.store.constants.iter().map(|constant| constant.words()).collect()
    }

    /// Runs to the end. It tests for an interrupt only if the run [needs that](Run::needs_polling).
    /// WebAssembly always tests, since its heartbeat counts the tests.
    pub fn run_unattended(mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let polls = run.needs_polling() || cfg!(target_family = "wasm");
        self.drive(run, polls).map(drop)
    }

    /// Runs to the end, showing `observer` at least the steps that it has an interest in.
    pub(crate) fn run_observed(mut self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        let result = self.drive_observed(run, observer);
        let result = run.flush().and(result);
        observer.finish(&Viewpoint::innermost(&self.machine, false), result.as_ref().err());
        result
    }

    fn drive_observed(&mut self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        let mut filter = Filter::default();
        loop {
            let machine = &mut self.machine;
            // SAFETY: this is an execution's machine.
            let reason = unsafe { machine.run_fast_path::<true>(filter.hooks()) };
            if let (Break::Declined, &Op::Cold(Cold::Observe { trail, line, .. })) =
                (reason, machine.op(machine.at))
            {
                let outcome = machine.show((trail, line), observer, &mut filter, run);
                // SAFETY: the step has returned, and all that is left of it is the fault. No caller holds a value.
                outcome.or_else(|fault| unsafe { machine.recover(fault, run) })?;
            } else if self.resume(reason, run)?.is_some() {
                return Ok(());
            }
        }
    }

    /// Runs a piece at the REPL, and returns its value as it is shown there, unless that is nil.
    pub(crate) fn evaluate(mut self, run: &mut Run<'_>) -> Result<Option<String>, Stop> {
        let value = self.drive(run, true).inspect_err(|_| self.machine.unwind_all())?;
        Ok(state::result(self.machine.image, value))
    }

    /// Runs until a loop or a function is hot. `heat` has a counter for each instruction: an arrival lowers it, and
    /// one that finds it at 0 pauses. With `marks`, each instruction is reported to the sampling profiler.
    pub fn run_until_hot(
        &mut self,
        run: &mut Run<'_>,
        heat: &mut [u16],
        marks: bool,
    ) -> Result<Progress, Stop> {
        let polls = run.limits().timeout.is_some();
        loop {
            // SAFETY: this is an execution's machine.
            let reason = unsafe {
                if marks {
                    self.machine.run_fast_path::<true>(Marking(Counting(heat), run))
                } else if polls {
                    self.machine.run_fast_path::<true>(Counting(heat))
                } else {
                    self.machine.run_fast_path::<false>(Counting(heat))
                }
            };
            let before = self.machine.at;
            match reason {
                Break::Paused => return Ok(Progress::Arrived),
                _ if self.resume(reason, run)?.is_some() => return Ok(Progress::Ended),
                _ if self.has_arrived(before) && Counting(heat).is_hot(self.machine.at.op) => {
                    return Ok(Progress::Arrived);
                }
                _ => {}
            }
        }
    }

    /// Runs one instruction, and records in `profile` what it worked on.
    pub fn step(&mut self, run: &mut Run<'_>, profile: &mut Profile) -> Result<Progress, Stop> {
        let before = self.machine.at;
        run.mark(Mark::Interpreting(before.op));
        profile.record(&self.machine);
        // SAFETY: this is an execution's machine.
        let reason = unsafe { self.machine.run_fast_path::<true>(SingleStep::default()) };
        if self.machine.at.frame > before.frame {
            profile.record_call(&self.machine);
        }
        Ok(match self.resume(reason, run)? {
            Some(_) => Progress::Ended,
            None if self.has_arrived(before) => Progress::Arrived,
            None => Progress::Stepped,
        })
    }

    /// Runs compiled code until it returns from the function or takes an exit.
    ///
    /// # Safety
    /// - `code` must have been translated for this execution, from the instruction that runs next, and must leave
    ///   the stack and the heap as running the bytecode would.
    /// - `links` must describe it and all the code that it can call, none of which may have been freed: an entry
    ///   in `callees` for every instruction, and each exit at the index that the code passes.
    /// - The call must be inside [`Run::on_native_stack`].
    /// - After an error the stack may be incomplete, so the execution must not run again.
    pub unsafe fn enter(&mut self, code: Entry, links: &Links, run: &mut Run<'_>) -> Result<Departure, Stop> {
        // SAFETY: this is an execution's machine, and the caller has promised the rest.
        unsafe { self.machine.enter(code, links, run) }
    }

    /// Whether the instruction at `before` has made a call, or jumped back.
    fn has_arrived(&self, before: Position) -> bool {
        let at = self.machine.at;
        at.frame > before.frame || at.frame == before.frame && at.op < before.op
    }

    /// Runs to the end, and returns the program's value.
    fn drive(&mut self, run: &mut Run<'_>, polls: bool) -> Result<Value, Stop> {
        loop {
            let machine = &mut self.machine;
            // SAFETY: this is an execution's machine.
            let reason = unsafe {
                if polls {
                    machine.run_fast_path::<true>(NoHooks)
                } else {
                    machine.run_fast_path::<false>(NoHooks)
                }
            };
            if let Some(value) = self.resume(reason, run)? {
                return Ok(value);
            }
        }
    }

    /// Does what the fast path has stopped for. Returns the program's value if that is its end.
    #[inline(always)]
    fn resume(&mut self, reason: Break, run: &mut Run<'_>) -> Result<Option<Value>, Stop> {
        let machine = &mut self.machine;
        let outcome = match (reason, machine.op(machine.at)) {
            (Break::Paused, _) => Ok(()),
            (Break::Interrupted, _) => Err(Fault::Interrupted),
            (_, &Op::Cold(Cold::End { src })) => {
                return Ok(Some(machine.stack.frame(machine.at).get(src).read()));
            }
            (_, op) => machine.run_slow_path(op, run),
        };
        // SAFETY: the instruction has returned, and all that is left of it is the fault. No caller holds a value.
        outcome.or_else(|fault| unsafe { machine.recover(fault, run) }).map(|()| None)
    }
}
