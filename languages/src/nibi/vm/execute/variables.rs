//! Finding the slot of a variable that has no single address.

use crate::nibi::bytecode::{Address, Lookup};
use crate::nibi::vm::fault::{Fault, Outcome, RunError};
use crate::nibi::vm::image::Image;
use crate::nibi::vm::stack::{Position, Stack};
use crate::nibi::vm::value::{Slot, bound, chain};

/// The variables in reach of one frame.
#[derive(Clone, Copy)]
pub(crate) struct Variables<'s> {
    pub image: Image<'s>,
    pub stack: &'s Stack,
    pub at: Position,
}

impl<'s> Variables<'s> {
    /// The innermost variable of a lookup that is bound.
    #[inline(never)]
    pub fn look_up(self, lookup: u32) -> Outcome<&'s Slot> {
        let code = self.image.code;
        let lookup = &code.lookups[lookup as usize];
        let found = lookup.addresses.iter().find_map(|&address| match address {
            Address::Named(scope) => chain(self.stack.frame(self.at).scope(scope))
                .find_map(|scope| bound(scope.find(lookup.name, code)?)),
            _ => bound(self.resolved(address)?),
        });
        Ok(found.ok_or(RunError::Unbound)?)
    }

    /// The slot of a lookup that has one address, bound or not. [`Fault::NoSlot`] if the name has no slot there yet.
    pub fn own_slot(self, lookup: u32) -> Outcome<&'s Slot> {
        let Lookup { name, ref addresses } = self.image.code.lookups[lookup as usize];
        let Address::Named(scope) = addresses[0] else {
            return Ok(self.resolved(addresses[0]).ok_or(RunError::Unbound)?);
        };
        let scope = self.stack.frame(self.at).scope(scope).expect("a scope that binds by name has an object");
        scope.get().find(name, self.image.code).ok_or(Fault::NoSlot(scope, name))
    }

    /// The slot at `address`, unless it is found by name.
    pub fn resolved(self, address: Address) -> Option<&'s Slot> {
        let frame = self.stack.frame(self.at);
        match address {
            Address::Register(register) => Some(frame.slot(register)),
            Address::Global(register) => Some(self.stack.globals().slot(register)),
            Address::Scoped(variable) => Some(frame.scoped(variable)),
            Address::Named(_) => None,
        }
    }
}
