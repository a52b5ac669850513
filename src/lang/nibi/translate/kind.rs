//! Values as the translator holds them, and the guards that find out their types.
//!
//! As in the VM, a value is two words: a *head*, which has the type's tag, and a *body*, which is the number or the
//! address.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Value};
use esojit_languages::nibi::vm::{Head, Seen, Tag};

use super::Translator;
use super::cache::{Dependencies, Key, Risk};
use super::registers::Time;
use crate::codegen::matching;

/// The static type of a value: what is known of its head.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Exact(Head),
    /// A reference to some member of a list.
    Member,
    /// Neither a reference nor unbound.
    Value,
    Any,
}

impl Kind {
    pub const INTEGER: Self = Self::of(Tag::Integer);
    pub const DOUBLE: Self = Self::of(Tag::Double);
    pub const NIL: Self = Self::of(Tag::Nil);
    pub const LIST: Self = Self::of(Tag::List);
    pub const ENVIRONMENT: Self = Self::of(Tag::Environment);
    pub const UNBOUND: Self = Self::of(Tag::Unbound);
    pub const CELL: Self = Self::of(Tag::Cell);

    /// For a tag that has no number beside it.
    pub const fn of(tag: Tag) -> Self {
        Self::Exact(Head::new(tag, 0))
    }

    /// The kind of the values that have been seen, read through any reference.
    pub fn of_value(seen: Seen) -> Self {
        seen.head().map_or(Self::Value, Self::Exact)
    }

    /// The kind of what has been seen in a slot, reference or not.
    pub fn of_slot(seen: Seen) -> Self {
        match (seen.has_held_directly(), seen.has_held(Tag::Cell), seen.has_held(Tag::Member)) {
            (true, false, false) if seen.head().is_some() || !seen.has(Tag::Unbound) => Self::of_value(seen),
            (false, true, false) => Self::CELL,
            (false, false, true) => Self::Member,
            _ => Self::Any,
        }
    }

    pub fn tag(self) -> Option<Tag> {
        match self {
            Self::Exact(head) => Some(head.tag()),
            Self::Member => Some(Tag::Member),
            Self::Value | Self::Any => None,
        }
    }

    pub fn is_value(self) -> bool {
        self.tag().map_or(self == Self::Value, |tag| tag < Tag::Unbound)
    }

    /// The most that is known of a value of either kind.
    pub fn join(self, other: Self) -> Self {
        match self == other {
            true => self,
            false if self.is_value() && other.is_value() => Self::Value,
            false => Self::Any,
        }
    }

    /// Whether every value of this kind is also of the kind `wider`.
    pub fn fits(self, wider: Self) -> bool {
        self.join(wider) == wider
    }
}

/// A value. Addresses and other plain words are held as integers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Typed {
    pub kind: Kind,
    /// A constant, if the kind is exact.
    pub head: Value,
    /// A float, if the kind is a double.
    pub body: Value,
    /// When the words were computed and the kind was proved. The value is invariant in any loop that started later.
    pub since: Time,
}

impl Translator<'_, '_, '_> {
    /// A constant, which can be used anywhere in the function.
    pub(super) fn word(&mut self, bits: i64) -> Value {
        self.literal(bits as u64, false)
    }

    fn literal(&mut self, bits: u64, is_double: bool) -> Value {
        *self.constants.entry((bits, is_double)).or_insert_with(|| {
            let mut cursor = FuncCursor::new(self.b.func).at_last_inst(self.entry);
            if is_double {
                cursor.ins().f64const(f64::from_bits(bits))
            } else {
                cursor.ins().iconst(I64, bits as i64)
            }
        })
    }

    pub(super) fn constant(&mut self, head: Head, body: u64) -> Typed {
        let body = self.literal(body, head.tag() == Tag::Double);
        Typed { since: 0, ..self.exact(head, body) }
    }

    pub(super) fn integer_constant(&mut self, integer: i64) -> Typed {
        self.constant(Head::new(Tag::Integer, 0), integer as u64)
    }

    /// The bits of the body, if that is a constant.
    pub(super) fn constant_bits(&self, value: Typed) -> Option<u64> {
        match matching::definition(&self.b.func.dfg, value.body)? {
            InstructionData::UnaryIeee64 { imm, .. } => Some(imm.bits()),
            _ => matching::constant(&self.b.func.dfg, value.body).map(|integer| integer as u64),
        }
    }

    /// A value that has just been computed.
    pub(super) fn exact(&mut self, head: Head, body: Value) -> Typed {
        Typed { kind: Kind::Exact(head), head: self.word(head.bits() as i64), body, since: self.clock }
    }

    pub(super) fn integer(&mut self, body: Value) -> Typed {
        self.exact(Head::new(Tag::Integer, 0), body)
    }

    pub(super) fn double(&mut self, body: Value) -> Typed {
        self.exact(Head::new(Tag::Double, 0), body)
    }

    /// A value from two words that are known to be of `kind`.
    pub(super) fn assemble(&mut self, kind: Kind, head: Value, body: Value) -> Typed {
        match kind {
            Kind::DOUBLE => {
                let double = self.b.ins().bitcast(F64, MemFlagsData::new(), body);
                self.double(double)
            }
            Kind::Exact(head) => self.exact(head, body),
            _ => Typed { kind, head, body, since: self.clock },
        }
    }

    /// The body as a word, whatever the kind.
    pub(super) fn bits(&mut self, value: Typed) -> Value {
        match value.kind {
            Kind::DOUBLE => self.b.ins().bitcast(I64, MemFlagsData::new(), value.body),
            _ => value.body,
        }
    }

    /// Compares the tag in `head` with `tag`.
    pub(super) fn compare_tag(&mut self, condition: IntCC, head: Value, tag: Tag) -> Value {
        let own = self.b.ins().ireduce(I8, head);
        self.b.ins().icmp_imm_u(condition, own, tag as i64)
    }

    /// Tests whether `head` is of `kind`.
    pub(super) fn is_kind(&mut self, head: Value, kind: Kind) -> Value {
        match kind {
            Kind::Exact(exact) => self.b.ins().icmp_imm_u(IntCC::Equal, head, exact.bits() as i64),
            Kind::Member => self.compare_tag(IntCC::Equal, head, Tag::Member),
            Kind::Value => self.compare_tag(IntCC::UnsignedLessThan, head, Tag::Unbound),
            Kind::Any => self.word(1),
        }
    }

    /// Guards that `head` is of `kind`. The result has no body yet.
    pub(super) fn guard_head(&mut self, head: Value, kind: Kind) -> Typed {
        if kind != Kind::Any {
            let holds = self.is_kind(head, kind);
            self.guard(holds);
        }
        let nothing = self.word(0);
        match kind {
            Kind::Exact(head) => self.exact(head, nothing),
            _ => Typed { kind, head, body: nothing, since: self.clock },
        }
    }

    /// `known`, with the narrowest kind that earlier guards have proved of its head. If `wanted` is narrower still,
    /// this adds a guard for it.
    pub(super) fn narrow_head(&mut self, mut known: Typed, wanted: Kind) -> Typed {
        while known.kind.tag().is_none() {
            let key = Key::Narrowed(known.head, known.kind);
            let narrower = match self.cached(key) {
                Some(narrower) => narrower,
                None if wanted == known.kind || !wanted.fits(known.kind) => break,
                None => {
                    let inputs = Dependencies::of(&[known]).risking(Risk::Type);
                    self.reuse_or_hoist(key, inputs, |this| this.guard_head(known.head, wanted))
                }
            };
            known = Typed { since: narrower.since.max(known.since), ..narrower };
        }
        known
    }

    /// `value`, guarded to be of the kind `wanted`. No guard is made if its known kind implies that or contradicts
    /// it, so the caller has to look at the result's kind.
    pub(super) fn narrow(&mut self, value: Typed, wanted: Kind) -> Typed {
        let narrowed = self.narrow_head(value, wanted);
        if narrowed.kind == Kind::DOUBLE && value.kind != Kind::DOUBLE {
            let assemble = |this: &mut Self| this.assemble(Kind::DOUBLE, value.head, value.body);
            return self.reuse_or_hoist(Key::AsDouble(value.body), Dependencies::of(&[narrowed]), assemble);
        }
        Typed { body: value.body, ..narrowed }
    }

    /// As [`Self::narrow`], but deoptimises if `value` is known to be of another kind.
    pub(super) fn require(&mut self, value: Typed, needed: Kind) -> Option<Typed> {
        let value = self.narrow(value, needed);
        if value.kind.fits(needed) { Some(value) } else { self.deoptimize() }
    }
}
