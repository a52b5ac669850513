//! Recovery from a fault: collecting, growing a list, a scope or the stack, or raising an error.
//!
//! It runs between instructions, which is the VM's only *safepoint*: every live value is then in the stack or the
//! store, and nothing is borrowed from the heap. So objects may be freed here, and their slots may move.

use esojit_runtime::{Mark, Run, Stop};

use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::store::Store;
use crate::nibi::vm::value::{Slot, View};

impl Machine<'_> {
    /// Makes it possible to go on after `fault`, or else says why the run ends.
    ///
    /// # Safety
    /// The machine must be an [`Execution`](super::driver::Execution)'s, and `fault` that of its last instruction.
    /// The caller may keep no value, and nothing that is borrowed from one, across this call.
    pub(crate) unsafe fn recover(&mut self, mut fault: Fault, run: &Run<'_>) -> Result<(), Stop> {
        loop {
            let heap = &mut self.store.heap;
            // SAFETY: the caller keeps nothing, and the arms that collect have no use for an earlier value.
            let outcome = unsafe {
                match fault {
                    Fault::Collect => {
                        self.collect(run);
                        Ok(())
                    }
                    Fault::HeapFull => {
                        self.collect(run);
                        if self.store.heap.has_recovered() {
                            Ok(())
                        } else {
                            Err(run.memory.refusal().into())
                        }
                    }
                    Fault::ListFull(list, end) => heap.prepare().and_then(|()| heap.grow(list.get(), end)),
                    Fault::NoSlot(scope, name) => heap.prepare().and_then(|()| heap.add_name(scope, name)),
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
    unsafe fn collect(&mut self, run: &Run<'_>) {
        run.mark(Mark::Collecting(self.at.op));
        let registers = self.stack.roots(self.at.height(self.site(self.at).top)).iter().map(Slot::get);
        let Store { heap, constants, top, .. } = &mut *self.store;
        let roots = registers.chain(top.map(|scope| View::Environment(scope).into()));
        // SAFETY: between instructions, the machine holds values only in these three places.
        unsafe { heap.collect(constants, roots, size_of_val(self.stack.registers())) };
        run.mark(Mark::Interpreting(self.at.op));
    }

    /// The stack never passes the limit, so the call that fails does not depend on when the stack grew.
    pub(crate) fn grow_stack(&mut self, height: usize, run: &Run<'_>) -> Outcome<()> {
        let most = usize::try_from(run.limits().max_stack()).unwrap_or(usize::MAX) / size_of::<Slot>();
        if height > most {
            return Err(run.memory.refusal().into());
        }
        Ok(self.stack.grow(height, most)?)
    }
}
