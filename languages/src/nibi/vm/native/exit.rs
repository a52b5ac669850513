//! Exits from compiled code to the VM. The code stores the words that are computed at run time, and the exit's
//! table supplies those that were known when it was compiled.

use super::Context;
use crate::nibi::vm::fault::Fault;
use crate::nibi::vm::stack::Position;
use crate::nibi::vm::value::{Head, Slot, Value};

/// Why an exit is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// An assumption has turned out false.
    Guard,
    /// Likewise, for a guard that was moved in front of the loop whose body starts at this instruction.
    Hoisted(u32),
    /// The code needs more depth or more stack than is left. Its frames take `height` registers.
    Entry { height: usize },
    /// Execution has left the compiled region, or reached an instruction that only the VM runs.
    Left,
}

/// Where a register is in the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StackIndex {
    Global(u32),
    /// Counted from the frame that the code was entered in.
    Local(u32),
}

/// How to complete a register, once compiled code has made its stores.
#[derive(Clone, Copy)]
pub enum Repair {
    /// The code has stored the body, and this is the head.
    Head(Head),
    /// The value is a constant.
    Whole(Head, u64),
    /// It is a reference to this other register, which compiled code has not moved to a heap cell.
    Share(StackIndex),
}

/// How to rebuild the VM's state at one exit.
pub struct Exit {
    /// The first instruction of the code that the exit is in.
    pub root: u32,
    pub cause: Cause,
    /// Where the VM goes on. The frame is counted from the one that the code was entered in.
    pub op: u32,
    pub frame: usize,
    /// How many inlined calls are running.
    pub depth: u64,
    /// Each [`Repair::Share`] comes after the other kinds.
    pub repairs: Vec<(StackIndex, Repair)>,
}

impl Context<'_, '_> {
    /// Rebuilds the VM's frames for one native call. The innermost call exits first, and sets where the VM resumes.
    ///
    /// # Safety
    /// Compiled code must have made the stores of this exit, in `frame`.
    pub(super) unsafe fn take_exit(&mut self, index: usize, frame: *const Slot, calls_left: u64) {
        let (exit, machine) = (&self.exits[index], &mut *self.machine);
        let base = (frame.addr() - self.globals.addr()) / size_of::<Slot>();
        let slot = |place| match place {
            StackIndex::Global(register) => &machine.stack.registers()[register as usize],
            StackIndex::Local(register) => &machine.stack.registers()[base + register as usize],
        };
        for &(place, repair) in &exit.repairs {
            // SAFETY: the translator has put together the two words of one value.
            slot(place).set(unsafe {
                match repair {
                    Repair::Head(head) => Value::from_words(head, slot(place).get().words().1),
                    Repair::Whole(head, body) => Value::from_words(head, body),
                    Repair::Share(owner) => {
                        machine.store.heap.share_without_collecting(slot(owner)).unwrap_or_else(|| {
                            self.fault = Some(Fault::out_of_memory());
                            Value::NIL
                        })
                    }
                }
            });
        }
        if self.taken.is_none() {
            self.taken = Some(index);
            machine.at = Position { op: exit.op, frame: base + exit.frame };
            machine.calls_left = calls_left - exit.depth;
        }
    }
}
