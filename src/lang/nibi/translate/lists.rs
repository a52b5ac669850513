//! Lists: indexing, iterating, pushing and measuring.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::bytecode::{Access, Dst, Reg, Second, Transfer};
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
        self.half_field(list, layout::LIST_LENGTH, Effects::PUSHES)
    }

    /// The address `index` slots on from `first`.
    fn offset_by(&mut self, first: Value, index: Value) -> Typed {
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
        let (first, length) = (self.field(list, layout::LIST_FIRST, Effects::PUSHES), self.length(list));
        let inputs = Dependencies::of(&[first, length, index]).reading(Effects::PUSHES).risking(Risk::Range);
        let address = self.reuse_or_hoist(Key::Indexed(list.body, index.body), inputs, |this| {
            let is_in_range = this.b.ins().icmp(IntCC::UnsignedLessThan, index.body, length.body);
            this.guard(is_in_range);
            this.offset_by(first.body, index.body)
        });
        SlotAddress::at(address, Container::Member)
    }

    /// A reference to the member at `index`. Its `address` is cached for [`Self::referent`], so the reference's own
    /// words are usually dead code outside the exits.
    fn reference(&mut self, list: Typed, index: Typed, address: Typed) -> Typed {
        let pushes = self.half_field(list, layout::LIST_FRONT_PUSHES, Effects::PUSHES);
        let number = self.b.ins().isub(index.body, pushes.body);
        let high = self.b.ins().ishl_imm_u(number, 32);
        let head = self.b.ins().bor_imm_u(high, Tag::Member as i64);
        self.add_to_cache(Key::Referent(head, list.body), address, Effects::PUSHES);
        self.assemble(Kind::Member, head, list.body)
    }

    /// The member that a reference names.
    pub(super) fn referent(&mut self, reference: Typed) -> SlotAddress {
        let key = Key::Referent(reference.head, reference.body);
        let address = self.cached(key).unwrap_or_else(|| {
            let first = self.field(reference, layout::LIST_FIRST, Effects::PUSHES);
            let pushes = self.half_field(reference, layout::LIST_FRONT_PUSHES, Effects::PUSHES);
            self.reuse_or_hoist(
                key,
                Dependencies::of(&[reference, first, pushes]).reading(Effects::PUSHES),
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
        let slot = self.indexed(list, index);
        let value = match access {
            Access::Share => self.reference(list, index, slot.base),
            _ if seen.is_empty() => return self.deoptimize(),
            Access::Get => self.load(slot, Kind::of_value(seen)),
            Access::Copy => {
                let member = self.load(slot, Kind::of_value(seen));
                self.copy(member, seen)?
            }
        };
        self.deliver(dst, value)
    }

    pub(super) fn set_at(&mut self, list: Reg, index: Reg, src: Reg) -> Option<()> {
        let list = self.read_as(list, Role::Found, Kind::LIST)?;
        let index = self.read_as(index, Role::Second, Kind::INTEGER)?;
        let (slot, value) = (self.indexed(list, index), self.transfer(src, Transfer::Copy)?);
        self.overwrite(slot, self.seen(Role::Target), value);
        Some(())
    }

    pub(super) fn push(&mut self, end: End, transfer: Transfer, list: Reg, src: Reg) -> Option<()> {
        let (list, value) = (self.read_as(list, Role::Second, Kind::LIST)?, self.transfer(src, transfer)?);
        // The address of the slot to fill, and whether the list's buffer has room for it.
        let find_spare = |this: &mut Self| {
            let first = this.field(list, layout::LIST_FIRST, Effects::PUSHES).body;
            let (index, bound, test) = match end {
                End::Front => (this.word(-1), layout::LIST_START, IntCC::SignedGreaterThanOrEqual),
                End::Back => (this.length(list).body, layout::LIST_END, IntCC::SignedLessThan),
            };
            let (spare, bound) = (this.offset_by(first, index), this.field(list, bound, Effects::PUSHES));
            (spare, this.b.ins().icmp(test, spare.body, bound.body))
        };
        let (usual, has_room) = find_spare(self);
        let spare = self.usually(has_room, usual, |this| {
            let is_front = this.word((end == End::Front).into());
            this.call_helper(helpers::GROW, &[list.body, is_front]);
            this.clobber(Effects::PUSHES);
            find_spare(this).0
        })?;

        self.clobber(Effects::PUSHES);
        self.b.store(Area::Words, value.head, spare.body, 0);
        self.b.store(Area::Words, value.body, spare.body, layout::BODY);
        self.count_up(list, layout::LIST_LENGTH);
        if end == End::Front {
            self.count_up(list, layout::LIST_FRONT_PUSHES);
            self.b.store(Area::Cells, spare.body, list.body, layout::LIST_FIRST);
        }
        Some(())
    }

    fn count_up(&mut self, list: Typed, field: i32) {
        let count = self.b.load(I32, Area::Cells, list.body, field);
        let more = self.b.ins().iadd_imm_s(count, 1);
        self.b.store(Area::Cells, more, list.body, field);
    }

    pub(super) fn spawn(&mut self, value: Reg, size: Reg) -> Option<()> {
        let (member, size) =
            (self.read(value, Role::First)?, self.read_as(size, Role::Second, Kind::INTEGER)?);
        let is_valid = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, size.body, 0);
        self.guard(is_valid);
        let list = self.apply(helpers::SPAWN, member, &[size.body], Kind::LIST);
        self.define(self.place(value), list);
        Some(())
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
    pub(super) fn next_member(&mut self, state: Reg, list: Reg) -> Option<Value> {
        let list = self.read_as(list, Role::First, Kind::LIST)?;
        let progress = self.raw(self.place(state), Kind::INTEGER).body;
        let (index, first_length) = (self.low_half(progress), self.b.ins().ushr_imm_u(progress, 32));
        let (first, length) = (self.field(list, layout::LIST_FIRST, Effects::PUSHES), self.length(list));
        let limit = self.b.ins().umin(first_length, length.body);

        let (address, position) = (self.offset_by(first.body, index), self.integer(index));
        let member = self.reference(list, position, address);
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
