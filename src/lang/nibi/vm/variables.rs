//! Finding the slot of a variable or of an environment's member.

use std::hint::cold_path;

use super::Machine;
use super::fault::{Outcome, RunError};
use super::operators::environment;
use super::stack::Frame;
use super::value::{Slot, Value, chain};
use crate::lang::nibi::bytecode::{Address, Code, Lookup, Scoped};
use crate::lang::nibi::syntax::Name;

#[inline(always)]
pub(super) fn bound(slot: &Slot) -> Option<&Slot> {
    (!slot.get().is_unbound()).then_some(slot)
}

#[inline(always)]
pub(super) fn scoped<'a>(frame: Frame, variable: &Scoped) -> &'a Slot {
    let (mut scope, mut hops) = (frame.scope(variable.scope), variable.hops);
    // SAFETY: the compiler counted the scopes, and laid out the slots of the one that it names.
    unsafe {
        while hops > 0 {
            cold_path();
            (scope, hops) = (scope.unwrap_unchecked().get().parent.get(), hops - 1);
        }
        scope.unwrap_unchecked().get().slots.get_unchecked(variable.slot as usize)
    }
}

impl Machine<'_> {
    /// The innermost variable of a lookup that is bound.
    #[inline(never)]
    pub(super) fn look_up<'s>(&self, frame: Frame, lookup: u32) -> Outcome<&'s Slot> {
        let code = self.image.code;
        let Lookup { name, addresses } = &code.lookups[lookup as usize];
        let is_bound = |slot: &&Slot| !slot.get().is_unbound();
        let found = addresses.iter().find_map(|&address| match address {
            Address::Named(scope) => {
                chain(frame.scope(scope)).find_map(|scope| scope.find(*name, code).filter(is_bound))
            }
            _ => self.slot_at(frame, address, *name).filter(is_bound),
        });
        Ok(found.ok_or(RunError::Unbound)?)
    }

    /// The slot at `address` itself, bound or not. One that is found by name may not exist yet.
    fn slot_at<'s>(&self, frame: Frame, address: Address, name: Name) -> Option<&'s Slot> {
        match address {
            Address::Register(register) => Some(frame.slot(register)),
            Address::Global(register) => Some(self.stack.bottom().slot(register)),
            Address::Scoped(variable) => Some(scoped(frame, &variable)),
            Address::Named(scope) => frame.scope(scope)?.get().find(name, self.image.code),
        }
    }

    /// The slot at the one address of a lookup, if it exists.
    pub(super) fn own_slot<'s>(&self, frame: Frame, lookup: u32) -> Option<&'s Slot> {
        let Lookup { name, addresses } = &self.image.code.lookups[lookup as usize];
        self.slot_at(frame, addresses[0], *name)
    }

    /// Binds the variable at the one address of a lookup to the cell that `held` stands for.
    pub(super) fn bind(&mut self, frame: Frame, lookup: u32, held: Value) -> Outcome<()> {
        let Lookup { name, addresses } = &self.image.code.lookups[lookup as usize];
        let slot = match (self.own_slot(frame, lookup), addresses[0]) {
            (Some(slot), _) => slot,
            (None, Address::Named(scope)) if let Some(scope) = frame.scope(scope) => {
                self.store.heap.add_name(scope, *name)?
            }
            (None, _) => unreachable!("a scope that binds by name has an object"),
        };
        self.store.heap.bind(slot, held);
        Ok(())
    }
}

/// For each name, the layout of the last environment that it was found in, and its slot there.
#[derive(Default)]
pub(super) struct MemberCache(Vec<(u32, u32)>);

impl MemberCache {
    pub fn cover(&mut self, names: usize) {
        self.0.resize(names, (u32::MAX, 0));
    }

    /// The member `name` of the environment that `held` stands for, if it is where it was last time.
    #[inline(always)]
    pub fn recall<'s>(&self, held: Value, name: Name) -> Option<&'s Slot> {
        let (scope, &(layout, slot)) = (held.read_environment()?.get(), self.0.get(name.0 as usize)?);
        bound(scope.slots.get(slot as usize).filter(|_| layout == scope.layout)?)
    }

    /// The member `name` of the environment that `held` stands for.
    pub fn find<'s>(&mut self, held: Value, name: Name, code: &Code) -> Outcome<&'s Slot> {
        let environment = environment(held)?;
        let (scope, missing) = (environment.get(), RunError::NoMember(environment, name));
        let slot = scope.position(name, code).ok_or(missing)?;
        // Scopes that gain their names as they go can differ, though they have one layout.
        if scope.directory.is_none() {
            self.0[name.0 as usize] = (scope.layout, slot);
        }
        Ok(bound(&scope.slots[slot as usize]).ok_or(missing)?)
    }
}
