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

/// The index of a register in [`State::registers`]: first the sparse ones that the unit uses, then the root's frame and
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
        self.as_sparse(register)
            .map_or_else(|| self.activation().place(register.index()), |it| self.sparse(it))
    }

    /// Where a register of the innermost frame is, if it is sparse.
    fn as_sparse(&self, register: Reg) -> Option<StackIndex> {
        let home = if self.is_outermost { StackIndex::Global } else { StackIndex::Local };
        (register.index() < self.activation().sparse).then(|| home(register.index() as u32))
    }

    /// The place of a register of the outermost frame.
    pub(super) fn global(&self, register: Reg) -> Place {
        self.sparse(StackIndex::Global(register.index() as u32))
    }

    fn sparse(&self, home: StackIndex) -> Place {
        let place = self.facts.sparse.iter().position(|&other| other == home);
        place.expect("an instruction's sparse registers are given places before it is translated")
    }

    /// Gives a place to each sparse register that `op` names. Returns false if there are too many, or if a call's
    /// frame starts among them.
    pub(super) fn place_sparse(&mut self, op: u32) -> bool {
        let (code, mut homes) = (self.unit.program.code, Vec::new());
        let op = code.ops[op as usize];
        for operand in code.resolved_operands(op) {
            let (first, more) = match operand {
                Operand::Global(register) => {
                    homes.push(StackIndex::Global(register.index() as u32));
                    continue;
                }
                Operand::Register(register) | Operand::Through(register) => (register, 0),
                Operand::Scoped(variable) => (variable.scope, 0),
                Operand::Window(first, more) => (first, more as usize),
                _ => continue,
            };
            homes.extend((0..=more).map_while(|index| self.as_sparse(first.plus(index))));
        }
        if op.is_call() && !homes.is_empty() {
            return false;
        }
        for home in homes {
            if !self.facts.sparse.contains(&home) {
                if self.facts.sparse.len() == self.first_dense {
                    return false;
                }
                self.facts.sparse.push(home);
            }
        }
        true
    }

    /// How many registers lie between the start of the root's frame and a place that is not for a sparse one.
    pub(super) fn height_of(&self, place: Place) -> usize {
        place - self.first_dense + self.activations[0].sparse
    }

    pub(super) fn content(&self, place: Place) -> Content {
        self.state.registers[place].content
    }

    pub(super) fn home(&self, place: Place) -> StackIndex {
        match place < self.first_dense {
            // A place that has yet to be given out stands for register 0, and is never written.
            true => self.facts.sparse.get(place).copied().unwrap_or(StackIndex::Global(0)),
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

    /// The registers that can hold a borrow.
    pub(super) fn borrowers(&self) -> std::ops::Range<Place> {
        self.first_borrower..self.state.registers.len()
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
        let dead = (flow.first_tracked.max(activation.sparse)..activation.size)
            .filter(|&register| !flow.is_live(op, register));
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
