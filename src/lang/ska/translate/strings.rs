//! The operations on strings, lists and streams. The frequent ones are in line, and the rest call helpers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::ska::Name;

use super::{ACC, COUNTER, DEST, SOURCE, Translator};
use crate::codegen::{Area, Builder};
use crate::lang::ska::op::{Effect, Side};

/// The longest literal that is printed by storing constants.
const LONGEST_IMMEDIATE: usize = 24;

/// The name of a string that owns its bytes.
const NO_NAME: i64 = -1;

fn set_text(b: &mut Builder<'_, '_>, register: usize, fields: [Value; 4]) {
    let (text, offsets) =
        (b.get(register), [layout::TEXT_START, layout::TEXT_LEN, layout::TEXT_WRITABLE, layout::TEXT_NAME]);
    offsets.into_iter().zip(fields).for_each(|(offset, value)| b.store(Area::Machine, value, text, offset));
}

impl<'a> Translator<'a, '_, '_> {
    fn literal(&self, name: Name) -> &'a [u8] {
        &self.shared.analysis.program.literals[name as usize]
    }

    fn start_and_len(&mut self, name: Name) -> [Value; 2] {
        let len = self.literal(name).len();
        [self.slots.spelling(self.b, name), self.b.int(len as i64)]
    }

    pub(super) fn print_name(&mut self, name: Name) {
        if self.literal(name).len() <= LONGEST_IMMEDIATE && self.b.is_hot {
            return self.b.write_text(self.literal(name));
        }
        let arguments = self.start_and_len(name);
        self.b.call_io(helpers::WRITE_BYTES, &arguments);
    }

    pub(super) fn byte_of_name(&mut self, name: Name) {
        let [start, len] = self.start_and_len(name);
        self.get_byte(start, len);
    }

    pub(super) fn copy(&mut self, name: Name) {
        let (buffer, literal) = (self.text_field(DEST, layout::TEXT_BUFFER), self.literal(name));
        for (offset, chunk) in (0..).step_by(8).zip(literal.chunks(8)) {
            let word = self.b.word(chunk);
            self.b.store(Area::Bytes, word, buffer, offset);
        }
        let (len, no_name) = (self.b.int(literal.len() as i64), self.b.int(NO_NAME));
        set_text(self.b, DEST, [buffer, len, len, no_name]);
    }

    pub(super) fn spell(&mut self, side: Side, name: Name) {
        let [start, len] = self.start_and_len(name);
        let fields = [start, len, self.b.int(0), self.b.int(name.into())];
        set_text(self.b, [SOURCE, DEST][side as usize], fields);
    }

    fn text_field(&mut self, register: usize, offset: i32) -> Value {
        let text = self.b.get(register);
        self.b.load(I64, Area::Machine, text, offset)
    }

    fn get_byte(&mut self, start: Value, len: Value) {
        let counter = self.b.get(COUNTER);
        let exists = self.b.ins().icmp(IntCC::UnsignedLessThan, counter, len);
        let load = |b: &mut Builder<'_, '_>| {
            let (address, flags) = (b.ins().iadd(start, counter), b.flags(Area::Bytes));
            let byte = b.ins().sload8(I64, flags, address, 0);
            b.set(ACC, byte);
        };
        self.b.usually(exists, load, |b| b.set_int(ACC, 0));
    }

    /// Overwrites a byte, or adds one where there is room, in line. The helper pads and grows.
    fn set_byte(&mut self) {
        let [dest, counter, acc] = [DEST, COUNTER, ACC].map(|register| self.b.get(register));
        let field = |b: &mut Builder<'_, '_>, offset| b.load(I64, Area::Machine, dest, offset);
        let store = |b: &mut Builder<'_, '_>| {
            let start = field(b, layout::TEXT_START);
            let (address, flags) = (b.ins().iadd(start, counter), b.flags(Area::Bytes));
            b.ins().istore8(flags, acc, address, 0);
        };
        let by_helper = |b: &mut Builder<'_, '_>| b.call(helpers::SKA_SET_BYTE, &[dest, counter, acc]);
        if !self.b.is_hot {
            return by_helper(self.b);
        }
        let writable = field(self.b, layout::TEXT_WRITABLE);
        let is_writable = self.b.ins().icmp(IntCC::UnsignedLessThan, counter, writable);
        self.b.usually(is_writable, store, |b| {
            let [len, capacity] = [layout::TEXT_LEN, layout::TEXT_CAPACITY].map(|offset| field(b, offset));
            let name = field(b, layout::TEXT_NAME);
            let (is_next, is_own) =
                (b.ins().icmp(IntCC::Equal, counter, len), b.ins().icmp_imm_s(IntCC::Equal, name, NO_NAME));
            let (is_append, has_room) =
                (b.ins().band(is_next, is_own), b.ins().icmp(IntCC::UnsignedLessThan, len, capacity));
            let fits = b.ins().band(is_append, has_room);
            let append = |b: &mut Builder<'_, '_>| {
                store(b);
                let longer = b.ins().iadd_imm_u(len, 1);
                b.store(Area::Machine, longer, dest, layout::TEXT_LEN);
                b.store(Area::Machine, longer, dest, layout::TEXT_WRITABLE);
            };
            b.usually(fits, append, by_helper);
        });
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

    pub(super) fn effect(&mut self, effect: Effect) {
        let (helper, registers): (_, &[usize]) = match effect {
            Effect::Newline => return self.b.write_text(b"\n"),
            Effect::SetByte => return self.set_byte(),
            Effect::ReadByte if self.b.is_hot => return self.read_visible_byte(),
            Effect::Print | Effect::GetByte => {
                let [start, len] =
                    [layout::TEXT_START, layout::TEXT_LEN].map(|offset| self.text_field(SOURCE, offset));
                return if effect == Effect::Print {
                    self.b.call_io(helpers::WRITE_BYTES, &[start, len])
                } else {
                    self.get_byte(start, len)
                };
            }
            Effect::Store => (helpers::SKA_STORE, &[DEST, ACC]),
            Effect::Load => (helpers::SKA_LOAD, &[SOURCE]),
            Effect::PrintNumber => (helpers::WRITE_INTEGER, &[ACC]),
            Effect::Append => (helpers::SKA_APPEND, &[DEST, SOURCE]),
            Effect::Item => (helpers::SKA_ITEM, &[DEST, COUNTER]),
            Effect::ItemOrEmpty => (helpers::SKA_ITEM_OR_EMPTY, &[DEST, COUNTER]),
            Effect::SetItem => (helpers::SKA_SET_ITEM, &[SOURCE, COUNTER]),
            Effect::Length => (helpers::SKA_LENGTH, &[]),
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
            Effect::Store => self.slots.reload(self.b),
            _ => {}
        }
        if effect.sets_acc() {
            let result = self.b.result(I64);
            self.b.set(ACC, result);
        }
    }
}
