//! The string registers, and strings as arrays of bytes.
//!
//! Where hot code indexes a string, the fields that it needs are mirrored in variables: the string's
//! *view*. Every change goes to the register as well, so a helper needs nothing written first.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::ska::{NO_NAME, Name};

use super::{ACC, COUNTER, DEST, SOURCE, Translator};
use crate::codegen::{Area, Builder};

/// The longest literal that is printed by storing constants.
const LONGEST_IMMEDIATE: usize = 24;

/// The fields of a view.
const VIEW: [i32; 3] = [layout::TEXT_START, layout::TEXT_LEN, layout::TEXT_WRITABLE];

/// The variables of each register's view.
pub(super) type Views = [[Variable; VIEW.len()]; 2];

impl<'a> Translator<'a, '_, '_> {
    fn literal(&self, name: Name) -> &'a [u8] {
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

    /// The address of a string register.
    pub(super) fn text(&mut self, side: Side) -> Value {
        self.b.get([SOURCE, DEST][side as usize])
    }

    pub(super) fn text_field(&mut self, side: Side, offset: i32) -> Value {
        let text = self.text(side);
        self.b.load(I64, Area::Text, text, offset)
    }

    /// The address of the string's bytes, their number, and how many of them may be overwritten.
    pub(super) fn view(&mut self, side: Side) -> [Value; 3] {
        match self.views {
            Some(views) => views[side as usize].map(|variable| self.b.value_of(variable)),
            None => VIEW.map(|offset| self.text_field(side, offset)),
        }
    }

    /// Reloads the string's view, after code that may have changed the string.
    pub(super) fn reload_view(&mut self, side: Side) {
        for (variable, offset) in self.views.into_iter().flat_map(|views| views[side as usize]).zip(VIEW) {
            let value = self.text_field(side, offset);
            self.b.def_var(variable, value);
        }
    }

    pub(super) fn set_text(&mut self, side: Side, view: [Value; 3], name: Value) {
        let text = self.text(side);
        for (offset, value) in VIEW.into_iter().zip(view).chain([(layout::TEXT_NAME, name)]) {
            self.b.store(Area::Text, value, text, offset);
        }
        for (variable, value) in self.views.into_iter().flat_map(|views| views[side as usize]).zip(view) {
            self.b.def_var(variable, value);
        }
    }

    /// Points a register at bytes that are not its own.
    pub(super) fn lend(&mut self, side: Side, start: Value, len: Value, name: u64) {
        let (none, name) = (self.b.int(0), self.b.int(name as i64));
        self.set_text(side, [start, len, none], name);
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

    /// `k`: overwrites a byte, or adds one where there is room, in line. The helper pads and grows.
    pub(super) fn set_byte(&mut self) {
        let ([start, _, writable], counter, acc) =
            (self.view(Side::Dest), self.b.get(COUNTER), self.b.get(ACC));
        let overwrite = |this: &mut Self, beyond| {
            let is_writable = this.b.ins().icmp(IntCC::UnsignedLessThan, counter, writable);
            this.b.guard(is_writable, beyond);
            this.store_byte(start, counter, acc);
        };
        let append = |this: &mut Self, miss| {
            let [name, capacity] =
                [layout::TEXT_NAME, layout::TEXT_CAPACITY].map(|offset| this.text_field(Side::Dest, offset));
            let (is_next, is_own, has_room) = (
                this.b.ins().icmp(IntCC::Equal, counter, writable),
                this.b.ins().icmp_imm_s(IntCC::Equal, name, NO_NAME as i64),
                this.b.ins().icmp(IntCC::UnsignedLessThan, counter, capacity),
            );
            [is_next, is_own, has_room].into_iter().for_each(|condition| this.b.guard(condition, miss));
            this.store_byte(start, counter, acc);
            let longer = this.b.ins().iadd_imm_u(counter, 1);
            this.set_text(Side::Dest, [start, longer, longer], name);
        };
        self.with_slow_path(overwrite, |this| {
            this.with_slow_path(append, |this| this.by_helper(Effect::SetByte))
        });
    }
}
