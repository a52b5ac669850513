//! Ends a trace with its step, and links it to the start of the next.

use super::builder::{Builder, DEEPEST};
use super::calculation::Calculation;
use super::operation::{LinkId, Opcode};
use super::state::{CHARACTER, DATA, Operand, Register, State, ZERO, registers_of, set_of};
use crate::premier::vm::compile::Routine;

/// The most headers of one routine. Further traces end with nothing in registers.
const MOST_HEADERS: usize = 24;

impl Builder<'_, '_, '_> {
    /// Prints the step's result, and links to a header of the routine at index `next`.
    pub fn end_step(&mut self, next: usize, routine: &Routine) -> Option<()> {
        let distance = self.number(self.state.moved + 1)?;
        if !self.state.is_silent {
            match self.seen(0) {
                Some(_) => self.need(1).and_then(|()| self.print(None, false))?,
                None => _ = self.emit(Opcode::ExpectEmpty, DATA, &[]),
            }
            self.state.is_silent = true;
        }
        // What a step did not use stays out of registers, or a stack that grows would be moved along in every step.
        self.spill(0..self.state.untouched);
        let is_of_routine = |&&header: &&LinkId| self.traces.links[usize::from(header)].state.routine == next;
        if self.state.stack.len() > DEEPEST
            || self.traces.headers.iter().filter(is_of_routine).count() >= MOST_HEADERS
        {
            self.spill_all();
        }
        self.move_to_own_registers()?;
        let header = self.header(next, routine);
        self.emit(Opcode::NextStep, DATA, &[distance]).link = header;
        Some(())
    }

    /// Gives each operand the register whose number is its position.
    fn move_to_own_registers(&mut self) -> Option<()> {
        let len = self.state.stack.len();
        for depth in 0..len {
            if self.operand(depth).register().is_none() {
                self.boxed(depth)?;
            }
        }
        loop {
            self.release_unused();
            let register = |position: Register| self.state.stack[usize::from(position)].register();
            let mut misplaced = (0..len as Register).rev().filter(|&own| register(own) != Some(own));
            let Some(first) = misplaced.clone().next() else { return Some(()) };
            let Some(own) = misplaced.find(|&own| self.live() & set_of(own) == 0) else {
                // The moves form a cycle.
                self.relocate(first, self.free_register()?);
                continue;
            };
            let (from, position) = (register(own)?, usize::from(own));
            let others =
                registers_of(&self.state.stack[..position]) | registers_of(&self.state.stack[position + 1..]);
            match self.state.stack[position] {
                _ if from < ZERO && others & set_of(from) == 0 => self.relocate(from, own),
                Operand::Boxed(_) => {
                    self.emit(Opcode::CopyBoxed, own, &[from]);
                    self.state.owned |= set_of(own);
                }
                _ => self.calculate(Calculation::Copy, own, [from, ZERO], others),
            }
            self.state.stack[position] = self.state.stack[position].renamed(from, own);
        }
    }

    /// The header of the routine at index `next` that takes the current operands.
    fn header(&mut self, next: usize, routine: &Routine) -> LinkId {
        let (stack, links) = (&self.state.stack, &self.traces.links);
        let fits = |header: &LinkId| {
            let without_character = &links[usize::from(*header) + 1].state;
            without_character.routine == next && without_character.stack == *stack
        };
        if let Some(header) = self.traces.headers.iter().copied().find(fits) {
            return header;
        }
        // Every routine that a link refers to has an entry, by which the cache knows that traces depend on it.
        self.traces.entry(next, routine);
        let (untouched, owned) = (stack.len(), self.state.owned);
        let without = State { routine: next, stack: stack.clone(), untouched, owned, ..State::default() };
        let mut with = without.clone();
        with.stack.push(Operand::Short(CHARACTER));
        let header = self.traces.add_link(with, routine);
        self.traces.add_link(without, routine);
        self.traces.headers.push(header);
        header
    }
}
