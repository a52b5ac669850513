//! The functions of the VM that compiled code calls.
//!
//! A helper leaves its result in the context, and returns 0. Or else it returns 1, having changed nothing, and
//! the code takes an exit.
//!
//! # Safety
//! Only code that `Execution::enter` is running may call one. Each head and body must be the words of a live value,
//! and each address that of a live object of the right type. The code must reload a list's fields after [`GROW`].

use esojit_runtime::{Helper, Run};

use super::Context;
use crate::nibi::bytecode::Transfer;
use crate::nibi::resolve::End;
use crate::nibi::syntax::{Name, Operator};
use crate::nibi::vm::execute::operators;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::value::pool::Gc;
use crate::nibi::vm::value::{Head, Slot, Value, View};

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

    COPY = fn copy(context, _, head: Head, body: u64) {
        context.machine.store.heap.transfer(Value::from_words(head, body), Transfer::Copy)
    }

    /// A reference to a new cell that holds the value.
    NEW_CELL = fn new_cell(context, _, head: Head, body: u64) {
        context.machine.store.heap.share(&Slot::new(Value::from_words(head, body)))
    }

    SPAWN = fn spawn(context, _, head: Head, body: u64, count: usize) {
        context.machine.store.heap.spawn(Value::from_words(head, body), count)
    }

    /// Makes room for a push. The members may move.
    GROW = fn grow(context, _, list: u64, is_front: u64) {
        let end = if is_front == 0 { End::Back } else { End::Front };
        context.machine.grow_list(Gc::at(list), end).map(|()| Value::NIL)
    }

    OPEN_SCOPE = fn open_scope(context, _, parent: u64, layout: u64) {
        let (heap, code) = (&mut context.machine.store.heap, context.machine.image.code);
        heap.prepare()?;
        let scope = heap.open_scope((parent != 0).then(|| Gc::at(parent)), layout as u32, code)?;
        Ok(View::Environment(scope).into())
    }

    /// The address of a member's slot, as an integer.
    FIND_MEMBER = fn find_member(context, _, scope: u64, name: u64) {
        let (environment, name) = (View::Environment(Gc::at(scope)).into(), Name(name as u32));
        let (members, code) = (&mut context.machine.store.members, context.machine.image.code);
        let slot = members.cached(environment, name).map_or_else(|| members.find(environment, name, code), Ok)?;
        Ok(Value::integer(slot.as_ptr().expose_provenance() as i64))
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
    fn operate(&self, operator: Operator, a: Value) -> Outcome<Value> {
        operators::operate(operator, a, self.value, self.machine.image, &self.machine.store.heap)
    }
}
