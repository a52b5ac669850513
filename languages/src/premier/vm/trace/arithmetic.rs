//! Translates arithmetic and comparisons.

use super::builder::Builder;
use super::calculation::Calculation;
use super::operation::Opcode;
use super::state::{Operand, POINTER, Register, ZERO, registers_of};
use crate::premier::value::Arithmetic;

impl Builder<'_, '_, '_> {
    /// Replaces the top `count` operands with `calculation(x, y)`.
    pub fn finish_calculation(
        &mut self,
        count: usize,
        calculation: Calculation,
        arguments: [Register; 2],
    ) -> Option<()> {
        let result = self.result_register(count)?;
        let kept = registers_of(&self.state.stack[..self.state.stack.len() - count]);
        self.calculate(calculation, result, arguments, kept);
        self.finish(count, Operand::Integer(result))
    }

    pub fn arithmetic(&mut self, arithmetic: Arithmetic) -> Option<()> {
        let (calculation, on_strings): (_, fn(&mut Self) -> _) = match arithmetic {
            Arithmetic::Add => (Calculation::Add, Self::concatenate),
            Arithmetic::Subtract => (Calculation::Subtract, |_| None),
            Arithmetic::Multiply => (Calculation::Multiply, Self::repeat),
            Arithmetic::Divide => (Calculation::Divide, |_| None),
            Arithmetic::Remainder => (Calculation::Remainder, Self::fill),
        };
        self.on_integers(calculation).or_else(|| on_strings(self)).or_else(|| self.on_any(arithmetic))
    }

    fn on_any(&mut self, arithmetic: Arithmetic) -> Option<()> {
        let (result, below) = (self.free_register()?, registers_of(&self.state.stack[..self.position(1)]));
        let [x, y] = [1, 0].map(|depth| self.operand(depth).clone());
        let taken = [self.take_last_use(&x, below | y.registers()), self.take_last_use(&y, below)];
        // The operation cannot fail, and finds its operands in its link, so that must include a literal.
        self.literal = None;
        self.emit(Opcode::Arithmetic, result, &[arithmetic as u8, taken[0], taken[1]]);
        self.finish(2, Operand::Boxed(result))
    }

    /// Any operator on two machine integers, unless it overflows in this step.
    pub fn on_integers(&mut self, calculation: Calculation) -> Option<()> {
        use Calculation::{Add, Divide, Mask, Multiply, Remainder, Shift, Subtract};
        let (seen_x, seen_y) = (self.seen_integer(1)?, self.seen_integer(0)?);
        calculation.apply(seen_x, seen_y)?;
        let (x, y) = (self.integer(1)?, self.integer(0)?);
        let (known_x, known_y) = ((x >= ZERO).then_some(seen_x), (y >= ZERO).then_some(seen_y));
        let (calculation, y) = match (calculation, known_x, known_y) {
            (Add | Subtract, _, Some(0)) | (Multiply, _, Some(1)) | (Multiply, Some(0), _) => {
                return self.finish(2, Operand::Integer(x));
            }
            (Add, Some(0), _) | (Multiply, Some(1), _) | (Multiply, _, Some(0)) => {
                return self.finish(2, Operand::Integer(y));
            }
            (Divide, _, Some(y @ 1..)) if y.count_ones() == 1 => (Shift, self.number(y.ilog2().into())?),
            (Remainder, _, Some(y @ 1..)) if y.count_ones() == 1 => (Mask, self.number(y - 1)?),
            _ => (calculation, y),
        };
        self.finish_calculation(2, calculation, [x, y])
    }

    /// `=` or `~` on short strings.
    pub fn compare_strings(&mut self, calculation: Calculation) -> Option<()> {
        self.seen(0)?.short()?;
        let arguments = [self.short(1)?, self.short(0)?];
        self.finish_calculation(2, calculation, arguments)
    }

    /// Replaces the top integer with `calculation(constant, it)`.
    pub fn adjust(&mut self, constant: i64, calculation: Calculation) -> Option<()> {
        calculation.apply(constant, self.seen_integer(0)?)?;
        let arguments = [self.number(constant)?, self.integer(0)?];
        self.finish_calculation(1, calculation, arguments)
    }

    pub fn pointer(&mut self) -> Option<()> {
        if self.state.moved == 0 {
            return self.finish(0, Operand::Integer(POINTER));
        }
        let moved = self.number(self.state.moved)?;
        self.finish_calculation(0, Calculation::Add, [POINTER, moved])
    }
}
