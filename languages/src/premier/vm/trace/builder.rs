//! Adds operations to a trace, and keeps its [`State`] true.
//!
//! A builder serves one instruction, and looks at the machine just before that runs. A *depth* counts operands from
//! the top, from 0. Any method may decline with `None`. So that the state is still true then, and at each link, an
//! instruction leaves its arguments on the stack until its last operation that can fail.

use std::ops::Range;

use super::Traces;
use super::calculation::{Calculation, Fusion, Pair};
use super::operation::{Opcode, Operation};
use super::state::{DATA, Operand, Register, RegisterSet, State, TEMPORARIES, ZERO, registers_of, set_of};
use crate::premier::value::Value;
use crate::premier::vm::compile::Routine;
use crate::premier::vm::machine::Machine;

/// The most operands that one instruction may take into registers.
pub(super) const DEEPEST: usize = 12;
/// After this many wrong guesses in a step, a value is guessed only if the trace could not go on otherwise.
pub(super) const FEW_GUESSES: u8 = 6;

pub(super) struct Builder<'b, 'r, 'a> {
    pub traces: &'b mut Traces,
    pub state: &'b mut State,
    pub machine: &'b Machine<'r, 'a>,
    pub routine: &'b Routine,
    /// The index of the trace's first operation.
    pub first: usize,
    /// The instruction's own literal, while it is the top operand. Neither the machine nor a link has it.
    pub literal: Option<Value>,
}

impl Builder<'_, '_, '_> {
    /// The value that the operand at `depth` has in this step.
    pub fn seen(&self, depth: usize) -> Option<&Value> {
        let depth = match &self.literal {
            Some(literal) if depth == 0 => return Some(literal),
            literal => depth - usize::from(literal.is_some()),
        };
        self.machine.stack.values().iter().nth_back(depth)
    }

    pub fn seen_integer(&self, depth: usize) -> Option<i64> {
        self.seen(depth)?.word()
    }

    pub fn operand(&self, depth: usize) -> &Operand {
        &self.state.stack[self.position(depth)]
    }

    pub fn position(&self, depth: usize) -> usize {
        self.state.stack.len() - 1 - depth
    }

    /// The position of the start of a `|...|`, if that is in registers.
    pub fn map_start(&self) -> Option<usize> {
        self.state.stack.iter().position(|operand| *operand == Operand::MapStart)
    }

    /// How many values on top of the current stack are operands.
    pub fn available(&self) -> usize {
        self.state.stack.len() - self.map_start().map_or(0, |start| start + 1)
    }

    /// Makes the top `count` values operands.
    pub fn need(&mut self, count: usize) -> Option<()> {
        while self.available() < count {
            let (opcode, kind): (_, fn(_) -> _) = match self.seen(self.available())? {
                Value::Int(_) => (Opcode::PopInteger, Operand::Integer),
                Value::Inline(_) => (Opcode::PopShort, Operand::Short),
                _ => (Opcode::PopBoxed, Operand::Boxed),
            };
            let register = self.free_register()?;
            self.emit(opcode, register, &[]);
            self.state.stack.insert(0, kind(register));
            self.own(&kind(register));
        }
        self.state.untouched = self.state.untouched.min(self.state.stack.len() - count);
        Some(())
    }

    pub fn push(&mut self, operand: Operand) {
        self.own(&operand);
        self.state.stack.push(operand);
    }

    fn own(&mut self, operand: &Operand) {
        if let Operand::Boxed(register) = *operand {
            self.state.owned |= set_of(register);
        }
    }

    pub fn pop(&mut self, count: usize) {
        let len = self.state.stack.len() - count;
        self.state.stack.truncate(len);
        self.state.untouched = self.state.untouched.min(len);
        self.literal.take_if(|_| count > 0);
    }

    /// Replaces the top `count` operands with `result`.
    pub fn finish(&mut self, count: usize, result: Operand) -> Option<()> {
        self.pop(count);
        self.push(result);
        Some(())
    }

    /// Replaces the operand at `depth`, and its copies, with another form of the same value.
    fn replace(&mut self, depth: usize, new: Operand) {
        let old = self.operand(depth).clone();
        self.own(&new);
        self.state
            .stack
            .iter_mut()
            .filter(|operand| **operand == old)
            .for_each(|operand| *operand = new.clone());
    }

    pub fn constant(&mut self, value: &Value) -> Option<Operand> {
        self.traces.registers.constant(value, &self.machine.heap)
    }

    pub fn number(&mut self, n: i64) -> Option<Register> {
        self.constant(&Value::Int(n))?.register()
    }

    pub fn constant_value(&self, operand: &Operand) -> Option<&Value> {
        operand.register().filter(|_| operand.is_constant()).map(|at| self.traces.registers.boxed(at))
    }

    pub fn live(&self) -> RegisterSet {
        registers_of(&self.state.stack) | self.state.owned
    }

    pub fn free_register(&self) -> Option<Register> {
        highest_free(self.live())
    }

    /// A register for the result that will replace the top `count` operands. A step ends with each operand in the
    /// register of its position, so a move is most likely saved by the register of an argument, or of that position.
    pub fn result_register(&self, count: usize) -> Option<Register> {
        let (below, arguments) = self.state.stack.split_at(self.state.stack.len() - count);
        let live = registers_of(below) | self.state.owned;
        let best = ((registers_of(arguments) | set_of(below.len() as Register)) & !live).trailing_zeros();
        if best < TEMPORARIES.into() { Some(best as Register) } else { highest_free(live) }
    }

    /// A box that `operand` uses and `others` do not, which the caller's operation must empty. [`ZERO`] means none.
    pub fn take_last_use(&mut self, operand: &Operand, others: RegisterSet) -> Register {
        let unshared = operand.registers() & self.state.owned & !others;
        let taken = if unshared == 0 { ZERO } else { unshared.trailing_zeros() as Register };
        self.state.owned &= !set_of(taken);
        taken
    }

    /// The registers of the operands that are not copies of the one at `depth`.
    fn registers_beside(&self, depth: usize) -> RegisterSet {
        let others = self.state.stack.iter().filter(|&other| other != self.operand(depth));
        others.fold(0, |set, other| set | other.registers())
    }

    pub fn emit(&mut self, opcode: Opcode, result: Register, given: &[Register]) -> &mut Operation {
        let (mut state, mut arguments) = (self.state.clone(), [ZERO; 3]);
        state.stack.truncate(state.stack.len() - usize::from(self.literal.is_some()));
        arguments[..given.len()].copy_from_slice(given);
        let link = self.traces.add_link(state, self.routine);
        self.traces.operations.push_mut(Operation { pair: Pair::NONE, opcode, result, arguments, link })
    }

    /// Replaces the top `count` operands with the result of one operation.
    pub fn compute(
        &mut self,
        count: usize,
        opcode: Opcode,
        arguments: &[Register],
        kind: fn(Register) -> Operand,
    ) -> Option<()> {
        let result = self.result_register(count)?;
        self.emit(opcode, result, arguments);
        self.finish(count, kind(result))
    }

    /// Emits `calculation(x, y)`. If it is the only use of the last operation's result, that operation does both.
    /// `kept` are the registers that are needed afterwards.
    pub fn calculate(
        &mut self,
        calculation: Calculation,
        result: Register,
        [x, y]: [Register; 2],
        kept: RegisterSet,
    ) {
        // The joint operation fails to the first one's link, from which the instructions of both run again.
        if let Some(last) = self.traces.operations[self.first..].last_mut()
            && last.opcode == Opcode::Calculate
            && kept & set_of(last.result) == 0
            && let Some((second, other)) = match (x == last.result, y == last.result) {
                (true, false) => Some((calculation, y)),
                (false, true) => calculation.swapped().map(|swapped| (swapped, x)),
                _ => None,
            }
            && let truth =
                self.traces.registers.boxed(other).word().filter(|n| other >= ZERO && matches!(n, 0 | 1))
            && let Some(fusion) = last.pair.then(second, truth.map(|n| n == 1))
        {
            match fusion {
                Fusion::Same(pair) => last.pair = pair,
                Fusion::Longer(pair) => (last.pair, last.arguments[2]) = (pair, other),
            }
            last.result = result;
            return;
        }
        // A copy cannot come first in a pair, so it is the word masked with itself.
        let (first, y) =
            if calculation == Calculation::Copy { (Calculation::Mask, x) } else { (calculation, y) };
        self.emit(Opcode::Calculate, result, &[x, y]).pair = Pair::new(first, Calculation::Copy);
    }

    /// Changes the form of the operand at `depth` with one operation, and returns its new register.
    fn convert(
        &mut self,
        depth: usize,
        opcode: Opcode,
        arguments: &[Register],
        kind: fn(Register) -> Operand,
    ) -> Option<Register> {
        let register = self.free_register()?;
        self.emit(opcode, register, arguments);
        self.replace(depth, kind(register));
        Some(register)
    }

    /// The operand at `depth` as a machine integer, if it is one in this step.
    pub fn integer(&mut self, depth: usize) -> Option<Register> {
        self.seen_integer(depth)?;
        match *self.operand(depth) {
            Operand::Boxed(boxed) => {
                let register = self.convert(depth, Opcode::BoxedToInteger, &[boxed], Operand::Integer)?;
                // An integer owns no memory, so its box needs no release.
                self.state.owned &= !set_of(boxed);
                Some(register)
            }
            ref operand => operand.register(),
        }
    }

    /// The operand at `depth` as a short string, if it is one in this step.
    pub fn short(&mut self, depth: usize) -> Option<Register> {
        self.seen(depth)?.short()?;
        match *self.operand(depth) {
            Operand::Short(register) => Some(register),
            Operand::Slice { source, start, end } => {
                self.convert(depth, Opcode::SliceToShort, &[source, start, end], Operand::Short)
            }
            _ => {
                let boxed = self.boxed(depth)?;
                self.convert(depth, Opcode::BoxedToShort, &[boxed], Operand::Short)
            }
        }
    }

    /// The operand at `depth` in a box.
    pub fn boxed(&mut self, depth: usize) -> Option<Register> {
        let operand = self.operand(depth).clone();
        if let Operand::Boxed(register) = operand {
            return Some(register);
        }
        let (register, taken) =
            (self.free_register()?, self.take_last_use(&operand, self.registers_beside(depth)));
        self.emit(Opcode::Box, register, &[self.position(depth) as u8, taken]);
        self.replace(depth, Operand::Boxed(register));
        Some(register)
    }

    /// Makes the operand at `depth` a constant, by guessing that it always has its value of this step. A wrong guess
    /// leads to a trace with another guess, up to `most_wrong` in a step.
    pub fn guess(&mut self, depth: usize, most_wrong: u8) -> Option<()> {
        if self.operand(depth).is_constant() {
            return Some(());
        }
        let value = self.seen(depth).filter(|_| self.state.wrong_guesses < most_wrong)?.clone();
        let constant = self.constant(&value)?;
        let actual = match constant {
            Operand::Integer(_) => self.integer(depth),
            Operand::Short(_) => self.short(depth),
            _ => self.boxed(depth),
        };
        let arguments = [actual?, constant.register()?];
        if let Operand::Boxed(_) = constant {
            self.emit(Opcode::ExpectBoxed, DATA, &arguments);
        } else {
            self.calculate(Calculation::ExpectEqual, DATA, arguments, self.registers_beside(depth));
        }
        let link = self.traces.operations.last()?.link;
        self.traces.links[usize::from(link)].state.wrong_guesses += 1;
        self.replace(depth, constant);
        Some(())
    }

    /// Moves the value in the temporary or fixed register `from` to the free register `to`.
    pub fn relocate(&mut self, from: Register, to: Register) {
        if self.state.owned & set_of(from) == 0 {
            self.calculate(Calculation::Copy, to, [from, ZERO], self.live() & !set_of(from));
        } else {
            self.emit(Opcode::MoveBoxed, to, &[from]);
            self.state.owned ^= set_of(from) | set_of(to);
        }
        self.state.stack.iter_mut().for_each(|operand| *operand = operand.renamed(from, to));
    }

    /// Moves the operands at `positions` to the machine's stack.
    pub fn spill(&mut self, positions: Range<usize>) {
        for _ in positions.clone() {
            let (below, rest) = self.state.stack.split_at(positions.start);
            let others = registers_of(below) | registers_of(&rest[1..]);
            let operand = rest[0].clone();
            let taken = self.take_last_use(&operand, others);
            match operand {
                Operand::Integer(register) => self.emit(Opcode::PushInteger, DATA, &[register]),
                Operand::Short(register) => self.emit(Opcode::PushShort, DATA, &[register]),
                _ => self.emit(Opcode::Push, DATA, &[positions.start as u8, taken]),
            };
            self.state.stack.remove(positions.start);
        }
        self.state.untouched = self.state.untouched.min(positions.start);
    }

    pub fn spill_all(&mut self) {
        self.spill(0..self.state.stack.len());
    }

    /// Drops the boxed values that no operand uses, as the machine would have by now.
    pub fn release_unused(&mut self) {
        while let unused @ 1.. = self.state.owned & !registers_of(&self.state.stack) {
            let register = unused.trailing_zeros() as Register;
            self.emit(Opcode::Release, DATA, &[register]);
            self.state.owned &= !set_of(register);
        }
    }
}

fn highest_free(live: RegisterSet) -> Option<Register> {
    (0..TEMPORARIES).rev().find(|&register| live & set_of(register) == 0)
}
