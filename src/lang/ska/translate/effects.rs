//! The operations on the strings in the registers, the lists and the streams. The frequent ones are in
//! line, and the rest call helpers.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::abi::helpers;

use super::{ACC, COUNTER, DEST, SOURCE, Translator, tables};

impl Translator<'_, '_, '_> {
    pub(super) fn effect(&mut self, effect: Effect) {
        match effect {
            Effect::Newline => self.b.write_text(b"\n"),
            Effect::Print => {
                let [start, len, _] = self.view(Side::Source);
                self.b.call_io(helpers::WRITE_BYTES, &[start, len]);
            }
            Effect::GetByte => {
                let [start, len, _] = self.view(Side::Source);
                self.get_byte(start, len);
            }
            Effect::Length => {
                let len = self.list_len();
                self.b.set(ACC, len);
            }
            Effect::SetByte if self.b.is_hot() => self.set_byte(),
            Effect::ReadByte if self.b.is_hot() => self.read_visible_byte(),
            _ => self.by_helper(effect),
        }
    }

    pub(super) fn by_helper(&mut self, effect: Effect) {
        if matches!(effect, Effect::ClearList | Effect::Split) {
            self.copy_lent_items();
        }
        let (helper, registers): (_, &[usize]) = match effect {
            Effect::Newline | Effect::Print | Effect::GetByte | Effect::Length => return self.effect(effect),
            Effect::SetByte => (helpers::SKA_SET_BYTE, &[DEST, COUNTER, ACC]),
            Effect::Store => (helpers::SKA_STORE, &[DEST, ACC]),
            Effect::Load => (helpers::SKA_LOAD, &[SOURCE]),
            Effect::PrintNumber => (helpers::WRITE_INTEGER, &[ACC]),
            Effect::Append => (helpers::SKA_APPEND, &[DEST, SOURCE]),
            Effect::Item => (helpers::SKA_ITEM, &[DEST, COUNTER]),
            Effect::ItemOrEmpty => (helpers::SKA_ITEM_OR_EMPTY, &[DEST, COUNTER]),
            Effect::SetItem => (helpers::SKA_REPLACE_ITEM, &[SOURCE, DEST, COUNTER]),
            Effect::SwapLists => (helpers::SKA_SWAP_LISTS, &[]),
            Effect::AppendBackup => (helpers::SKA_APPEND_BACKUP, &[]),
            Effect::ClearList => (helpers::SKA_CLEAR_LIST, &[]),
            Effect::Split => (helpers::SKA_SPLIT, &[SOURCE, DEST]),
            Effect::Push => (helpers::SKA_PUSH, &[SOURCE]),
            Effect::ReadByte => (helpers::SKA_READ_BYTE, &[]),
            Effect::ReadInteger => (helpers::SKA_READ_INTEGER, &[]),
            Effect::ReadLine => (helpers::SKA_READ_LINE, &[DEST]),
        };
        let arguments: Vec<_> = registers.iter().map(|&register| self.b.get(register)).collect();
        self.b.call(helper, &arguments);
        match effect {
            Effect::PrintNumber | Effect::ReadByte | Effect::ReadInteger | Effect::ReadLine => {
                self.b.reload_cursors()
            }
            Effect::SetItem => Side::BOTH.into_iter().for_each(|side| self.reload_view(side)),
            Effect::Store => {
                self.reload_keys();
                tables::copy_fields(self.b, &self.shared.analysis.families, false);
            }
            _ => {}
        }
        if effect.sets_dest() {
            self.reload_view(Side::Dest);
        }
        if effect.sets_acc() {
            let result = self.b.result(I64);
            self.b.set(ACC, result);
        }
    }

    /// `P`, in line.
    fn read_visible_byte(&mut self) {
        let [again, other, visible, next] = [(); 4].map(|()| self.b.create_block());
        self.b.ins().jump(again, &[]);
        self.b.switch_to_block(again);
        self.b.read_byte(ACC);
        let byte = self.b.get(ACC);
        let is_visible = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThan, byte, i64::from(b' '));
        self.b.ins().brif(is_visible, visible, &[], other, &[]);

        self.b.enter(other);
        let (one, blanks) = (self.b.int(1), self.b.int(0b11111 << 9 | 1 << b' '));
        let bit = self.b.ins().ishl(one, byte);
        let (is_blank, control) = (self.b.ins().band(bit, blanks), self.b.cold_block());
        self.b.ins().brif(is_blank, again, &[], control, &[]);
        self.b.seal_block(again);

        self.b.enter(control);
        let zero = self.b.int(0);
        let byte_or_zero = self.b.ins().smax(byte, zero);
        self.b.set(ACC, byte_or_zero);
        self.b.ins().jump(next, &[]);

        self.b.enter(visible);
        let narrow = self.b.ins().ireduce(I8, byte);
        let signed = self.b.ins().sextend(I64, narrow);
        self.b.set(ACC, signed);
        self.b.ins().jump(next, &[]);
        self.b.enter(next);
    }
}
