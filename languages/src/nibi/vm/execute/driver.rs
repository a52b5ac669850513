//! The outer loop, which goes from the fast path to the slow path and back, and recovers from faults.
//!
//! Recovery is the VM's only *safepoint*. No instruction is running there and nothing is borrowed from the
//! heap, so it is the one place where objects are freed or their slots move.

use esojit_runtime::process::Mark;
use esojit_runtime::{Run, Stop};

use super::fast_path::Break;
use super::pace::{Counting, Freely, Marking, OneStep, Pace};
use crate::base::inspect::{Observer, Step};
use crate::nibi::bytecode::{Cold, Op};
use crate::nibi::resolve::End;
use crate::nibi::syntax::Name;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::inspect::state;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::native::profile::Profile;
use crate::nibi::vm::stack::Position;
use crate::nibi::vm::store::Store;
use crate::nibi::vm::value::pool::Gc;
use crate::nibi::vm::value::{BYTES_PER_NAME, List, Scope, Slot, Value, View};

/// Where a machine is when it hands control back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// At the start of a function, or of a loop's body.
    Arrived,
    Stepped,
    Ended,
}

impl Machine<'_> {
    /// Runs to the end. Nobody can cancel the run, so it polls only if it has a time limit.
    pub fn run_unattended(mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let polls = run.limits().timeout.is_some();
        self.drive(run, polls, None).map(drop)
    }

    /// Runs to the end, showing each instruction list to `observer`.
    pub fn run_observed(mut self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        let result = self.drive(run, true, Some(observer)).map(drop);
        let result = run.flush().and(result);
        observer.finish(&self, result.as_ref().err());
        result
    }

    /// Runs a piece at the REPL, and returns its value as it is shown there, unless that is nil.
    pub fn evaluate(mut self, run: &mut Run<'_>) -> Result<Option<String>, Stop> {
        let value = self.drive(run, true, None).inspect_err(|_| self.abandon())?;
        Ok(state::result(self.image, value))
    }

    /// Runs until a loop or a function is hot by `heat`, which has a count for each instruction. With
    /// `marks`, it keeps the run's mark.
    pub fn run_until_hot(
        &mut self,
        run: &mut Run<'_>,
        heat: &mut [u16],
        marks: bool,
    ) -> Result<Progress, Stop> {
        let polls = run.limits().timeout.is_some();
        loop {
            // SAFETY: the machine is as `start`, a whole instruction, compiled code or a recovery has left it.
            let reason = unsafe {
                if marks {
                    self.run_fast_path::<true>(Marking(Counting(heat), run))
                } else if polls {
                    self.run_fast_path::<true>(Counting(heat))
                } else {
                    self.run_fast_path::<false>(Counting(heat))
                }
            };
            let before = self.at;
            match reason {
                Break::Paused => return Ok(Progress::Arrived),
                _ if self.resume(reason, run, None)?.is_some() => return Ok(Progress::Ended),
                _ if self.has_arrived(before) && Counting(heat).is_hot(self.at.op) => {
                    return Ok(Progress::Arrived);
                }
                _ => {}
            }
        }
    }

    /// Runs one instruction, and records in `profile` what it worked on.
    pub fn step(&mut self, run: &mut Run<'_>, profile: &mut Profile) -> Result<Progress, Stop> {
        let before = self.at;
        run.mark(Mark::Interpreting(before.op));
        profile.record(self);
        // SAFETY: as in `run_until_hot`.
        let reason = unsafe { self.run_fast_path::<true>(OneStep::default()) };
        Ok(match self.resume(reason, run, None)? {
            Some(_) => Progress::Ended,
            None if self.has_arrived(before) => Progress::Arrived,
            None => Progress::Stepped,
        })
    }

    /// Whether the instruction at `before` has made a call, or jumped back.
    fn has_arrived(&self, before: Position) -> bool {
        self.at.frame > before.frame || self.at.frame == before.frame && self.at.op < before.op
    }

    /// Runs a machine that has just been started. Its callers consume the machine, and hold no object.
    fn drive(
        &mut self,
        run: &mut Run<'_>,
        polls: bool,
        mut observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<Value, Stop> {
        loop {
            // SAFETY: the machine is as `start`, a whole instruction or a recovery has left it.
            let reason = unsafe {
                if polls { self.run_fast_path::<true>(Freely) } else { self.run_fast_path::<false>(Freely) }
            };
            if let Some(value) = self.resume(reason, run, observer.as_deref_mut())? {
                return Ok(value);
            }
        }
    }

    /// Does what the fast path has stopped for. Returns the program's value if that is its end.
    #[inline(always)]
    fn resume(
        &mut self,
        reason: Break,
        run: &mut Run<'_>,
        observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<Option<Value>, Stop> {
        let outcome = match (reason, self.op(self.at), observer) {
            (Break::Paused, ..) => Ok(()),
            (Break::Interrupted, ..) => Err(Fault::Interrupted),
            (_, &Op::Cold(Cold::End { src }), _) => {
                return Ok(Some(self.stack.frame(self.at).get(src).read()));
            }
            (_, Op::Cold(Cold::Observe), Some(observer)) => self.show(observer, run),
            (_, op, _) => self.run_slow_path(op, run),
        };
        // SAFETY: the instruction has returned, and all that is left of it is the fault. No caller holds a value.
        outcome.or_else(|fault| unsafe { self.recover(fault, run) }).map(|()| None)
    }

    fn show(&mut self, observer: &mut dyn Observer, run: &mut Run<'_>) -> Outcome<()> {
        run.flush()?;
        let origin = self.site(self.at).origin;
        let source = &self.image.files.get(origin.file).source;
        let call =
            self.stack.walk(self.at, self.image.code).nth(1).map(|caller| self.site(caller).origin.span);
        observer.before(&Step { source, span: origin.span, depth: self.depth(), call, state: self })?;
        self.at.jump(1);
        Ok(())
    }

    /// Makes it possible to go on after `fault`, or else says why the run ends.
    ///
    /// # Safety
    /// The caller may keep no value, and nothing that is borrowed from one, across this call.
    pub(crate) unsafe fn recover(&mut self, mut fault: Fault, run: &Run<'_>) -> Result<(), Stop> {
        loop {
            // SAFETY: the caller keeps nothing, and the arms that collect have no use for an earlier value.
            let outcome = unsafe {
                match fault {
                    Fault::Collect => {
                        self.collect();
                        Ok(())
                    }
                    Fault::HeapFull => {
                        self.collect();
                        if self.store.heap.has_recovered() {
                            Ok(())
                        } else {
                            Err(run.memory.refusal().into())
                        }
                    }
                    Fault::ListFull(list, end) => self.grow_list(list, end),
                    Fault::NoSlot(scope, name) => self.add_slot(scope, name),
                    Fault::StackFull(height) => self.grow_stack(height, run),
                    Fault::TooDeep => Err(Stop::too_deep(self.max_depth).into()),
                    Fault::Interrupted => run.poll().map_err(Fault::Stop),
                    Fault::Error(error) => self.raise(error)?,
                    Fault::Stop(stop) => return Err(self.report_stop(stop)),
                }
            };
            match outcome {
                Ok(()) => return Ok(()),
                Err(next) => fault = next,
            }
        }
    }

    /// # Safety
    /// As for [`Self::recover`].
    unsafe fn collect(&mut self) {
        let registers = self.stack.roots(self.at.height(self.site(self.at).top)).iter().map(Slot::get);
        let Store { heap, constants, top, .. } = &mut *self.store;
        let roots = registers.chain(top.map(|scope| View::Environment(scope).into()));
        // SAFETY: between instructions, the machine holds values only in these three places.
        unsafe { heap.collect(constants, roots, size_of_val(self.stack.registers())) };
    }

    /// Doubles a list's room at one end, but near the limit takes only half of what is left.
    ///
    /// # Safety
    /// As for [`Self::recover`].
    pub(crate) unsafe fn grow_list(&mut self, list: Gc<List>, end: End) -> Outcome<()> {
        let heap = &mut self.store.heap;
        heap.prepare()?;
        let added = list.get().len().max(4).min(heap.available() / size_of::<Slot>() / 2).max(1);
        // SAFETY: nothing is borrowed from the list.
        heap.make_room(unsafe { list.get_mut() }, end, added)
    }

    /// Gives `name` an unbound slot in a scope that is searched by name.
    ///
    /// # Safety
    /// As for [`Self::recover`].
    unsafe fn add_slot(&mut self, scope: Gc<Scope>, name: Name) -> Outcome<()> {
        self.store.heap.prepare()?;
        self.store.heap.charge(BYTES_PER_NAME)?;
        // SAFETY: nothing is borrowed from the scope.
        unsafe { scope.get_mut() }.add_name(name);
        Ok(())
    }

    /// The stack never passes the limit, so the call that fails does not depend on when the stack grew.
    pub(crate) fn grow_stack(&mut self, height: usize, run: &Run<'_>) -> Outcome<()> {
        let most = (run.limits().max_stack() / size_of::<Slot>() as u64) as usize;
        if height > most {
            return Err(run.memory.refusal().into());
        }
        Ok(self.stack.grow(height, most)?)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // SAFETY: a store is dropped only outside the VM, and no value ever leaves the VM.
        unsafe { self.heap.free_all() };
    }
}
