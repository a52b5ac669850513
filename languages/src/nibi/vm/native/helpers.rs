//! The functions of the VM that compiled code calls.
//!
//! A helper leaves its result in the context, and returns 0. Or else it returns 1, having changed nothing, and
//! the code takes an exit.
//!
//! # Safety
//! Only code that `Execution::enter` is running may call one. Each head and body must be the words of a live value,
//! and each address that of a live object of the right type. The code must reload a list's fields after [`GROW`]
//! and [`THAW`].

use esojit_runtime::{Helper, Run};

use super::Context;
use crate::nibi::bytecode::Intent;
use crate::nibi::resolve::End;
use crate::nibi::syntax::{Name, Operator};
use crate::nibi::vm::execute::operators;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::heap::Heap;
use crate::nibi::vm::value::arena::{Gc, is_stressed};
use crate::nibi::vm::value::{Head, List, Scope, Slot, Value, View};

macro_rules! helpers {
    ($(
        $(#[$doc:meta])*
        $constant:ident = fn $name:ident($context:ident, $run:pat $(, $parameter:ident: $type:ty)*) $body:block
    )*) => {
        $(
            unsafe extern "C" fn $name(run: &mut Run<'_>, _site: u64 $(, $parameter: $type)*) -> u64 {
                #[inline(always)]
                unsafe fn work(
                    $context: &mut Context<'_, '_>,
                    $run: &mut Run<'_>
                    $(, $parameter: $type)*
                ) -> Outcome<Value> {
                    // SAFETY: compiled code keeps to the module's contract.
                    #[allow(unused_unsafe)]
                    unsafe { $body }
                }
                // SAFETY: `Machine::enter` has lent its context, and does not use it until the code returns.
                let (context, outcome) = unsafe {
                    let context = &mut *run.lent_machine::<Context<'_, '_>>();
                    let outcome = work(context, run $(, $parameter)*);
                    (context, outcome)
                };
                context.has_helper_failed |= outcome.is_err();
                outcome.map(|value| context.value = value).is_err().into()
            }

            $(#[$doc])*
            pub const $constant: Helper = Helper {
                name: concat!("nibi_", stringify!($name)),
                parameters: <[&str]>::len(&[$(stringify!($parameter)),*]),
                address: $name as *const u8,
            };
        )*

        pub const ALL: &[Helper] = &[$($constant),*];
    };
}

helpers! {
    /// Takes the exit with this index, in the native call whose registers start at `frame`.
    EXIT = fn exit(context, _, index: usize, frame: *const Slot, calls_left: u64) {
        context.take_exit(index, frame, calls_left);
        Ok(Value::NIL)
    }

    /// Opens a hole in the arena with room for `bytes`, which must be small. Under stress only the VM allocates.
    OPEN_HOLE = fn open_hole(context, _, bytes: usize) {
        if is_stressed() {
            return Err(Fault::Collect);
        }
        context.heap()?.open_hole(bytes).map(|()| Value::NIL)
    }

    /// This may freeze any list in the value.
    COPY = fn copy(context, _, head: Head, body: u64) {
        context.heap()?.copy(Value::from_words(head, body))
    }

    /// So may this.
    SPAWN = fn spawn(context, _, head: Head, body: u64, count: usize) {
        context.heap()?.spawn(Value::from_words(head, body), count)
    }

    /// Gives a shared list or record a buffer of its own.
    THAW = fn thaw(context, _, header: u64) {
        context.heap()?.open(Gc::<List>::at(header).get(), Intent::Write).map(|()| Value::NIL)
    }

    /// Makes room for a push. The members may move.
    GROW = fn grow(context, _, list: u64, is_front: u64) {
        let end = if is_front == 0 { End::Back } else { End::Front };
        context.heap()?.grow(Gc::<List>::at(list).get(), end).map(|()| Value::NIL)
    }

    OPEN_SCOPE = fn open_scope(context, _, parent: u64, layout: u64) {
        let (code, parent) = (context.machine.image.code, (parent != 0).then(|| Gc::at(parent)));
        Ok(View::Environment(context.heap()?.open_scope(parent, layout as u32, code)?).into())
    }

    CLOSE_RECORD = fn close_record(_context, _, scope: u64) {
        Gc::<Scope>::at(scope).get().close();
        Ok(Value::NIL)
    }

    /// The index of a member's slot. This puts it in the cache.
    FIND_MEMBER = fn find_member(context, _, scope: u64, name: u64) {
        let (environment, code) = (View::Environment(Gc::at(scope)).into(), context.machine.image.code);
        let found = context.machine.store.members.find(environment, Name(name as u32), code)?;
        Ok(Value::integer(found.index.into()))
    }

    /// The exponent is passed in the context's value.
    POWER = fn power(context, _, head: Head, body: u64) {
        context.operate(Operator::Power, Value::from_words(head, body))
    }

    /// The second operand is passed in the context's value.
    EQUAL = fn equal(context, _, head: Head, body: u64) {
        context.operate(Operator::Equal, Value::from_words(head, body))
    }

    LENGTH = fn length(context, _, head: Head, body: u64) {
        let (value, machine) = (Value::from_words(head, body), &context.machine);
        value.stored_length().map_or_else(|| operators::length(value, machine.image, &machine.store.heap), Ok)
    }

    /// Output cannot be repeated, so on failure the fault is kept in the context. The code must exit at this very
    /// instruction, where the VM raises that fault.
    PRINT = fn print(context, run, head: Head, body: u64) {
        context.fault = context.machine.print(Value::from_words(head, body), run).err();
        if context.fault.is_some() { Err(Fault::Interrupted) } else { Ok(Value::NIL) }
    }
}

impl Context<'_, '_> {
    /// The heap, for a helper that allocates. It fails if a collection is due.
    #[inline(always)]
    fn heap(&mut self) -> Outcome<&mut Heap> {
        let heap = &mut self.machine.store.heap;
        heap.prepare().map(|()| heap)
    }

    fn operate(&self, operator: Operator, a: Value) -> Outcome<Value> {
        operators::operate(operator, a, self.value, self.machine.image, &self.machine.store.heap)
    }
}
