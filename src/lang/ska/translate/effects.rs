//! The operations on the strings in the registers, the lists and the streams. The frequent ones are in
//! line, and the rest call helpers.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::abi::helpers::{self, Helper};
use esojit_runtime::abi::layout;

use super::strings::Operand;
use super::views::View;
use super::{ACC, COUNTER, Translator};

impl Translator<'_, '_, '_> {
    pub(super) fn effect(&mut self, effect: Effect, operand: Operand) {
        match effect {
            Effect::Load => self.load_any_key(),
            Effect::Store => self.store_any_key(),
            Effect::Newline => self.b.write_text(
                b"
",
            ),
            Effect::Print => {
                let View { start, len, .. } = self.view(Side::Source);
                self.b.call_io(helpers::WRITE_BYTES, &[start, len]);
            }
            Effect::PrintNumber => {
                let acc = self.b.get(ACC);
                self.b.call_io(helpers::WRITE_INTEGER, &[acc]);
            }
            Effect::GetByte => {
                let View { start, len, .. } = self.view(Side::Source);
                self.get_byte(start, len);
            }
            Effect::SetByte => {
                let write = [COUNTER, ACC].map(|register| self.b.get(register));
                self.set_byte(write, true);
            }
            Effect::Append => self.append(operand),
            Effect::Item | Effect::ItemOrEmpty => self.lend_item(effect),
            Effect::SetItem => self.set_item(operand),
            Effect::Push => self.push_item(operand),
            Effect::SwapLists => self.swap_lists(),
            Effect::Length => {
                let count = self.list_field(layout::ITEM_COUNT);
                self.b.set(ACC, count);
            }
            Effect::AppendBackup => self.call_on_texts(helpers::SKA_APPEND_ITEMS, &[]),
            Effect::ClearList => self.call_on_texts(helpers::SKA_REMOVE_ITEMS, &[]),
            Effect::Split => self.call_on_texts(helpers::SKA_SPLIT_INTO_ITEMS, &[]),
            Effect::ReadByte if self.b.is_hot() => self.read_visible_byte(),
            Effect::ReadByte => self.read_into_acc(helpers::SKA_READ_BYTE),
            Effect::ReadInteger => self.read_into_acc(helpers::SKA_READ_INTEGER),
            Effect::ReadLine => {
                let dest = self.text_address(Side::Dest);
                self.b.call_io(helpers::SKA_READ_LINE, &[dest]);
                self.reload_view(Side::Dest);
            }
        }
    }

    fn read_into_acc(&mut self, helper: Helper) {
        self.b.call_io(helper, &[]);
        let result = self.b.result(I64);
        self.b.set(ACC, result);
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
