//! The list as an array.
//!
//! `b` copies nothing: dest borrows the item. `f` and `y` copy a short string in line, and `f` of one that is still in
//! its item only sets the length. `k`s that lead straight to such an `f` are deferred until then, and write to the item
//! itself. All that is left to helpers while an item is patched, since the list then has no open items.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::ska::READABLE;

use super::strings::{Operand, Owner};
use super::views::View;
use super::{ACC, COUNTER, Translator};
use crate::codegen::Area;

const _: () = assert!(layout::ITEM_SIZE == 3 << 3);

impl Translator<'_, '_, '_> {
    pub(super) fn list_field(&mut self, offset: i32) -> Value {
        let machine = self.b.machine();
        self.b.load(I64, Area::List, machine, offset)
    }

    fn set_list_field(&mut self, offset: i32, value: Value) {
        let machine = self.b.machine();
        self.b.store(Area::List, value, machine, offset);
    }

    /// The address of the item `number`. Jumps to `miss` unless that is below the list's field `limit`.
    fn item(&mut self, number: Value, limit: i32, miss: Block) -> Value {
        let limit = self.list_field(limit);
        let exists = self.b.ins().icmp(IntCC::UnsignedLessThan, number, limit);
        self.b.guard(exists, miss);
        let (items, doubled) = (self.list_field(layout::ITEMS), self.b.ins().ishl_imm_u(number, 1));
        let words = self.b.ins().iadd(number, doubled);
        let offset = self.b.ins().ishl_imm_u(words, 3);
        self.b.ins().iadd(items, offset)
    }

    /// `b`
    pub(super) fn lend_item(&mut self, effect: Effect) {
        let counter = self.b.get(COUNTER);
        let in_line = |this: &mut Self, miss| {
            let item = this.item(counter, layout::OPEN_ITEMS, miss);
            let [start, len, room] = [layout::ITEM_START, layout::ITEM_LEN, layout::ITEM_CAPACITY]
                .map(|offset| this.b.load(I64, Area::Items, item, offset));
            let writable = this.b.int(0);
            this.set_view(Side::Dest, View { start, len, room, writable });
        };
        let helper =
            if effect == Effect::Item { helpers::SKA_LEND_ITEM } else { helpers::SKA_LEND_ITEM_OR_EMPTY };
        self.in_line_if_hot(in_line, |this| this.call_on_texts(helper, &[counter]));
        let start = self.view(Side::Dest).start;
        self.owners.insert(start, Owner::Item);
    }

    /// The address of the item that `f` replaces, and that of its bytes. Jumps to `miss` if dest borrows those.
    fn replaced_item(&mut self, miss: Block) -> [Value; 2] {
        let counter = self.b.get(COUNTER);
        let item = self.item(counter, layout::OPEN_ITEMS, miss);
        let start = self.b.load(I64, Area::Items, item, layout::ITEM_START);
        self.require_not_at(Side::Dest, start, miss);
        [item, start]
    }

    /// `f`
    pub(super) fn set_item(&mut self, operand: Operand) {
        let in_line = |this: &mut Self, miss| {
            let ([item, start], source) = (this.replaced_item(miss), this.view(Side::Source));
            let in_place = this.b.sibling_block();
            if operand.is_none() {
                let is_elsewhere = this.b.ins().icmp(IntCC::NotEqual, source.start, start);
                this.b.guard(is_elsewhere, in_place);
            }
            let (words, len) = this.operand_words(operand, READABLE, miss);
            this.store_words(start, &words);
            this.b.ins().jump(in_place, &[]);
            this.b.enter(in_place);
            this.b.store(Area::Items, len, item, layout::ITEM_LEN);
        };
        self.in_line_if_hot(in_line, |this| {
            let counter = this.b.get(COUNTER);
            this.call_with_operand(helpers::SKA_REPLACE_ITEM, operand, &[counter]);
        });
    }

    /// `y` in 33.
    pub(super) fn push_item(&mut self, operand: Operand) {
        let in_line = |this: &mut Self, miss| {
            let count = this.list_field(layout::ITEM_COUNT);
            let item = this.item(count, layout::READY_ITEMS, miss);
            let (words, len) = this.operand_words(operand, READABLE, miss);
            let (start, count) =
                (this.b.load(I64, Area::Items, item, layout::ITEM_START), this.b.ins().iadd_imm_u(count, 1));
            this.store_words(start, &words);
            this.b.store(Area::Items, len, item, layout::ITEM_LEN);
            [layout::ITEM_COUNT, layout::OPEN_ITEMS]
                .into_iter()
                .for_each(|field| this.set_list_field(field, count));
        };
        self.in_line_if_hot(in_line, |this| this.call_with_operand(helpers::SKA_PUSH_ITEM, operand, &[]));
    }

    /// `u`
    pub(super) fn swap_lists(&mut self) {
        for offset in (layout::ITEMS..layout::BACKUP_HEADER).step_by(8) {
            let offsets = [offset, offset + layout::BACKUP_HEADER - layout::ITEMS];
            let [first, second] = offsets.map(|offset| self.list_field(offset));
            self.set_list_field(offsets[0], second);
            self.set_list_field(offsets[1], first);
        }
    }

    /// `k`, whose write is deferred to [`Self::edit_item`] unless the string is known to be the register's own. If the
    /// position is outside the string, it is also done now, since it lengthens the string or fails.
    pub(super) fn defer_byte(&mut self) {
        let (View { start, len, .. }, write) =
            (self.view(Side::Dest), [COUNTER, ACC].map(|it| self.b.get(it)));
        if !self.b.is_hot()
            || self.deferred_bytes.is_empty() && self.owners.get(&start) == Some(&Owner::Register)
        {
            return self.set_byte(write, true);
        }
        self.deferred_bytes.push(write);
        let (outside, next) = (self.b.create_block(), self.b.create_block());
        let is_inside = self.b.ins().icmp(IntCC::UnsignedLessThan, write[0], len);
        self.b.ins().brif(is_inside, next, &[], outside, &[]);
        self.b.enter(outside);
        self.set_byte(write, false);
        self.b.ins().jump(next, &[]);
        self.b.enter(next);
    }

    /// `f`, with the `k`s that were deferred. All of their positions are inside the string by now.
    pub(super) fn edit_item(&mut self) {
        let writes = std::mem::take(&mut self.deferred_bytes);
        if writes.is_empty() {
            return self.set_item(None);
        }
        let in_place = |this: &mut Self, miss| {
            let ([item, start], source) = (this.replaced_item(miss), this.view(Side::Source));
            let is_borrowed = this.b.ins().icmp(IntCC::Equal, source.start, start);
            this.b.guard(is_borrowed, miss);
            writes.iter().for_each(|&[position, byte]| this.store_byte(start, position, byte));
            this.b.store(Area::Items, source.len, item, layout::ITEM_LEN);
        };
        let by_copy = |this: &mut Self| {
            let make_own = |this: &mut Self, miss| this.require_own(Side::Source, miss);
            this.with_slow_path(make_own, |this| {
                let source = this.update_text(Side::Source);
                this.b.call(helpers::SKA_MAKE_OWN, &[source]);
                this.reload_view(Side::Source);
            });
            let start = this.view(Side::Source).start;
            writes.iter().for_each(|&[position, byte]| this.store_byte(start, position, byte));
            this.set_item(None);
        };
        self.with_slow_path(in_place, by_copy);
    }
}
