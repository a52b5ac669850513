//! What each register holds on the current path.
//!
//! A register is loaded when it is first read, and stored only when something else may look at it.

use cranelift_codegen::ir::Value;
use esojit_languages::nibi::bytecode::{Operand, Reg};
use esojit_languages::nibi::vm::native::{StackIndex, layout};

use super::Translator;
use super::cache::CacheEntry;
use super::kind::{Kind, Typed};
use super::memory::{Container, SlotAddress};
use crate::codegen::Area;

/// The index of a register in [`State::registers`]: first the globals that the unit uses, then the root's frame and
/// those of the inlined calls.
pub(super) type Place = usize;

/// A logical clock, which ticks at each write to a register and at each loop's header. A value is invariant in a loop
/// if its time is before the loop's.
pub(super) type Time = u32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Dead,
    InMemory,
    Held {
        value: Typed,
        is_stored: bool,
    },
    /// A reference to another register, where the VM would have moved that to a heap cell. `site` is the
    /// instruction that made it.
    Borrowed {
        owner: Place,
        site: u32,
    },
    /// A borrow whose owner has been overwritten. If it is still live, the reference has escaped, and needs a heap
    /// cell.
    Dangling {
        site: u32,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Register {
    pub content: Content,
    /// When it was written. No two writes have the same time.
    pub since: Time,
}

impl Register {
    const DEAD: Self = Self { content: Content::Dead, since: 0 };
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub registers: Vec<Register>,
    pub cache: Vec<CacheEntry>,
    /// The index of a snapshot that guards may still share, because nothing has been stored since it was taken.
    pub snapshot: Option<usize>,
}

impl State {
    pub fn in_memory(places: usize) -> Self {
        Self { registers: vec![Register { content: Content::InMemory, since: 0 }; places], ..Self::default() }
    }
}

impl Translator<'_, '_, '_> {
    pub(super) fn tick(&mut self) -> Time {
        self.clock += 1;
        self.clock
    }

    /// The place of a register of the innermost frame.
    pub(super) fn place(&self, register: Reg) -> Place {
        match self.activation() {
            frame if register.index() < frame.globals => self.global(register),
            frame => frame.place(register.index()),
        }
    }

    /// The place of a register of the outermost frame, which [`Self::place_globals`] has given one.
    pub(super) fn global(&self, register: Reg) -> Place {
        let place = self.facts.globals.iter().position(|&global| global == register.index());
        place.expect("an instruction's globals are given places before it is translated")
    }

    /// Gives a place to each global that the current instruction names. Returns false if there are too many.
    pub(super) fn place_globals(&mut self) -> bool {
        let (code, in_frame) = (self.unit.program.code, self.activation().globals);
        for operand in code.resolved_operands(code.ops[self.op as usize]) {
            let global = match operand {
                Operand::Global(register) => register.index(),
                Operand::Register(register) | Operand::Through(register) if register.index() < in_frame => {
                    register.index()
                }
                _ => continue,
            };
            if !self.facts.globals.contains(&global) {
                if self.facts.globals.len() == self.first_local {
                    return false;
                }
                self.facts.globals.push(global);
            }
        }
        true
    }

    /// How many registers lie between the start of the root's frame and a place that is not for a global.
    pub(super) fn height_of(&self, place: Place) -> usize {
        place - self.first_local + self.activations[0].globals
    }

    pub(super) fn content(&self, place: Place) -> Content {
        self.state.registers[place].content
    }

    pub(super) fn home(&self, place: Place) -> StackIndex {
        match place < self.first_local {
            // A place that has yet to be given out stands for register 0, and is never written.
            true => StackIndex::Global(self.facts.globals.get(place).map_or(0, |&global| global as u32)),
            false => StackIndex::Local(self.height_of(place) as u32),
        }
    }

    pub(super) fn home_address(&self, place: Place) -> (Value, i32) {
        match self.home(place) {
            StackIndex::Global(index) => (self.bases.globals, index as i32 * layout::SLOT_BYTES),
            StackIndex::Local(index) => (self.bases.frame, index as i32 * layout::SLOT_BYTES),
        }
    }

    fn home_slot(&mut self, place: Place) -> SlotAddress {
        let ((base, offset), since) = (self.home_address(place), self.state.registers[place].since);
        SlotAddress {
            base: Typed { since, ..self.integer(base) },
            offset,
            container: Container::Register(since),
        }
    }

    /// What is known of a register's content, with no new code.
    pub(super) fn kind_in(&mut self, place: Place) -> Kind {
        match self.content(place) {
            Content::Held { value, .. } => self.narrow_head(value, Kind::Any).kind,
            _ => {
                let slot = self.home_slot(place);
                self.known_kind(slot)
            }
        }
    }

    /// A register's own content, reference or not, guarded as by [`Self::narrow`].
    pub(super) fn raw(&mut self, place: Place, wanted: Kind) -> Typed {
        self.escape(place);
        match self.content(place) {
            Content::Held { value, .. } => self.narrow(value, wanted),
            _ => {
                let slot = self.home_slot(place);
                self.load(slot, wanted)
            }
        }
    }

    /// If `place` holds a borrow, notes that it escapes. The next walk gives it a heap cell, and this walk's code is
    /// discarded.
    pub(super) fn escape(&mut self, place: Place) {
        if let Content::Borrowed { site, .. } | Content::Dangling { site } = self.content(place) {
            self.facts.escapes.insert(site);
            self.state.registers[place].content = Content::InMemory;
        }
    }

    /// Rebinds a register to `value`. Its borrows dangle, since they refer to the old variable.
    pub(super) fn define(&mut self, place: Place, value: Typed) {
        self.invalidate_borrows(|owner| owner == place);
        self.assign(place, value);
    }

    /// Likewise, with any content.
    pub(super) fn define_content(&mut self, place: Place, content: Content) {
        if let Content::Held { value, .. } = content {
            return self.define(place, value);
        }
        self.state.registers[place] = Register { content, since: self.tick() };
        self.invalidate_borrows(|owner| owner == place);
    }

    /// Assigns `value` to the variable in a register. Its borrows see the new value.
    pub(super) fn assign(&mut self, place: Place, value: Typed) {
        // Under a branch on the register's own kind, the kind that is written is no guide to the kind that it has on
        // entry to the loop.
        self.writes.push((place, if self.branch_depth > 0 { Kind::Any } else { value.kind }));
        self.state.registers[place] =
            Register { content: Content::Held { value, is_stored: false }, since: self.tick() };
    }

    /// The registers that can hold a borrow. No variable of the top scope is ever bound to one.
    pub(super) fn borrowers(&self) -> std::ops::Range<Place> {
        self.first_local..self.state.registers.len()
    }

    /// The borrow in `place`, or one of `place`. In the VM, either register would hold the reference.
    pub(super) fn borrow_through(&self, place: Place) -> Option<Content> {
        self.borrowers().find_map(|borrower| match self.content(borrower) {
            borrow @ Content::Borrowed { owner, .. } if borrower == place || owner == place => Some(borrow),
            _ => None,
        })
    }

    /// Leaves dangling each borrow whose owner `is_gone`.
    pub(super) fn invalidate_borrows(&mut self, is_gone: impl Fn(Place) -> bool) {
        for place in self.borrowers() {
            if let Content::Borrowed { owner, site } = self.content(place)
                && is_gone(owner)
            {
                self.state.registers[place].content = Content::Dangling { site };
            }
        }
    }

    pub(super) fn escape_dangling(&mut self) {
        for place in self.borrowers() {
            if let Content::Dangling { .. } = self.content(place) {
                self.escape(place);
            }
        }
    }

    /// Drops the registers from `end` up, and then adds dead ones until there are `count`.
    pub(super) fn resize_frame(&mut self, end: Place, count: usize) {
        self.state.registers.truncate(end);
        self.invalidate_borrows(|owner| owner >= end);
        self.state.registers.resize(count, Register::DEAD);
    }

    /// Stores a register in the VM's stack, unless it is there already.
    pub(super) fn spill(&mut self, place: Place) {
        self.escape(place);
        if let Content::Held { value, is_stored: false } = self.content(place) {
            let (base, offset) = self.home_address(place);
            self.b.store(Area::Words, value.head, base, offset);
            self.b.store(Area::Words, value.body, base, offset + layout::BODY);
            self.state.registers[place].content = Content::Held { value, is_stored: true };
            self.state.snapshot = None;
        }
    }

    /// Forgets the registers that are dead at the current instruction, unless a live one borrows them.
    pub(super) fn kill_dead_registers(&mut self) {
        let activation = self.activation();
        let (flow, op) = (&activation.flow, self.op);
        let dead = (flow.first_tracked..flow.frame).filter(|&register| !flow.is_live(op, register));
        let dead = Vec::from_iter(dead.map(|register| activation.place(register)));
        for &place in &dead {
            if let Content::Borrowed { .. } | Content::Dangling { .. } = self.content(place) {
                self.state.registers[place] = Register::DEAD;
            }
        }
        self.escape_dangling();
        let owner = |place| {
            if let Content::Borrowed { owner, .. } = self.content(place) { Some(owner) } else { None }
        };
        let owners = Vec::from_iter(self.borrowers().filter_map(owner));
        dead.into_iter()
            .filter(|place| !owners.contains(place))
            .for_each(|place| self.state.registers[place] = Register::DEAD);
    }
}
