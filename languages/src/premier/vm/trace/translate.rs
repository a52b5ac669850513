//! Chooses the translation of each instruction. One that has none is run on the machine, from within the trace.

use super::builder::Builder;
use super::calculation::Calculation;
use super::operation::Opcode;
use super::state::{DATA, LENGTH, Operand, ZERO};
use crate::premier::syntax::Operator;
use crate::premier::value::{Arithmetic, InlineString, Value, character};
use crate::premier::vm::bytecode::{Action, Instruction};

/// If there are more operands than this, or they use more registers, all go to the machine's stack. That leaves enough
/// registers for any one instruction.
const MOST_OPERANDS: usize = 32;
/// After this many wrong guesses in a step, changes to the code are left to the instructions.
const MOST_GUESSES: u8 = 12;

/// What remains to be recorded when an instruction has run.
pub(super) enum Pending {
    Nothing,
    /// Its result, which depends only on so many constants.
    Result(usize),
    /// The new code.
    Code,
}

/// How many values `action` pops and whether it pushes one, if that is all that it does to the stack.
fn signature(action: Action) -> Option<(usize, bool)> {
    use Operator::*;
    let (operator, literals) = match action {
        Action::Integer | Action::Character | Action::Constant | Action::Argument => return Some((0, true)),
        Action::OpenMap | Action::CloseMap | Action::Misplaced => return None,
        Action::Apply(operator) => (operator, 0),
        Action::ApplyTo(operator) => (operator, 1),
    };
    match operator {
        Add | Subtract | Multiply | Divide | Remainder | Equal | Unequal | First | Rest => {
            Some((2 - literals, true))
        }
        Negate | Successor | Character | CodePoint | Length => Some((1, true)),
        AppendData | SetData | Put => Some((1, false)),
        Code | ReadLine => Some((0, true)),
        LineToData | InputToData | Wait => Some((0, false)),
        _ => None,
    }
}

impl Builder<'_, '_, '_> {
    /// Translates an instruction that is about to run. `None` means that the trace cannot go on.
    pub fn before(&mut self, &Instruction { action, operand, .. }: &Instruction) -> Option<Pending> {
        use Operator::{AppendCode, Dump, Pointer, PrependCode, SetCode, StackToCode};
        if self.traces.is_full() {
            return None;
        }
        if self.state.stack.len().max(self.live().count_ones() as usize) > MOST_OPERANDS {
            self.spill_all();
        }
        match (action, signature(action)) {
            (Action::Apply(operator @ (AppendCode | PrependCode | SetCode)), _) => {
                self.need(1)?;
                let is_empty = self.seen(0)?.chars()?.len() == 0;
                self.guess(0, MOST_GUESSES)?;
                if operator == SetCode || !is_empty {
                    return Some(Pending::Code);
                }
                self.pop(1);
            }
            // On the machine these would find the wrong data pointer, or change the code unseen.
            (Action::Apply(Pointer), _) => self.pointer()?,
            (Action::Apply(Dump | StackToCode), _) => return None,
            (_, Some((count @ 1.., true)))
                if self.available() >= count && (0..count).all(|depth| self.operand(depth).is_constant()) =>
            {
                return Some(Pending::Result(count));
            }
            _ => {
                if self.translate(action, operand).is_none() {
                    self.pop(self.literal.is_some().into());
                    self.leave_to_machine(action)?;
                }
            }
        }
        Some(Pending::Nothing)
    }

    /// Completes the translation of an instruction that has run.
    pub fn after(&mut self, instruction: &Instruction, pending: Pending) -> Option<()> {
        match pending {
            Pending::Nothing => {}
            Pending::Result(count) => {
                let result =
                    self.machine.stack.values().last().filter(|result| !matches!(result, Value::Big(_)));
                match result.and_then(|result| self.constant(result)) {
                    Some(constant) => self.finish(count, constant)?,
                    None => self.leave_to_machine(instruction.action)?,
                }
            }
            Pending::Code => {
                let code = self.constant(&self.machine.code.clone().into())?.register()?;
                self.emit(Opcode::SetCode, DATA, &[code]);
                self.pop(1);
                self.state.is_rewritten = true;
                self.state.is_silent |= instruction.action == Action::Apply(Operator::SetCode);
            }
        }
        self.release_unused();
        Some(())
    }

    fn translate(&mut self, action: Action, operand: i64) -> Option<()> {
        match action {
            Action::Integer => self.push_constant(&Value::Int(operand)),
            Action::Character => {
                self.push_constant(&Value::Inline(InlineString::from_char(character(operand)?)))
            }
            Action::Constant => self.push_constant(&self.routine.constants[operand as usize]),
            Action::Apply(operator) => self.apply(operator),
            Action::ApplyTo(operator) => {
                self.push_constant(&Value::Int(operand))?;
                self.literal = Some(Value::Int(operand));
                self.apply(operator)
            }
            Action::OpenMap => self.need(1).map(|()| self.push(Operand::MapStart)),
            Action::Argument => self.finish(0, self.state.stack[self.map_start()? - 1].clone()),
            Action::CloseMap => self.close_map(),
            Action::Misplaced => None,
        }
    }

    fn push_constant(&mut self, value: &Value) -> Option<()> {
        self.constant(value).map(|constant| self.push(constant))
    }

    fn apply(&mut self, operator: Operator) -> Option<()> {
        use Operator::*;
        self.need(match operator {
            Swap | Rotate => 2,
            Pop | CopyTop | Print | PrintLine => 1,
            _ => signature(Action::Apply(operator)).map_or(0, |(count, _)| count),
        })?;
        match operator {
            Add => self.arithmetic(Arithmetic::Add),
            Subtract => self.arithmetic(Arithmetic::Subtract),
            Multiply => self.arithmetic(Arithmetic::Multiply),
            Divide => self.arithmetic(Arithmetic::Divide),
            Remainder => self.arithmetic(Arithmetic::Remainder),
            Equal | Unequal => {
                let calculation = if operator == Equal { Calculation::Equal } else { Calculation::Unequal };
                self.on_integers(calculation).or_else(|| self.compare_strings(calculation))
            }
            Negate => {
                self.adjust(0, Calculation::Subtract).or_else(|| self.on_short(Opcode::Reverse, |_| true))
            }
            Successor => self
                .adjust(1, Calculation::Add)
                .or_else(|| self.on_short(Opcode::Successor, |short| short.simple_successor().is_some())),

            Pop => {
                self.pop(1);
                Some(())
            }
            Duplicate => self.copy(1),
            Swap => self.rotate_left(2, 1),
            Clear => self.clear(),
            Reverse => self.reverse(),
            Rotate => self.rotate_operands().or_else(|| self.rotate_on_machine()),
            CopyTop => self.copy_top(),

            Character => self.character(),
            CodePoint => self.code_point(),
            Length => self.length(),
            First => self.cut(Opcode::First),
            Rest => self.cut(Opcode::Rest),

            Code => self.push_constant(&self.machine.code.clone().into()),
            Data => self.finish(0, Operand::Slice { source: DATA, start: ZERO, end: LENGTH }),
            Left | Right | Silence => {
                self.state.moved += i64::from(operator == Right) - i64::from(operator == Left);
                self.state.is_silent |= operator == Silence;
                Some(())
            }
            AppendData => self.append_data(),
            SetData => self.set_data(),
            InputToData => self.machine.input.is_drained.then_some(()),

            Print | PrintLine => {
                let newline = Value::Inline(InlineString::from_char('\n'));
                let ending = if operator == PrintLine { Some(self.constant(&newline)?) } else { None };
                self.print(ending, !matches!(self.seen(0)?, Value::Int(_) | Value::Inline(_)))
            }
            Put => {
                let is_string = self.seen(0)?.chars().is_some();
                if is_string { self.check_string(0) } else { self.character() }?;
                self.print(None, is_string)
            }
            _ => None,
        }
    }

    /// Has the trace run the instruction on the machine.
    fn leave_to_machine(&mut self, action: Action) -> Option<()> {
        use Operator::{AppendData, InputToData, LineToData, SetData};
        let signature = signature(action).filter(|&(count, _)| count <= self.available());
        let signature = signature.filter(|&(count, _)| match action {
            Action::Apply(operator @ (AppendData | SetData | LineToData | InputToData)) => {
                self.detach_from_data(operator, count).is_some()
            }
            _ => true,
        });
        let (count, has_result) = signature.unwrap_or((self.state.stack.len(), false));
        let (len, result) = (self.state.stack.len(), self.free_register()?);
        self.spill(len - count..len);
        self.release_unused();
        self.emit(Opcode::Execute, result, &[has_result.into()]);
        if has_result {
            self.push(Operand::Boxed(result));
        }
        Some(())
    }
}
