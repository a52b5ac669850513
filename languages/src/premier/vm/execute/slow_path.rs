//! The full meaning of each instruction: the cases that the fast path declines, and all of an observed run.

use std::mem;

use esojit_runtime::Stop;

use crate::premier::syntax::misplaced;
use crate::premier::value::{End, InlineString, Text, Value, character};
use crate::premier::vm::bytecode::{Action, Instruction};
use crate::premier::vm::compile::Routine;
use crate::premier::vm::machine::{Control, Machine};

impl Machine<'_, '_> {
    /// Runs one instruction of `routine`, whatever its arguments.
    #[inline(never)]
    pub fn execute(&mut self, routine: &Routine, instruction: &Instruction) -> Result<Control, Stop> {
        self.act(routine, instruction)
            .map_err(|stop| self.locate(stop, &routine.code, Some(instruction.at as usize)))
    }

    #[inline(always)]
    fn act(&mut self, routine: &Routine, instruction: &Instruction) -> Result<Control, Stop> {
        let Instruction { action, operand, at, .. } = *instruction;
        self.heap.run.poll()?;
        match action {
            Action::Integer => self.push(Value::Int(operand))?,
            Action::Character => self.push(Value::Inline(
                character(operand).map_or(InlineString::EMPTY, InlineString::from_char),
            ))?,
            Action::Constant => self.push(routine.constants[operand as usize].clone())?,
            Action::Apply(operator) | Action::ApplyTo(operator) => {
                if action == Action::ApplyTo(operator) {
                    self.push(Value::Int(operand))?;
                }
                return self.apply(operator, at);
            }
            Action::OpenMap => self.open_map(),
            Action::Argument => self.push(self.argument.clone().unwrap_or_default())?,
            Action::CloseMap => self.close_map()?,
            Action::Misplaced => return Err(misplaced(character(operand).unwrap_or_default()).into()),
        }
        Ok(Control::Next)
    }

    pub fn open_map(&mut self) {
        self.argument = Some(self.stack.pop());
        mem::swap(&mut self.stack, &mut self.other_stack);
    }

    fn close_map(&mut self) -> Result<(), Stop> {
        let mut joined = Text::default();
        for value in self.stack.values() {
            self.heap.run.poll()?;
            joined.add_printed(End::Back, value, &self.heap)?;
        }
        self.stack.clear();
        self.argument = None;
        mem::swap(&mut self.stack, &mut self.other_stack);
        self.push(joined)
    }
}
