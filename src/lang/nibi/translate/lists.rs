//! Lists: indexing, iterating, pushing and measuring.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::bytecode::{Access, Dst, Intent, Reg, Second, Transfer};
use esojit_languages::nibi::resolve::End;
use esojit_languages::nibi::vm::native::{helpers, layout};
use esojit_languages::nibi::vm::{Role, Tag};

use super::Translator;
use super::cache::{Dependencies, Effects, Key, Risk};
use super::kind::{Kind, Typed};
use super::memory::{Container, SlotAddress};
use crate::codegen::Area;

impl Translator<'_, '_, '_> {
    fn length(&mut self, list: Typed) -> Typed {
        self.half_field(list, layout::LENGTH, Effects::PUSHES)
    }

    /// The address `index` slots on from `first`.
    pub(super) fn offset_by(&mut self, first: Value, index: Value) -> Typed {
        let bytes = self.b.ins().ishl_imm_u(index, i64::from(layout::SLOT_BYTES.ilog2()));
        let address = self.b.ins().iadd(first, bytes);
        self.integer(address)
    }

    fn low_half(&mut self, word: Value) -> Value {
        let half = self.b.ins().ireduce(I32, word);
        self.b.ins().uextend(I64, half)
    }

    /// The member at `index`, behind a bounds check.
    fn indexed(&mut self, list: Typed, index: Typed) -> SlotAddress {
        let (first, length) = (self.field(list, layout::FIRST, Effects::MOVES), self.length(list));
        if let Some(index) = self
            .constant_bits(index)
            .filter(|&it| self.constant_bits(length).is_some_and(|length| it < length))
        {
            return SlotAddress {
                base: first,
                offset: index as i32 * layout::SLOT_BYTES,
                container: Container::Member,
            };
        }
        let inputs = Dependencies::of(&[first, length, index]).reading(Effects::MOVES).risking(Risk::Range);
        let address = self.reuse_or_hoist(Key::Indexed(list.body, index.body), inputs, |this| {
            let is_in_range = this.b.ins().icmp(IntCC::UnsignedLessThan, index.body, length.body);
            this.guard(is_in_range);
            this.offset_by(first.body, index.body)
        });
        SlotAddress::at(address, Container::Member)
    }

    /// A reference to the member at `index`, after this many `pushes` at the front. Its `slot` is cached for
    /// [`Self::referent`], so the reference's own words are usually dead code outside the exits.
    pub(super) fn reference(&mut self, list: Typed, index: Typed, pushes: Typed, slot: SlotAddress) -> Typed {
        let number = self.b.ins().isub(index.body, pushes.body);
        let high = self.b.ins().ishl_imm_u(number, 32);
        let head = self.b.ins().bor_imm_u(high, Tag::Member as i64);
        let address = match slot.offset {
            0 => slot.base,
            offset => {
                let address = self.b.ins().iadd_imm_s(slot.base.body, i64::from(offset));
                self.integer(address)
            }
        };
        self.add_to_cache(Key::Referent(head, list.body), address, Effects::MOVES);
        self.assemble(Kind::Member, head, list.body)
    }

    fn reference_into_list(&mut self, list: Typed, index: Typed, slot: SlotAddress) -> Typed {
        let pushes = self.half_field(list, layout::FRONT_PUSHES, Effects::PUSHES);
        self.reference(list, index, pushes, slot)
    }

    /// The member that a reference names.
    pub(super) fn referent(&mut self, reference: Typed) -> SlotAddress {
        let key = Key::Referent(reference.head, reference.body);
        let address = self.cached(key).unwrap_or_else(|| {
            let first = self.field(reference, layout::FIRST, Effects::MOVES);
            let pushes = self.half_field(reference, layout::FRONT_PUSHES, Effects::PUSHES);
            self.reuse_or_hoist(
                key,
                Dependencies::of(&[reference, first, pushes]).reading(Effects::MOVES),
                |this| {
                    let number = this.b.ins().ushr_imm_u(reference.head, 32);
                    let sum = this.b.ins().iadd(number, pushes.body);
                    let index = this.low_half(sum);
                    this.offset_by(first.body, index)
                },
            )
        });
        SlotAddress::at(address, Container::Member)
    }

    pub(super) fn at(&mut self, access: Access, dst: Dst, list: Reg, index: Second) -> Option<()> {
        let (list, index) = (self.read_as(list, Role::First, Kind::LIST)?, self.read_second(index)?);
        let (index, seen) = (self.require(index, Kind::INTEGER)?, self.seen(Role::Found));
        if let Access::Share(intent) = access {
            self.open(list, intent, self.seen(Role::First));
        }
        let slot = self.indexed(list, index);
        let value = match access {
            Access::Share(_) => self.reference_into_list(list, index, slot),
            _ if seen.is_empty() => return self.deoptimize(),
            Access::Get => self.load(slot, Kind::of_value(seen)),
            Access::Copy => {
                let member = self.load(slot, Kind::of_value(seen));
                self.copy(member, seen)?
            }
        };
        self.deliver(dst, value)
    }

    pub(super) fn set_at(&mut self, transfer: Transfer, list: Reg, index: Reg, src: Reg) -> Option<()> {
        let list = self.read_as(list, Role::Found, Kind::LIST)?;
        let (index, value) =
            (self.read_as(index, Role::Second, Kind::INTEGER)?, self.transfer(src, transfer)?);
        self.open(list, Intent::Write, self.seen(Role::Found));
        let slot = self.indexed(list, index);
        self.overwrite(slot, self.seen(Role::Target), value);
        self.adopt(list, value);
        Some(())
    }

    pub(super) fn push(&mut self, end: End, transfer: Transfer, list: Reg, src: Reg) -> Option<()> {
        let (list, value) = (self.read_as(list, Role::Second, Kind::LIST)?, self.transfer(src, transfer)?);
        self.open(list, Intent::Write, self.seen(Role::Second));
        if end == End::Front || !self.push_onto_new(list, value) {
            self.push_onto_any(end, list, value)?;
        }
        self.adopt(list, value);
        Some(())
    }

    fn push_onto_any(&mut self, end: End, list: Typed, value: Typed) -> Option<()> {
        let (index, has_room) = match end {
            End::Front => (self.word(-1), self.half_field(list, layout::FRONT_ROOM, Effects::PUSHES).body),
            End::Back => {
                let (length, limit) =
                    (self.length(list), self.half_field(list, layout::LIMIT, Effects::PUSHES));
                (length.body, self.b.ins().icmp(IntCC::UnsignedLessThan, length.body, limit.body))
            }
        };
        let usual = self.field(list, layout::FIRST, Effects::MOVES);
        let first = self.usually(has_room, usual, |this| {
            let is_front = this.word((end == End::Front).into());
            this.call_helper(helpers::GROW, &[list.body, is_front]);
            this.invalidate(Effects::PUSHES);
            this.field(list, layout::FIRST, Effects::MOVES)
        })?;

        let spare = self.offset_by(first.body, index);
        self.clobber(Effects::PUSHES);
        self.b.store(Area::Words, value.head, spare.body, 0);
        self.b.store(Area::Words, value.body, spare.body, layout::BODY);
        self.add_to_field(list, layout::LENGTH, 1);
        if end == End::Front {
            self.add_to_field(list, layout::LIMIT, 1);
            self.add_to_field(list, layout::FRONT_PUSHES, 1);
            self.add_to_field(list, layout::FRONT_ROOM, -1);
            self.b.store(Area::Cells, spare.body, list.body, layout::FIRST);
        }
        Some(())
    }

    fn add_to_field(&mut self, list: Typed, field: i32, amount: i64) {
        let count = self.b.load(I32, Area::Cells, list.body, field);
        let sum = self.b.ins().iadd_imm_s(count, amount);
        self.b.store(Area::Cells, sum, list.body, field);
    }

    pub(super) fn len(&mut self, dst: Dst, src: Reg) -> Option<()> {
        let value = self.read(src, Role::First)?;
        let length = self.by_type(value, Role::First, &[Tag::List], &mut |this, value| {
            Some(match value.kind {
                Kind::LIST => this.length(value),
                _ => this.apply(helpers::LENGTH, value, &[], Kind::INTEGER),
            })
        })?;
        self.deliver(dst, length)
    }

    pub(super) fn start_iter(&mut self, state: Reg, list: Reg) -> Option<()> {
        let list = self.read_as(list, Role::First, Kind::LIST)?;
        let length = self.length(list);
        let progress = self.b.ins().ishl_imm_u(length.body, 32);
        let progress = self.integer(progress);
        self.define(self.place(state), progress);
        Some(())
    }

    /// Steps an `iter`. Returns whether there was another member.
    pub(super) fn next_member(&mut self, intent: Intent, state: Reg, list: Reg) -> Option<Value> {
        let list = self.read_as(list, Role::First, Kind::LIST)?;
        self.open(list, intent, self.seen(Role::First));
        let progress = self.raw(self.place(state), Kind::INTEGER).body;
        let (index, first_length) = (self.low_half(progress), self.b.ins().ushr_imm_u(progress, 32));
        let (first, length) = (self.field(list, layout::FIRST, Effects::MOVES), self.length(list));
        let limit = self.b.ins().umin(first_length, length.body);

        let (address, position) = (self.offset_by(first.body, index), self.integer(index));
        let member = self.reference_into_list(list, position, SlotAddress::at(address, Container::Member));
        self.define(self.place(state.plus(1)), member);
        self.advance_iter(state, 1);
        Some(self.b.ins().icmp(IntCC::UnsignedLessThan, index, limit))
    }

    pub(super) fn advance_iter(&mut self, state: Reg, members: i64) {
        let progress = self.raw(self.place(state), Kind::INTEGER).body;
        let progress = self.b.ins().iadd_imm_s(progress, members);
        let progress = self.integer(progress);
        self.define(self.place(state), progress);
    }
}
