//! Records a trace, by translating each instruction of a step and then running it on the machine.

use esojit_runtime::Stop;

use super::Traces;
use super::builder::{Builder, DEEPEST};
use super::calculation::Calculation;
use super::operation::{LinkId, Opcode};
use super::state::{CHARACTER, DATA, LENGTH, Operand, Register, State, ZERO, registers_of, set_of};
use crate::premier::syntax::Operator;
use crate::premier::value::{Arithmetic, InlineString, Value, character};
use crate::premier::vm::bytecode::{Action, Instruction};
use crate::premier::vm::compile::Routine;
use crate::premier::vm::compile::code_cache::find;
use crate::premier::vm::machine::{Control, Machine};

/// If there are more operands than this, or they use more registers, all go to the machine's stack. That leaves enough
/// registers for any one instruction.
const MOST_OPERANDS: usize = 32;
/// The most headers of one routine. Further traces end with nothing in registers.
const MOST_HEADERS: usize = 24;
/// After this many wrong guesses in a step, changes to the code are left to the instructions.
const MOST_GUESSES: u8 = 12;

/// What remains to be recorded when an instruction has run.
enum Pending {
    Nothing,
    /// Its result, which depends only on so many constants.
    Result(usize),
    /// The new code.
    Code,
}

impl Machine<'_, '_> {
    /// Records the trace of `link`, whose state the machine must be in. Returns the index of the next instruction.
    #[cold]
    pub(super) fn record(
        &mut self,
        traces: &mut Traces,
        routines: &[Routine],
        link: LinkId,
    ) -> Result<usize, Stop> {
        let (first, link) = (traces.operations.len(), &mut traces.links[usize::from(link)]);
        link.target = Some(first as u16);
        let state = &mut link.state.clone();
        let routine = &routines[state.routine];
        macro_rules! builder {
            () => {
                Builder { traces, state, machine: self, routine, first, literal: None }
            };
        }
        while let Some(instruction) = routine.instructions.get(state.index) {
            let Some(pending) = builder!().before(instruction) else {
                builder!().give_up();
                return Ok(state.index);
            };
            let next = match self.execute(routine, instruction)? {
                Control::Next => state.index + 1,
                Control::EndStep => routine.instructions.len(),
            };
            if builder!().after(instruction, pending).is_none() {
                builder!().give_up();
                return Ok(next);
            }
            state.index = next;
        }
        // New code has yet to be compiled, so the trace that links to it is recorded later.
        match if state.is_rewritten { find(routines, &self.code) } else { Some(state.routine) } {
            Some(next) if builder!().end_step(next, &routines[next]).is_some() => {}
            Some(_) => builder!().give_up(),
            None => _ = builder!().emit(Opcode::Jump, DATA, &[]),
        }
        Ok(state.index)
    }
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
    /// Ends the trace, and leaves the rest of the step to the instructions.
    fn give_up(&mut self) {
        self.emit(Opcode::Jump, DATA, &[]);
        self.traces.links.last_mut().into_iter().for_each(|link| link.countdown = None);
    }

    fn before(&mut self, &Instruction { action, operand, .. }: &Instruction) -> Option<Pending> {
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

    fn after(&mut self, instruction: &Instruction, pending: Pending) -> Option<()> {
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

            Pop => Some(self.pop(1)),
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
            Left => Some(self.state.moved -= 1),
            Right => Some(self.state.moved += 1),
            AppendData => {
                let short = self.short(0)?;
                self.change_data(operator, Opcode::AppendData, &[short])
            }
            SetData => match *self.operand(0) {
                Operand::Slice { source: DATA, start, end } => {
                    self.change_data(operator, Opcode::NarrowData, &[start, end])
                }
                _ => None,
            },
            InputToData => self.machine.input.is_drained.then_some(()),

            Silence => Some(self.state.is_silent = true),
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

    /// Pops the argument of `operator`, and changes the data with one operation.
    fn change_data(&mut self, operator: Operator, opcode: Opcode, arguments: &[Register]) -> Option<()> {
        self.detach_from_data(operator, 1)?;
        self.emit(opcode, DATA, arguments);
        self.pop(1);
        Some(())
    }

    /// Keeps the operands below the top `count` from changing when `operator` changes the data.
    fn detach_from_data(&mut self, operator: Operator, count: usize) -> Option<()> {
        if operator == Operator::SetData {
            for depth in count..self.state.stack.len() {
                let argument = self.operand(0).clone();
                if self.operand(depth).registers() & set_of(DATA) != 0 {
                    // The argument may be a copy of this operand, and its registers must stay as they are.
                    (*self.operand(depth) != argument).then_some(())?;
                    self.boxed(depth)?;
                }
            }
        }
        if registers_of(&self.state.stack[..self.state.stack.len() - count]) & set_of(LENGTH) != 0 {
            self.relocate(LENGTH, self.free_register()?);
        }
        Some(())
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

    /// Prints the step's result, and links to a header of the routine at index `next`.
    fn end_step(&mut self, next: usize, routine: &Routine) -> Option<()> {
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
