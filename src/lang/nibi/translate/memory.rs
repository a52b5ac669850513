//! Loads and stores of slots, and their alias analysis.
//!
//! A slot's head and body are cached separately. Most stores leave the type as it was and write only the body, so a
//! type guard can be hoisted out of a loop that changes the value.

use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::vm::Tag;
use esojit_languages::nibi::vm::native::layout;

use super::Translator;
use super::cache::{Dependencies, Effects, Key, Risk};
use super::kind::{Kind, Typed};
use super::registers::Time;
use crate::codegen::Area;

/// What a slot is part of. Slots in different kinds of container never alias.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    /// A register in the VM's stack, with the time of its last write. Only the translator's own spills change it.
    Register(Time),
    Cell,
    Member,
    /// A finished record. A reference treats its slots as members.
    Field,
    /// Any other scope object, at this index. With no index it may be a record too.
    Scope(Option<u32>),
}

impl Container {
    /// The alias classes that a slot with content of `kind` may be in. Cells and members are told apart by the type
    /// of what they hold, and scopes' slots by their index.
    fn classes(self, kind: Kind) -> u64 {
        const INDICES: u32 = 22;
        let types = match kind.tag() {
            Some(Tag::Integer) => 0b0001,
            Some(Tag::Double) => 0b0010,
            Some(Tag::List | Tag::Environment) => 0b0100,
            Some(_) => 0b1000,
            None => 0b1111,
        };
        match self {
            Self::Register(_) => 0,
            Self::Cell => types,
            Self::Member | Self::Field => types << 4,
            Self::Scope(Some(index)) => 1 << (index % INDICES) << 8,
            Self::Scope(None) => ((1 << INDICES) - 1) << 8 | types << 4,
        }
    }

    fn heads(self, kind: Kind) -> Effects {
        Effects(self.classes(kind))
    }

    fn bodies(self, kind: Kind) -> Effects {
        Effects(self.classes(kind) << 32)
    }
}

#[derive(Clone, Copy)]
pub(super) struct SlotAddress {
    pub base: Typed,
    pub offset: i32,
    pub container: Container,
}

pub(super) type SlotKey = (Value, i32, Container);

impl SlotAddress {
    pub fn at(address: Typed, container: Container) -> Self {
        Self { base: address, offset: 0, container }
    }

    fn key(self) -> SlotKey {
        (self.base.body, self.offset, self.container)
    }
}

impl Translator<'_, '_, '_> {
    /// What is known of the head in `slot`, with no new code.
    pub(super) fn known_kind(&mut self, slot: SlotAddress) -> Kind {
        self.cached(Key::Head(slot.key())).map_or(Kind::Any, |head| self.narrow_head(head, Kind::Any).kind)
    }

    /// The head in `slot`, guarded as by [`Self::narrow`].
    pub(super) fn load_head(&mut self, slot: SlotAddress, wanted: Kind) -> Typed {
        // A cell or a member always holds a value.
        let given = if matches!(slot.container, Container::Cell | Container::Member) {
            Kind::Value
        } else {
            Kind::Any
        };
        let (guarded, risk) = if given.fits(wanted) { (Kind::Any, Risk::None) } else { (wanted, Risk::Type) };
        let inputs = Dependencies::of(&[slot.base]).reading(slot.container.heads(wanted)).risking(risk);
        let head = self.reuse_or_hoist(Key::Head(slot.key()), inputs, |this| {
            let head = this.b.load(I64, Area::Words, slot.base.body, slot.offset);
            Typed {
                kind: if guarded == Kind::Any { given } else { wanted },
                ..this.guard_head(head, guarded)
            }
        });
        self.narrow_head(head, wanted)
    }

    /// The content of `slot`, guarded as by [`Self::narrow`].
    pub(super) fn load(&mut self, slot: SlotAddress, wanted: Kind) -> Typed {
        let head = self.load_head(slot, wanted);
        let is_double = head.kind == Kind::DOUBLE;
        self.facts.has_nested_data |= matches!(slot.container, Container::Member | Container::Field)
            && matches!(head.kind, Kind::LIST | Kind::ENVIRONMENT);
        let inputs = Dependencies::of(&[slot.base, head]).reading(slot.container.bodies(head.kind));
        let body = self.reuse_or_hoist(Key::Body(slot.key(), is_double), inputs, |this| {
            let ty = if is_double { F64 } else { I64 };
            Typed {
                body: this.b.load(ty, Area::Words, slot.base.body, slot.offset + layout::BODY),
                since: this.clock,
                ..head
            }
        });
        Typed { body: body.body, since: body.since, ..head }
    }

    /// Stores `value` in a slot of the heap, over something of the kind `old`.
    pub(super) fn store(&mut self, slot: SlotAddress, old: Kind, value: Typed) {
        let SlotAddress { base, offset, container } = slot;
        if old != value.kind || !matches!(old, Kind::Exact(_)) {
            self.clobber(container.heads(old));
            self.b.store(Area::Words, value.head, base.body, offset);
            self.add_to_cache(Key::Head(slot.key()), value, container.heads(value.kind));
        }
        self.clobber(container.bodies(old));
        self.b.store(Area::Words, value.body, base.body, offset + layout::BODY);
        self.add_to_cache(
            Key::Body(slot.key(), value.kind == Kind::DOUBLE),
            value,
            container.bodies(value.kind),
        );
    }

    /// Stores `value` in a slot that held nothing, and that no cached result can have come from.
    pub(super) fn initialize(&mut self, slot: SlotAddress, value: Typed) {
        self.b.store(Area::Words, value.head, slot.base.body, slot.offset);
        self.b.store(Area::Words, value.body, slot.base.body, slot.offset + layout::BODY);
        self.remember(slot, value);
    }

    /// Notes that `slot` holds `value`.
    pub(super) fn remember(&mut self, slot: SlotAddress, value: Typed) {
        self.add_to_cache(Key::Head(slot.key()), value, slot.container.heads(value.kind));
        let body = Key::Body(slot.key(), value.kind == Kind::DOUBLE);
        self.add_to_cache(body, value, slot.container.bodies(value.kind));
    }

    /// A word of a list or a scope, which only `changed_by` can change.
    pub(super) fn field(&mut self, object: Typed, offset: i32, changed_by: Effects) -> Typed {
        self.reuse_or_hoist(
            Key::Field(object.body, offset),
            Dependencies::of(&[object]).reading(changed_by),
            |this| {
                let word = this.b.load(I64, Area::Cells, object.body, offset);
                this.integer(word)
            },
        )
    }

    /// Likewise, for a field of 32 bits.
    pub(super) fn half_field(&mut self, object: Typed, offset: i32, changed_by: Effects) -> Typed {
        self.reuse_or_hoist(
            Key::Field(object.body, offset),
            Dependencies::of(&[object]).reading(changed_by),
            |this| {
                let half = this.b.load(I32, Area::Cells, object.body, offset);
                let word = this.b.ins().uextend(I64, half);
                this.integer(word)
            },
        )
    }

    /// The address of the VM's store.
    pub(super) fn vm_store(&mut self) -> Value {
        self.b.load(I64, Area::Fixed, self.bases.context, layout::STORE)
    }
}
