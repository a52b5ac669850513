//! Reading and storing through references, and making references.
//!
//! The VM moves a variable to a heap cell when it makes a reference to it. Compiled code only notes that one register
//! *borrows* another ([`Content::Borrowed`]), so an argument by reference to an inlined function costs nothing. An
//! exit makes the cell that the VM would have. If the reference escapes, the next walk makes a real cell.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use esojit_languages::nibi::bytecode::{Dst, Reg, Second};
use esojit_languages::nibi::vm::{Role, Seen, Tag};

use super::Translator;
use super::kind::{Kind, Typed};
use super::memory::{Container, SlotAddress};
use super::registers::{Content, Place};

/// Where a variable is. It is a cell, or else holds a reference to one.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Register(Place),
    SlotAddress(SlotAddress),
}

/// What the content of a location leads to.
enum Target {
    Cell(SlotAddress),
    Value(Typed),
}

type Continuation<'a, T> = &'a mut dyn FnMut(&mut T, Target) -> Option<Typed>;

impl Translator<'_, '_, '_> {
    /// The content of a location, guarded to be of the kind that the profile has `seen`. If the kind is neither known
    /// nor profiled, the path deoptimises.
    pub(super) fn fetch(&mut self, location: Location, seen: Seen) -> Option<Typed> {
        let known = match location {
            Location::Register(place) => self.kind_in(place),
            Location::SlotAddress(slot) => self.known_kind(slot),
        };
        if seen.is_empty() && known.tag().is_none() {
            return self.deoptimize();
        }
        let wanted = if known == Kind::Value { Kind::of_value(seen) } else { Kind::of_slot(seen) };
        Some(match location {
            Location::Register(place) => self.raw(place, wanted),
            Location::SlotAddress(slot) => self.load(slot, wanted),
        })
    }

    /// The register that `location` borrows, or else `location` itself, and the profile of `role` as it applies
    /// there.
    fn owner(&self, location: Location, role: Role) -> (Location, Seen) {
        match location {
            Location::Register(place) if let Content::Borrowed { owner, .. } = self.content(place) => {
                (Location::Register(owner), self.seen(role).directly())
            }
            _ => (location, self.seen(role)),
        }
    }

    /// Dereferences `held`: builds `then` for the cell that it refers to, or for the value itself if it is no
    /// reference. Where that is not known, it builds a branch for each form that the profile has seen.
    fn with_referent(&mut self, held: Typed, seen: Seen, then: Continuation<'_, Self>) -> Option<Typed> {
        let forms = [
            (Kind::CELL, seen.has_held(Tag::Cell)),
            (Kind::Member, seen.has_held(Tag::Member)),
            (Kind::of_value(seen), seen.has_held_directly()),
        ];
        let forms = Vec::from_iter(forms.into_iter().filter_map(|(kind, is_seen)| is_seen.then_some(kind)));
        self.by_kind(held, &forms, true, &mut |this, held| match held.kind {
            Kind::CELL => then(this, Target::Cell(SlotAddress::at(held, Container::Cell))),
            Kind::Member => {
                let slot = this.referent(held);
                then(this, Target::Cell(slot))
            }
            Kind::UNBOUND | Kind::Any => this.deoptimize(),
            _ => then(this, Target::Value(held)),
        })
    }

    /// The value that a register stands for.
    pub(super) fn read(&mut self, register: Reg, role: Role) -> Option<Typed> {
        let (location, seen) = self.owner(Location::Register(self.place(register)), role);
        let held = self.fetch(location, seen)?;
        self.with_referent(held, seen, &mut |this, cell| match cell {
            Target::Cell(slot) if seen.is_empty() && this.known_kind(slot).tag().is_none() => {
                this.deoptimize()
            }
            Target::Cell(slot) => Some(this.load(slot, Kind::of_value(seen))),
            Target::Value(value) => Some(this.narrow(value, Kind::of_value(seen))),
        })
    }

    /// As [`Self::read`], for an instruction that fails on any kind but `needed`. The VM raises that error.
    pub(super) fn read_as(&mut self, register: Reg, role: Role, needed: Kind) -> Option<Typed> {
        let value = self.read(register, role)?;
        self.require(value, needed)
    }

    pub(super) fn read_second(&mut self, operand: Second) -> Option<Typed> {
        match operand {
            Second::Register(register) => self.read(register, Role::Second),
            Second::Small(integer) => Some(self.integer_constant(integer.into())),
        }
    }

    /// Puts a result where `dst` says.
    pub(super) fn deliver(&mut self, Dst { through, register }: Dst, value: Typed) -> Option<()> {
        if through {
            return self.set(Location::Register(self.place(register)), value);
        }
        self.define(self.place(register), value);
        Some(())
    }

    /// Stores `value` in the cell that a location stands for.
    pub(super) fn set(&mut self, location: Location, value: Typed) -> Option<()> {
        let (location, seen) = self.owner(location, Role::Target);
        if let Location::Register(place) = location
            && self.kind_in(place).is_value()
        {
            self.assign(place, value);
            return Some(());
        }
        let held = self.fetch(location, seen)?;
        let stored = self.with_referent(held, seen, &mut |this, cell| {
            match (cell, location) {
                (Target::Cell(slot), _) => this.overwrite(slot, seen, value),
                (Target::Value(_), Location::Register(place)) => this.assign(place, value),
                (Target::Value(old), Location::SlotAddress(slot)) => this.store(slot, old.kind, value),
            }
            Some(value)
        });
        stored.map(drop)
    }

    /// Stores `value` in a cell or a member. Knowing the old type shows that the store cannot replace a list that
    /// has been loaded, so it is worth a guard where lists are loaded from lists.
    pub(super) fn overwrite(&mut self, slot: SlotAddress, seen: Seen, value: Typed) {
        let is_worth_a_guard = slot.container == Container::Cell || self.facts.has_nested_data;
        let old = match seen.head().filter(|_| is_worth_a_guard) {
            Some(head) => self.load_head(slot, Kind::Exact(head)).kind,
            None => self.known_kind(slot),
        };
        self.store(slot, old, value);
    }

    /// The content of `location`, to put in another register without dereferencing it. If `is_tested`, it guards that
    /// the variable is bound.
    pub(super) fn alias(&mut self, location: Location, seen: Seen, is_tested: bool) -> Option<Content> {
        if let Location::Register(place) = location
            && let Some(borrow) = self.borrow_through(place)
        {
            return Some(borrow);
        }
        let value = if is_tested { self.bound(location, seen)? } else { self.fetch(location, seen)? };
        Some(Content::Held { value, is_stored: false })
    }

    /// As [`Self::fetch`], and guards that the variable is bound.
    pub(super) fn bound(&mut self, location: Location, seen: Seen) -> Option<Typed> {
        let value = self.fetch(location, seen)?;
        match value.kind {
            Kind::UNBOUND => return self.deoptimize(),
            Kind::Any => {
                let is_bound = self.compare_tag(IntCC::NotEqual, value.head, Tag::Unbound);
                self.guard(is_bound);
            }
            _ => {}
        }
        Some(value)
    }

    /// A reference to the cell that `location` stands for.
    pub(super) fn share(&mut self, location: Location) -> Option<Content> {
        let content = self.alias(location, self.seen(Role::Found), true)?;
        let Content::Held { value: held, .. } = content else { return Some(content) };
        let move_to_heap = |this: &mut Self| {
            let cell = this.new_cell(Typed {
                kind: if held.kind == Kind::Any { Kind::Value } else { held.kind },
                ..held
            });
            match location {
                Location::Register(place) => this.define(place, cell),
                Location::SlotAddress(slot) => this.store(slot, held.kind, cell),
            }
            cell
        };
        let value = match (location, held.kind) {
            (_, Kind::CELL | Kind::Member) => held,
            _ if self.is_returned_unused() => self.integer_constant(0),
            // A variable moves only once, and a hot call here would push the loop's doubles onto the stack.
            (_, Kind::Any) => {
                let is_value = self.is_kind(held.head, Kind::Value);
                let has_moved = self.b.ins().icmp_imm_u(IntCC::Equal, is_value, 0);
                self.usually(has_moved, held, move_to_heap)?
            }
            (Location::Register(owner), _) if !self.facts.escapes.contains(&self.op) => {
                return Some(Content::Borrowed { owner, site: self.op });
            }
            _ => move_to_heap(self),
        };
        Some(Content::Held { value, is_stored: false })
    }

    /// As [`Self::share`], but a plain value is passed as it is.
    pub(super) fn lend(&mut self, place: Place) -> Option<Content> {
        let (location, seen) = (Location::Register(place), self.seen(Role::Found));
        let content = self.alias(location, seen, false)?;
        let Content::Held { value, .. } = content else { return Some(content) };
        match value.kind.tag() {
            Some(tag) if tag < Tag::List => {}
            None if value.kind == Kind::Value && !seen.has_header() => _ = self.assume_plain(value),
            _ => return self.share(location),
        }
        Some(content)
    }
}
