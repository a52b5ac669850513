//! Translates the operators that change the data, on which operands may depend.

use super::builder::Builder;
use super::operation::Opcode;
use super::state::{DATA, LENGTH, registers_of, set_of};
use crate::premier::syntax::Operator;

impl Builder<'_, '_, '_> {
    pub fn append_data(&mut self) -> Option<()> {
        let short = self.short(0)?;
        self.detach_from_data(Operator::AppendData, 1)?;
        self.emit(Opcode::AppendData, DATA, &[short]);
        self.pop(1);
        Some(())
    }

    pub fn set_data(&mut self) -> Option<()> {
        self.detach_from_data(Operator::SetData, 1)?;
        self.check_string(0)?;
        let operand = self.operand(0).clone();
        let taken = match operand.registers() & set_of(DATA) {
            0 => self.take_last_use(&operand, registers_of(&self.state.stack[..self.position(0)])),
            _ => DATA,
        };
        self.emit(Opcode::SetData, DATA, &[taken]);
        self.pop(1);
        Some(())
    }

    /// Keeps the operands below the top `count` from changing when `operator` changes the data.
    pub fn detach_from_data(&mut self, operator: Operator, count: usize) -> Option<()> {
        // A slice outlasts an append.
        for depth in (count..self.state.stack.len()).filter(|_| operator == Operator::SetData) {
            if self.operand(depth).registers() & set_of(DATA) != 0 {
                self.boxed(depth)?;
            }
        }
        if registers_of(&self.state.stack[..self.state.stack.len() - count]) & set_of(LENGTH) != 0 {
            self.relocate(LENGTH, self.free_register()?);
        }
        Some(())
    }
}
