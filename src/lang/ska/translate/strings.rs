//! Strings as arrays of bytes: `j`, `k` and `e`.
//!
//! They follow the runtime's rules for sharing an item's buffer. A short string is copied in line, by whole words
//! whatever its length, since [`READABLE`] bytes can be read from the start of any. The rest is left to helpers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::ska::ir::template::TemplateId;
use esojit_languages::ska::syntax::Side;
use esojit_runtime::abi::helpers;
use esojit_runtime::ska::{Name, READABLE};

use super::views::View;
use super::{ACC, COUNTER, Translator};
use crate::codegen::{Area, Builder};

/// The longest literal that is printed by storing constants.
const LONGEST_IMMEDIATE: usize = 24;
/// The longest string that is appended in line. More would rule out the room in a small item.
const LONGEST_APPENDED: usize = 16;

/// The source string of an operation that copies it: a short template, or else what is in the register.
pub(super) type Operand = Option<TemplateId>;

/// Whose buffer a string is known to be in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Register,
    Item,
}

impl<'a> Translator<'a, '_, '_> {
    pub(super) fn literal(&self, name: Name) -> &'a [u8] {
        &self.shared.analysis.program.literals[name as usize]
    }

    pub(super) fn start_and_len(&mut self, name: Name) -> [Value; 2] {
        let len = self.literal(name).len();
        [self.slots.spelling(self.b, name), self.b.int(len as i64)]
    }

    pub(super) fn print_literal(&mut self, name: Name) {
        if self.literal(name).len() <= LONGEST_IMMEDIATE && self.b.is_hot() {
            return self.b.write_text(self.literal(name));
        }
        let arguments = self.start_and_len(name);
        self.b.call_io(helpers::WRITE_BYTES, &arguments);
    }

    /// `j`
    pub(super) fn get_byte(&mut self, start: Value, len: Value) {
        let counter = self.b.get(COUNTER);
        let exists = self.b.ins().icmp(IntCC::UnsignedLessThan, counter, len);
        let load = |b: &mut Builder<'_, '_>| {
            let (address, flags) = (b.ins().iadd(start, counter), b.flags(Area::Bytes));
            let byte = b.ins().sload8(I64, flags, address, 0);
            b.set(ACC, byte);
        };
        self.b.usually(exists, load, |b| b.set_int(ACC, 0));
    }

    pub(super) fn store_byte(&mut self, start: Value, position: Value, byte: Value) {
        let (address, flags) = (self.b.ins().iadd(start, position), self.b.flags(Area::Bytes));
        self.b.ins().istore8(flags, byte, address, 0);
    }

    pub(super) fn store_words(&mut self, address: Value, words: &[Value]) {
        (0..)
            .step_by(8)
            .zip(words)
            .for_each(|(offset, &word)| self.b.store(Area::Bytes, word, address, offset));
    }

    /// Words that start with the string in `side`. Jumps to `miss` if that is longer than `most`.
    fn words_of(&mut self, side: Side, most: usize, miss: Block) -> Vec<Value> {
        let View { start, len, .. } = self.view(side);
        let is_short = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, len, most as i64);
        self.b.guard(is_short, miss);
        (0..most as i32).step_by(8).map(|offset| self.b.load(I64, Area::Bytes, start, offset)).collect()
    }

    /// Words that start with `operand`, and its length. Jumps to `miss` if it is in the register and longer than `most`.
    pub(super) fn operand_words(
        &mut self,
        operand: Operand,
        most: usize,
        miss: Block,
    ) -> (Vec<Value>, Value) {
        let Some(template) = operand else {
            return (self.words_of(Side::Source, most, miss), self.view(Side::Source).len);
        };
        let bytes = self.template_bytes(Side::Source, template);
        (bytes.chunks(8).map(|chunk| self.b.pack(chunk)).collect(), self.b.int(bytes.len() as i64))
    }

    /// Moves the string in `side` to the register's own buffer, which then has room for [`READABLE`] bytes more. Jumps to
    /// `miss` if it is long.
    fn copy_short(&mut self, side: Side, miss: Block) {
        let (words, len) = (self.words_of(side, READABLE, miss), self.view(side).len);
        let own = self.own_view(side, len);
        self.store_words(own.start, &words);
        self.set_view(side, own);
    }

    /// Leaves the string in `side` in the register's own buffer. Jumps to `miss` if it is elsewhere, and long.
    pub(super) fn require_own(&mut self, side: Side, miss: Block) {
        self.with_slow_path(
            |this, elsewhere| this.require_in_buffer(side, elsewhere),
            |this| this.copy_short(side, miss),
        );
    }

    /// Jumps to `elsewhere` unless the string in `side` is in the register's own buffer.
    fn require_in_buffer(&mut self, side: Side, elsewhere: Block) {
        let View { start, len, .. } = self.view(side);
        let buffer = self.own_view(side, len).start;
        let is_own = self.b.ins().icmp(IntCC::Equal, start, buffer);
        self.b.guard(is_own, elsewhere);
    }

    /// Jumps to `otherwise` unless `bytes` can be written after dest, where it is.
    fn require_room(&mut self, bytes: usize, otherwise: Block) {
        let View { start, len, room, .. } = self.view(Side::Dest);
        let end = self.b.ins().iadd_imm_u(len, bytes as i64);
        let has_room = self.b.ins().icmp(IntCC::SignedLessThanOrEqual, end, room);
        self.b.guard(has_room, otherwise);
        if self.owners.get(&start) != Some(&Owner::Register) {
            self.require_not_at(Side::Source, start, otherwise);
        }
    }

    fn set_dest_len(&mut self, len: Value) {
        let view = self.view(Side::Dest);
        self.set_view(Side::Dest, View { len, ..view });
    }

    /// Writes a word of spaces after dest.
    fn pad_dest(&mut self) {
        let (View { start, len, .. }, spaces) = (self.view(Side::Dest), self.b.word(&[b' '; 8]));
        let end = self.b.ins().iadd(start, len);
        self.store_words(end, &[spaces]);
    }

    /// `k`. `may_be_inside` is false if the position is known not to be.
    pub(super) fn set_byte(&mut self, [position, byte]: [Value; 2], may_be_inside: bool) {
        let in_line = |this: &mut Self, miss| {
            let view @ View { start, len, writable, .. } = this.view(Side::Dest);
            let (is_borrowed, write) =
                (this.owners.get(&start) == Some(&Owner::Item), this.b.sibling_block());
            let copy = if is_borrowed { this.b.sibling_block() } else { this.b.cold_block() };
            if may_be_inside {
                if !is_borrowed {
                    let (is_writable, unsure) =
                        (this.b.ins().icmp(IntCC::UnsignedLessThan, position, writable), this.b.cold_block());
                    this.b.ins().brif(is_writable, write, &[], unsure, &[]);
                    this.b.enter(unsure);
                }
                let (is_inside, beyond) =
                    (this.b.ins().icmp(IntCC::UnsignedLessThan, position, len), this.b.sibling_block());
                this.b.guard(is_inside, beyond);
                if is_borrowed {
                    this.b.ins().jump(copy, &[]);
                } else {
                    this.require_in_buffer(Side::Dest, copy);
                    this.set_view(Side::Dest, View { writable: len, ..view });
                    this.b.ins().jump(write, &[]);
                }
                this.b.enter(beyond);
            }
            let (gap, past) = (this.b.ins().isub(position, len), this.b.ins().iadd_imm_u(position, 1));
            let is_near = this.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, gap, 8);
            this.b.guard(is_near, miss);
            this.require_room(8, copy);
            this.pad_dest();
            this.set_dest_len(past);
            this.b.ins().jump(write, &[]);

            this.b.enter(copy);
            this.copy_short(Side::Dest, miss);
            this.pad_dest();
            let past = this.b.ins().iadd_imm_u(position, 1);
            let len = this.b.ins().smax(len, past);
            this.set_dest_len(len);
            this.b.ins().jump(write, &[]);

            this.b.enter(write);
            let start = this.view(Side::Dest).start;
            this.store_byte(start, position, byte);
        };
        self.in_line_if_hot(in_line, |this| this.call_on_texts(helpers::SKA_PUT_BYTE, &[position, byte]));
    }

    /// `e`
    pub(super) fn append(&mut self, operand: Operand) {
        let in_line = |this: &mut Self, miss| {
            let (words, added) = this.operand_words(operand, LONGEST_APPENDED, miss);
            let make_room = |this: &mut Self, full| this.require_room(8 * words.len(), full);
            this.with_slow_path(make_room, |this| this.copy_short(Side::Dest, miss));
            let View { start, len, .. } = this.view(Side::Dest);
            let (end, len) = (this.b.ins().iadd(start, len), this.b.ins().iadd(len, added));
            this.store_words(end, &words);
            this.set_dest_len(len);
        };
        self.in_line_if_hot(in_line, |this| this.call_with_operand(helpers::SKA_EXTEND, operand, &[]));
    }
}
