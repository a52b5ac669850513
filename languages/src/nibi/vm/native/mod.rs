//! The contract between the VM and compiled code, and the hand-over in both directions. It is for 64-bit hosts.
//!
//! Compiled code works on the VM's own stack and heap, at the offsets in [`layout`], and calls [`helpers`] for
//! what takes longer. It leaves by an [`Exit`] when a guard fails, and for whatever else is rare: an error, a `throw`, a
//! collection, a full stack, the timeout. A helper that would need a collection fails, and the code exits too. So
//! errors, `try` and the limits have one implementation, and the collector has no roots in native frames.
//!
//! An exit deoptimises: it puts the registers back in the VM's stack, where unboxed numbers get their tags, inlined
//! calls their frames, and variables that were passed by reference their heap cells. Each native caller then does the
//! same for its own frames, which is also how recursion goes on when the native stack is full. The VM resumes at the
//! instruction that exited, or at an earlier one if nothing has been stored since.
//!
//! The tables here are plain data that anyone may fill. Only [`Execution::enter`](super::Execution::enter) trusts
//! them, and it is `unsafe`.

mod exit;
pub mod helpers;
pub(super) mod profile;

use std::mem::offset_of;

use esojit_runtime::{Entry, Run, Stop};

use super::fault::Fault;
use super::heap::Heap;
use super::machine::Machine;
pub use super::member_cache::CachedMember;
use super::store::Store;
use super::value::arena::{self, Arena, Gc};
use super::value::{List, Scope, Slot, Value};
pub use exit::{Cause, Exit, Repair, StackIndex};

/// The real signature of a unit's [`Entry`]. `calls_left` is as the VM would have it in `frame`.
type Code = unsafe extern "C" fn(run: &mut Run<'_>, frame: *const Slot, calls_left: u64) -> u64;

/// The status of a function that has put its result in register 0.
pub const RETURNED: i64 = 0;
/// The status of code that has taken an exit. Its native caller has to take one too.
pub const EXITED: i64 = 1;

/// What compiled code needs in order to call a function.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Callee {
    pub code: Option<Entry>,
    pub parameters: u64,
}

/// The tables that all the compiled code of a run shares.
pub struct Links {
    /// By the index of the function's header.
    pub callees: Vec<Callee>,
    pub exits: Vec<Exit>,
    /// For tests: how many guards pass before a failure is injected.
    pub guard_countdown: u64,
}

/// What compiled code and its helpers see as the run's machine.
#[repr(C)]
struct Context<'c, 'a> {
    globals: *const Slot,
    stack_end: usize,
    callees: *const Callee,
    store: *mut Store,
    guard_countdown: u64,
    /// The second operand of a helper that takes two values, and afterwards any helper's result.
    value: Value,
    machine: &'c mut Machine<'a>,
    exits: &'c [Exit],
    /// The first exit that was taken, which is the innermost native call's.
    taken: Option<usize>,
    has_helper_failed: bool,
    /// A fault that running the instruction again would not repeat.
    fault: Option<Fault>,
}

/// The offsets at which compiled code finds fields.
pub mod layout {
    use super::*;

    pub const GLOBALS: i32 = offset_of!(Context, globals) as i32;
    pub const STACK_END: i32 = offset_of!(Context, stack_end) as i32;
    pub const CALLEES: i32 = offset_of!(Context, callees) as i32;
    pub const STORE: i32 = offset_of!(Context, store) as i32;
    pub const GUARD_COUNTDOWN: i32 = offset_of!(Context, guard_countdown) as i32;
    pub const VALUE: i32 = offset_of!(Context, value) as i32;

    pub const HOLE_START: i32 = (offset_of!(Store, heap) + Heap::ARENA + Arena::CURSOR) as i32;
    pub const HOLE_END: i32 = (offset_of!(Store, heap) + Heap::ARENA + Arena::END) as i32;
    /// The most bytes that may be taken from the hole at once.
    pub const LARGEST_SMALL: i32 = arena::LARGEST_SMALL as i32;
    pub const MEMBER_CACHE: i32 = offset_of!(Store, members) as i32;
    pub const IS_DEBUGGING: i32 = offset_of!(Store, is_debugging) as i32;

    pub const CALLEE_BYTES: i64 = size_of::<Callee>() as i64;
    pub const CALLEE_PARAMETERS: i32 = offset_of!(Callee, parameters) as i32;

    /// A slot is a head, and then a body.
    pub const SLOT_BYTES: i32 = size_of::<Slot>() as i32;
    pub const BODY: i32 = Value::BODY;

    /// The header of a list, which a scope starts with too.
    pub const LIST_BYTES: i32 = Gc::<List>::BYTES as i32;
    pub const FIRST: i32 = List::FIRST;
    pub const LENGTH: i32 = List::LENGTH;
    pub const LIMIT: i32 = List::LIMIT;
    pub const FRONT_PUSHES: i32 = List::FRONT_PUSHES;
    pub const FRONT_ROOM: i32 = List::FRONT_ROOM;
    pub const LAYOUT: i32 = List::LAYOUT;
    pub const SHARING: i32 = List::SHARING;
    pub const NATURE: i32 = List::NATURE;

    pub const SCOPE_BYTES: i32 = Gc::<Scope>::BYTES as i32;
    pub const PARENT: i32 = offset_of!(Scope, parent) as i32;
    pub const DIRECTORY: i32 = offset_of!(Scope, directory) as i32;
}

/// How compiled code has handed back to the VM.
pub enum Departure {
    /// The function that it was entered in has returned.
    Returned,
    /// By the exit with this index.
    Exited(usize),
    /// A helper has met something that only the VM can do, such as a collection. The code has then taken the
    /// exit with this index.
    Yielded(usize),
}

impl Machine<'_> {
    /// Runs compiled code until it returns from the function or takes an exit.
    ///
    /// # Safety
    /// This must be the machine of an [`Execution`](super::Execution), whose `enter` gives the rest of the contract.
    pub(super) unsafe fn enter(
        &mut self,
        code: Entry,
        links: &Links,
        run: &mut Run<'_>,
    ) -> Result<Departure, Stop> {
        let (globals, start, calls_left) = (self.stack.registers().as_ptr(), self.at, self.calls_left);
        // Register 0 leads to the caller, and a result will overwrite it.
        let caller = (start.frame > 0).then(|| self.stack.caller(start, self.image.code));
        let mut context = Context {
            globals,
            stack_end: self.stack.end_address(),
            callees: links.callees.as_ptr(),
            store: &raw mut *self.store,
            guard_countdown: links.guard_countdown,
            value: Value::NIL,
            machine: self,
            exits: &links.exits,
            taken: None,
            has_helper_failed: false,
            fault: None,
        };
        run.lend_machine(&raw mut context);
        // SAFETY: the translator gives its code this type, and the caller has promised the rest.
        unsafe {
            std::mem::transmute::<Entry, Code>(code)(run, globals.wrapping_add(start.frame), calls_left)
        };

        let Context { taken, has_helper_failed, fault, .. } = context;
        let Some(exit) = taken else {
            self.at = caller.expect("only a function returns");
            self.at.jump(1);
            self.calls_left += 1;
            return Ok(Departure::Returned);
        };
        if let Some(fault) = fault {
            // SAFETY: the exit has put every value back in the stack.
            unsafe { self.recover(fault, run) }?;
        }
        if let Cause::Entry { height } = links.exits[exit].cause {
            // If the stack cannot grow, the VM goes on interpreting and meets the limit itself.
            _ = self.grow_stack(self.at.frame + height, run);
        }
        Ok(if has_helper_failed { Departure::Yielded(exit) } else { Departure::Exited(exit) })
    }
}
