//! The list as an array.
//!
//! In hot code `b` copies nothing: it points dest at the item, which is then [`LENT`]. A lent string is
//! made the register's own before anything that could change the item. The exception is `b`, `k` and
//! then `f` back to the same item: that writes the byte in place, so a row of any length costs the same.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::ska::ir::template::{Content, TemplateId};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::ska::LENT;

use super::{ACC, COUNTER, Translator};
use crate::codegen::Area;

impl Translator<'_, '_, '_> {
    pub(super) fn list_len(&mut self) -> Value {
        let machine = self.b.machine();
        self.b.load(I64, Area::Machine, machine, layout::ITEM_COUNT)
    }

    /// The address of the item at the counter. Jumps to `miss` if there is none.
    fn item(&mut self, miss: Block) -> Value {
        let (counter, len, machine) = (self.b.get(COUNTER), self.list_len(), self.b.machine());
        let exists = self.b.ins().icmp(IntCC::UnsignedLessThan, counter, len);
        self.b.guard(exists, miss);
        let items = self.b.load(I64, Area::Machine, machine, layout::ITEMS);
        let offset = self.b.ins().imul_imm_s(counter, layout::ITEM_SIZE);
        self.b.ins().iadd(items, offset)
    }

    /// `b`
    pub(super) fn lend_item(&mut self, effect: Effect) {
        let lend = |this: &mut Self, miss| {
            let item = this.item(miss);
            let [start, len] = [layout::ITEM_START, layout::ITEM_LEN]
                .map(|offset| this.b.load(I64, Area::Words, item, offset));
            this.lend(Side::Dest, start, len, LENT);
        };
        let copy = |this: &mut Self| this.by_helper(effect);
        if self.b.is_hot() { self.with_slow_path(lend, copy) } else { copy(self) }
    }

    /// `f` of a short template, which overwrites an item in place if that has a buffer.
    pub(super) fn set_item(&mut self, template: TemplateId) {
        let overwrite = |this: &mut Self, miss| {
            let item = this.item(miss);
            let [start, capacity] = [layout::ITEM_START, layout::ITEM_CAPACITY]
                .map(|offset| this.b.load(I64, Area::Words, item, offset));
            this.b.guard(capacity, miss);
            if this.shared.lends_items {
                this.require_not_in_dest(start, miss);
            }
            let bytes = this.template_bytes(Side::Source, template);
            this.write_words(start, &bytes);
            let len = this.b.int(bytes.len() as i64);
            this.b.store(Area::Words, len, item, layout::ITEM_LEN);
        };
        let by_helper = |this: &mut Self| {
            this.materialize(Side::Source, Content::Template(template));
            this.by_helper(Effect::SetItem);
        };
        if self.b.is_hot() { self.with_slow_path(overwrite, by_helper) } else { by_helper(self) }
    }

    /// Jumps to `miss` if dest has been lent the item whose bytes are at `start`.
    fn require_not_in_dest(&mut self, start: Value, miss: Block) {
        let dest = self.text_field(Side::Dest, layout::TEXT_START);
        let is_another = self.b.ins().icmp(IntCC::NotEqual, dest, start);
        self.b.guard(is_another, miss);
    }

    /// `k`, whose write is deferred to [`Self::edit_item`]. If the position is outside the string, the helper also
    /// runs now, since it may fail.
    pub(super) fn defer_byte(&mut self) {
        if !self.b.is_hot() {
            return self.by_helper(Effect::SetByte);
        }
        let ([_, len, _], counter, acc) = (self.view(Side::Dest), self.b.get(COUNTER), self.b.get(ACC));
        self.deferred_bytes.push([counter, acc]);
        let test = |this: &mut Self, outside| {
            let is_inside = this.b.ins().icmp(IntCC::UnsignedLessThan, counter, len);
            this.b.guard(is_inside, outside);
        };
        self.with_slow_path(test, |this| this.by_helper(Effect::SetByte));
    }

    /// `f`, with the `k`s that were deferred. If source is still lent, all of them were inside it.
    pub(super) fn edit_item(&mut self, keeps_dest: bool) {
        let bytes = std::mem::take(&mut self.deferred_bytes);
        let in_place = |this: &mut Self, miss| {
            let (item, [source, ..]) = (this.item(miss), this.view(Side::Source));
            let start = this.b.load(I64, Area::Words, item, layout::ITEM_START);
            let is_lent = this.b.ins().icmp(IntCC::Equal, source, start);
            this.b.guard(is_lent, miss);
            if keeps_dest {
                this.require_not_in_dest(start, miss);
            }
            bytes.iter().for_each(|&[position, byte]| this.store_byte(start, position, byte));
        };
        let by_helpers = |this: &mut Self| {
            // A `k` outside the string has run already, but writing its byte again is harmless.
            for &[position, byte] in &bytes {
                let source = this.text(Side::Source);
                this.b.call(helpers::SKA_SET_BYTE, &[source, position, byte]);
            }
            this.by_helper(Effect::SetItem);
        };
        if self.b.is_hot() { self.with_slow_path(in_place, by_helpers) } else { by_helpers(self) }
    }

    fn make_own(&mut self, side: Side) {
        let text = self.text(side);
        self.b.call(helpers::SKA_MAKE_OWN, &[text]);
        self.reload_view(side);
    }

    /// Gives each register that points at an item its own copy, before the list changes.
    pub(super) fn copy_lent_items(&mut self) {
        for side in Side::BOTH.into_iter().filter(|_| self.shared.lends_items) {
            let test = |this: &mut Self, lent| {
                let name = this.text_field(side, layout::TEXT_NAME);
                let is_own = this.b.ins().icmp_imm_s(IntCC::NotEqual, name, LENT as i64);
                this.b.guard(is_own, lent);
            };
            self.with_slow_path(test, |this| this.make_own(side));
        }
    }
}
