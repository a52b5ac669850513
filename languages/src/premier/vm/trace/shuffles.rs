//! Translates the operators that rearrange the stack. Most need no operation.

use super::builder::{Builder, DEEPEST, FEW_GUESSES};
use super::operation::Opcode;
use super::state::{DATA, Operand};

/// A rotation of more values than this has too many distances to guess.
const MOST_DISTANCES: usize = 4;

impl Builder<'_, '_, '_> {
    pub fn copy(&mut self, count: usize) -> Option<()> {
        self.need(count)?;
        self.state.stack.extend_from_within(self.state.stack.len() - count..);
        Some(())
    }

    /// The operand at `depth` as a constant count, if it is small. That many values below it become operands.
    fn count(&mut self, depth: usize) -> Option<usize> {
        let count = usize::try_from(self.seen_integer(depth)?).ok().filter(|&count| count <= DEEPEST)?;
        self.need(depth + 1 + count)?;
        self.guess(depth, FEW_GUESSES)?;
        Some(count)
    }

    pub fn copy_top(&mut self) -> Option<()> {
        let count = self.count(0)?;
        self.pop(1);
        self.copy(count)
    }

    pub fn rotate_operands(&mut self) -> Option<()> {
        let distance = self.seen_integer(0)?;
        let (wanted, below) = (self.seen_integer(1)?, self.below(2));
        let is_all = self.operand(1).is_constant() && wanted > below as i64;
        let count = if is_all { self.need_all(2)? } else { self.count(1)? };
        if !self.operand(0).is_constant() {
            if count == 2 && self.swap_if_odd().is_some() {
                return Some(());
            }
            self.guess(0, if count <= MOST_DISTANCES { FEW_GUESSES } else { 0 })?;
        }
        self.pop(2);
        self.rotate_left(count, distance.checked_rem_euclid(count as i64).unwrap_or(0) as usize)
    }

    pub fn rotate_on_machine(&mut self) -> Option<()> {
        self.seen_integer(1).filter(|&count| count >= 0)?;
        let arguments = [self.integer(1)?, self.integer(0)?];
        self.spill(0..self.position(1));
        self.emit(Opcode::Rotate, DATA, &arguments);
        self.pop(2);
        Some(())
    }

    pub fn rotate_left(&mut self, count: usize, distance: usize) -> Option<()> {
        let start = self.state.stack.len() - count;
        self.state.stack[start..].rotate_left(distance);
        Some(())
    }

    /// `b` on two words of one type, with no branch.
    fn swap_if_odd(&mut self) -> Option<()> {
        let (kind, x, y): (fn(_) -> _, _, _) = match (self.operand(3), self.operand(2)) {
            (&Operand::Integer(x), &Operand::Integer(y)) => (Operand::Integer, x, y),
            (&Operand::Short(x), &Operand::Short(y)) => (Operand::Short, x, y),
            _ => return None,
        };
        let (distance, lower) = (self.integer(0)?, self.free_register()?);
        self.emit(Opcode::Select, lower, &[x, y, distance]);
        self.pop(4);
        self.push(kind(lower));
        self.compute(0, Opcode::Select, &[y, x, distance], kind)
    }

    /// How many values the stack has in this step, below the top `count`.
    fn below(&self, count: usize) -> usize {
        self.machine.stack.len + usize::from(self.literal.is_some()) - count
    }

    /// Makes the whole stack operands, if it is small. Returns how many are below the top `count`.
    fn need_all(&mut self, count: usize) -> Option<usize> {
        let below = Some(self.below(count)).filter(|&below| below <= DEEPEST)?;
        self.need(below + count)?;
        if self.map_start().is_none() {
            self.emit(Opcode::ExpectEmpty, DATA, &[]);
        }
        Some(below)
    }

    pub fn reverse(&mut self) -> Option<()> {
        let count = self.need_all(0)?;
        let start = self.state.stack.len() - count;
        self.state.stack[start..].reverse();
        Some(())
    }

    pub fn clear(&mut self) -> Option<()> {
        if self.map_start().is_none() {
            self.emit(Opcode::Clear, DATA, &[]);
        }
        self.pop(self.available());
        Some(())
    }
}
