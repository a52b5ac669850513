//! Finding variables: in registers and in scope objects.

use esojit_languages::nibi::bytecode::{Address, Reg, Scoped, Variable};
use esojit_languages::nibi::vm::native::layout;
use esojit_languages::nibi::vm::{Head, Role, Seen, Tag};

use super::Translator;
use super::cache::Effects;
use super::cells::Location;
use super::kind::{Kind, Typed};
use super::memory::{Container, SlotAddress};
use super::registers::Content;

type Action<'a, T> = &'a mut dyn FnMut(&mut T, Location) -> Option<()>;

impl Translator<'_, '_, '_> {
    /// Builds `action` for the location of `variable`, once for each that it may have.
    pub(super) fn with_variable(&mut self, variable: Variable, action: Action<'_, Self>) -> Option<()> {
        let location = match variable {
            Variable::At(address) => self.locate(address)?,
            Variable::Member(environment, name) => Location::SlotAddress(self.member(environment, name)?),
            Variable::Lookup(lookup) => {
                return self.search(&self.unit.program.code.lookups[lookup as usize].addresses, action);
            }
        };
        action(self, location)
    }

    /// Builds `action` for the first of `addresses` that is bound, or else for the last.
    fn search(&mut self, addresses: &[Address], action: Action<'_, Self>) -> Option<()> {
        let Some((&first, rest)) = addresses.split_first() else { return self.exit_to_vm() };
        let location = self.locate(first)?;
        let held = match location {
            _ if rest.is_empty() => return action(self, location),
            Location::Register(place) if let Content::Borrowed { .. } = self.content(place) => {
                return action(self, location);
            }
            Location::Register(place) => self.raw(place, Kind::Any),
            Location::SlotAddress(slot) => self.load_head(slot, Kind::Any),
        };
        let mut go_on = |this: &mut Self, is_unbound| {
            if is_unbound { this.search(rest, action) } else { action(this, location) }
        };
        if held.kind != Kind::Any {
            return go_on(self, held.kind == Kind::UNBOUND);
        }
        let is_unbound = self.is_kind(held.head, Kind::UNBOUND);
        self.either(is_unbound, &mut go_on)
    }

    pub(super) fn locate(&mut self, address: Address) -> Option<Location> {
        Some(match address {
            Address::Register(register) => Location::Register(self.place(register)),
            Address::Global(global) => Location::Register(self.global(global)),
            Address::Scoped(variable) => Location::SlotAddress(self.scoped(variable)),
            Address::Named(_) => return self.exit_to_vm(),
        })
    }

    /// The scope of the function or the scope object in `register`.
    pub(super) fn scope(&mut self, register: Reg) -> Typed {
        self.raw(self.place(register), Kind::Any)
    }

    fn scoped(&mut self, Scoped { hops, scope, slot }: Scoped) -> SlotAddress {
        let innermost = self.scope(scope);
        let scope = (0..hops).fold(innermost, |scope, _| self.field(scope, layout::PARENT, Effects::NONE));
        self.slot_of(scope, slot)
    }

    pub(super) fn slot_of(&mut self, scope: Typed, index: u32) -> SlotAddress {
        let base = self.field(scope, layout::FIRST, Effects::THAWS);
        SlotAddress {
            base,
            offset: index as i32 * layout::SLOT_BYTES,
            container: Container::Scope(Some(index)),
        }
    }

    /// Makes a variable of a scope object stand for the same cell as `src`.
    pub(super) fn bind_scoped(&mut self, variable: Scoped, src: Reg) -> Option<()> {
        self.escape(self.place(src));
        let held = self.fetch(Location::Register(self.place(src)), self.seen(Role::First))?;
        let slot = self.scoped(variable);
        self.store(slot, Kind::Any, held);
        Some(())
    }

    /// Unbinds a variable, which has to be bound.
    pub(super) fn drop_variable(&mut self, location: Location) -> Option<()> {
        let unbound = self.constant(Head::new(Tag::Unbound, 0), 0);
        self.alias(location, Seen::ANYTHING, true)?;
        match location {
            Location::Register(place) => self.define(place, unbound),
            Location::SlotAddress(slot) => self.store(slot, Kind::Any, unbound),
        }
        Some(())
    }
}
