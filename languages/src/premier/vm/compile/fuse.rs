//! Finds the superinstructions in a hot routine.
//!
//! Premier has no declared types, so they are taken from one real step. Before an instruction runs, it and
//! the instructions after it are simulated on the values then on the stack, for as long as every value is a machine
//! integer or an inline string. That sequence is fused if doing so saves time. The types are only a guess for later
//! steps, so a superinstruction checks them on entry.

use std::ops::Range;

use esojit_runtime::Stop;

use super::Routine;
use crate::premier::syntax::Operator;
use crate::premier::value::{InlineString, Value, character};
use crate::premier::vm::bytecode::{Action, FastPath, Instruction};
use crate::premier::vm::execute::superinstruction::{
    CONSTANTS, Calculation, DATA_LENGTH, INPUTS, Operation, POINTER, REGISTERS, RESULTS, Superinstruction,
    Type,
};
use crate::premier::vm::machine::{Control, Machine};

impl Machine<'_, '_> {
    /// Runs one step of `routine` and gives it its superinstructions. Says whether another step follows.
    #[cold]
    pub fn run_fusing(&mut self, routine: &mut Routine) -> Result<bool, Stop> {
        self.begin_step()?;
        let mut next_start = 0;
        for index in 0..routine.instructions.len() {
            if index >= next_start
                && let Ok(number) = u8::try_from(routine.superinstructions.len())
            {
                let ahead = &routine.instructions[index..];
                let (length, added) = Builder::new(self, routine).add_all(ahead);
                next_start = index + added;
                // The first builder only found the length, and went past it. A second one builds exactly that much.
                let mut builder = Builder::new(self, routine);
                builder.add_all(&ahead[..length]);
                if let Some(superinstruction) = builder.finish(length) {
                    routine.superinstructions.push(superinstruction);
                    routine.instructions[index].fast_path = FastPath::Superinstruction(number);
                }
            }
            if self.execute(routine, &routine.instructions[index])? == Control::EndStep {
                break;
            }
        }
        self.end_step()
    }
}

/// A value on the simulated stack: its type, and the register that holds it.
#[derive(Clone, Copy)]
struct Operand {
    kind: Type,
    register: u8,
}

impl Operand {
    fn is_constant(self) -> bool {
        CONSTANTS.contains(&self.register)
    }
}

/// Builds a superinstruction. Its registers hold the values of the current step.
struct Builder<'s> {
    superinstruction: Superinstruction,
    free_inputs: Range<u8>,
    free_results: Range<u8>,
    free_constants: Range<u8>,
    /// The values on the machine's stack that have not become inputs.
    below: &'s [Value],
    stack: Vec<Operand>,
    constants: &'s [Value],
}

impl<'s> Builder<'s> {
    fn new(machine: &'s Machine, routine: &'s Routine) -> Self {
        let superinstruction = Superinstruction::new();
        superinstruction.integer(POINTER).set(machine.pointer);
        superinstruction.integer(DATA_LENGTH).set(machine.data.len() as i64);
        Self {
            superinstruction,
            free_inputs: INPUTS,
            free_results: RESULTS,
            free_constants: CONSTANTS,
            below: machine.stack.values(),
            stack: Vec::new(),
            constants: &routine.constants,
        }
    }

    /// Adds instructions until one does not fit. Returns how many there are up to the last operator, and how
    /// many in all. A superinstruction never ends in a literal, since appended code could change that.
    fn add_all(&mut self, instructions: &[Instruction]) -> (usize, usize) {
        let (mut length, mut added) = (0, 0);
        while let Some(count) = self.add(&instructions[added..]) {
            added += count;
            if matches!(instructions[added - 1].action, Action::Apply(_) | Action::ApplyTo(_)) {
                length = added;
            }
        }
        (length, added)
    }

    /// The superinstruction for the `length` instructions that were added, if it is faster than they are.
    fn finish(mut self, length: usize) -> Option<Superinstruction> {
        self.superinstruction.length = length;
        self.superinstruction.outputs =
            self.stack.iter().map(|operand| (operand.kind, operand.register)).collect();
        let Superinstruction { inputs, operations, outputs, .. } = &self.superinstruction;
        // Starting a superinstruction costs about two instructions, and each of its parts half of one.
        (4 + inputs.len() + operations.len() + outputs.len() < 2 * length).then_some(self.superinstruction)
    }

    /// Adds the first of `instructions`, or the first two if they go together, and returns how many.
    fn add(&mut self, instructions: &[Instruction]) -> Option<usize> {
        let (&Instruction { action, operand, .. }, rest) = instructions.split_first()?;
        match action {
            Action::Integer => self.constant(&Value::Int(operand))?,
            Action::Character => {
                self.constant(&Value::Inline(InlineString::from_char(character(operand)?)))?
            }
            Action::Constant => self.constant(&self.constants[operand as usize])?,
            Action::Apply(Operator::Data) if rest.first()?.action == Action::Apply(Operator::Length) => {
                self.push(Operand { kind: Type::Integer, register: DATA_LENGTH })?;
                return Some(2);
            }
            Action::Apply(operator) => self.apply(operator)?,
            Action::ApplyTo(operator) => {
                self.constant(&Value::Int(operand))?;
                self.apply(operator)?;
            }
            Action::OpenMap | Action::Argument | Action::CloseMap | Action::Misplaced => return None,
        }
        Some(1)
    }

    fn apply(&mut self, operator: Operator) -> Option<()> {
        match operator {
            Operator::Silence => self.superinstruction.silences = true,
            Operator::Pointer => self.push(Operand { kind: Type::Integer, register: POINTER })?,
            Operator::Pop => _ = self.pop()?,
            Operator::Duplicate => self.copy(1)?,
            Operator::CopyTop => {
                let count = self.pop_constant_integer()?.try_into().ok()?;
                self.copy(count)?;
            }
            Operator::Swap => self.top(2)?.reverse(),
            Operator::Rotate => {
                let (distance, count) = (self.pop_constant_integer()?, self.pop_constant_integer()?);
                let distance = distance.checked_rem_euclid(count)?;
                self.top(count.try_into().ok()?)?.rotate_left(distance as usize);
            }
            Operator::Negate | Operator::Successor if self.top(1)?[0].kind == Type::Integer => {
                let is_negation = operator == Operator::Negate;
                self.constant(&Value::Int(if is_negation { -1 } else { 1 }))?;
                self.binary(if is_negation { Operator::Multiply } else { Operator::Add })?;
            }
            Operator::Negate => self.unary(Type::String, Calculation::Reverse)?,
            Operator::Successor => self.unary(Type::String, Calculation::Successor)?,
            Operator::CodePoint => self.unary(Type::String, Calculation::CodePoint)?,
            Operator::Length => self.unary(Type::String, Calculation::Length)?,
            Operator::Character => self.unary(Type::Integer, Calculation::Character)?,
            _ => self.binary(operator)?,
        }
        Some(())
    }

    fn unary(&mut self, wanted: Type, calculation: Calculation) -> Option<()> {
        let argument = self.pop().filter(|argument| argument.kind == wanted)?;
        self.calculate(calculation, argument, argument)
    }

    fn binary(&mut self, operator: Operator) -> Option<()> {
        use Type::{Integer, String};
        let (right, left) = (self.pop()?, self.pop()?);
        let by_power_of_two = self.constant_integer(right).is_some_and(|y| y > 0 && y.count_ones() == 1);
        let calculation = match (operator, left.kind, right.kind) {
            (Operator::Add, Integer, Integer) => Calculation::Add,
            (Operator::Subtract, Integer, Integer) => Calculation::Subtract,
            (Operator::Multiply, Integer, Integer) => Calculation::Multiply,
            (Operator::Divide, Integer, Integer) if by_power_of_two => Calculation::DivideByPowerOfTwo,
            (Operator::Remainder, Integer, Integer) if by_power_of_two => Calculation::RemainderByPowerOfTwo,
            (Operator::Divide, Integer, Integer) => Calculation::Divide,
            (Operator::Remainder, Integer, Integer) => Calculation::Remainder,
            (Operator::Equal, Integer, Integer) => Calculation::Equal,
            (Operator::Unequal, Integer, Integer) => Calculation::Unequal,
            (Operator::Equal, String, String) => Calculation::EqualStrings,
            (Operator::Unequal, String, String) => Calculation::UnequalStrings,
            (Operator::Add, String, String) => Calculation::Join,
            (Operator::Multiply, String, Integer) => Calculation::Repeat,
            (Operator::First, String, Integer) => Calculation::First,
            (Operator::Rest, String, Integer) => Calculation::Rest,
            _ => return None,
        };
        self.calculate(calculation, left, right)
    }

    fn calculate(&mut self, calculation: Calculation, left: Operand, right: Operand) -> Option<()> {
        let operation = Operation { calculation, left: left.register, right: right.register };
        let register = if left.is_constant() && right.is_constant() {
            self.free_constants.next()?
        } else {
            self.superinstruction.operations.push(operation);
            self.free_results.next()?
        };
        self.push(Operand { kind: self.superinstruction.perform(&operation, register)?, register })
    }

    fn constant(&mut self, value: &Value) -> Option<()> {
        let register = self.free_constants.next()?;
        self.push(Operand { kind: self.superinstruction.load(register, value)?, register })
    }

    /// The value of `operand`, if it is a constant integer.
    fn constant_integer(&self, operand: Operand) -> Option<i64> {
        (operand.is_constant() && operand.kind == Type::Integer)
            .then(|| self.superinstruction.integer(operand.register).get())
    }

    /// The top `count` operands. Those that no instruction has pushed become inputs.
    fn top(&mut self, count: usize) -> Option<&mut [Operand]> {
        while self.stack.len() < count {
            let register = self.free_inputs.next()?;
            let kind = self.superinstruction.load(register, self.below.split_off_last()?)?;
            self.superinstruction.inputs.push(kind);
            self.stack.insert(0, Operand { kind, register });
        }
        let start = self.stack.len() - count;
        Some(&mut self.stack[start..])
    }

    fn push(&mut self, operand: Operand) -> Option<()> {
        (self.stack.len() < REGISTERS.into()).then(|| self.stack.push(operand))
    }

    fn pop(&mut self) -> Option<Operand> {
        self.top(1)?;
        self.stack.pop()
    }

    fn pop_constant_integer(&mut self) -> Option<i64> {
        let operand = self.pop()?;
        self.constant_integer(operand)
    }

    fn copy(&mut self, count: usize) -> Option<()> {
        self.top(count)?.to_vec().into_iter().try_for_each(|operand| self.push(operand))
    }
}
