//! The way back to the VM. Compiled code stores the words that only it knows, and a table gives the rest.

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
    /// The code ends here.
    Left,
}

/// Where a register is in the stack.
#[derive(Clone, Copy)]
pub enum StackIndex {
    Global(u32),
    /// Counted from the frame that the code was entered in.
    Local(u32),
}

/// What a register lacks, once compiled code has made its stores.
#[derive(Clone, Copy)]
pub enum Repair {
    Head(Head),
    Whole(Head, u64),
    /// It is a reference to this other register, which compiled code has not moved to a heap cell.
    Share(StackIndex),
}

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
    /// Makes the frames of one native call into the VM's. The innermost call comes first.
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
