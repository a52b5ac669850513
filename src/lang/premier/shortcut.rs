//! The loop of an ordinary run.
//!
//! It keeps the stack's height in a register, and does the common case of the common instructions on
//! the spot. A shortcut either does all that its instruction's [`Action`] would, or changes nothing and
//! leaves the instruction to [`Machine::execute`].

use std::mem;

use esojit_runtime::Stop;

use super::compile::{Action, Routine, Routines};
use super::integer::Arithmetic;
use super::machine::{Flow, Machine, character_at};
use super::operator::Operator;
use super::short::Short;
use super::stack::overwrite;
use super::value::{Value, character, print_integer};

/// The case that the loop tries for an instruction. Those that end in `By` or `To` take their last
/// argument from the operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shortcut {
    None,
    Integer,
    Character,
    Constant,
    Argument,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    Unequal,
    AddTo,
    SubtractBy,
    MultiplyBy,
    DivideBy,
    RemainderBy,
    DivideByPowerOfTwo,
    RemainderByPowerOfTwo,
    EqualTo,
    UnequalTo,
    RotateBy,
    CopyTopBy,
    Negate,
    Successor,
    Pop,
    Duplicate,
    Swap,
    ToCharacter,
    CodePoint,
    Length,
    Pointer,
    Data,
    Left,
    Right,
    AppendData,
    Silence,
    Print,
    PrintLine,
    InputToData,
}

impl Shortcut {
    #[inline]
    pub fn of(action: Action, operand: i64) -> Self {
        match action {
            Action::Integer => Self::Integer,
            Action::Character => Self::Character,
            Action::Constant => Self::Constant,
            Action::Argument => Self::Argument,
            Action::OpenMap | Action::CloseMap | Action::Misplaced => Self::None,
            Action::Apply(operator) => match operator {
                Operator::Add => Self::Add,
                Operator::Subtract => Self::Subtract,
                Operator::Multiply => Self::Multiply,
                Operator::Divide => Self::Divide,
                Operator::Remainder => Self::Remainder,
                Operator::Equal => Self::Equal,
                Operator::Unequal => Self::Unequal,
                Operator::Negate => Self::Negate,
                Operator::Successor => Self::Successor,
                Operator::Pop => Self::Pop,
                Operator::Duplicate => Self::Duplicate,
                Operator::Swap => Self::Swap,
                Operator::Character => Self::ToCharacter,
                Operator::CodePoint => Self::CodePoint,
                Operator::Length => Self::Length,
                Operator::Pointer => Self::Pointer,
                Operator::Data => Self::Data,
                Operator::Left => Self::Left,
                Operator::Right => Self::Right,
                Operator::AppendData => Self::AppendData,
                Operator::Silence => Self::Silence,
                Operator::Print => Self::Print,
                Operator::PrintLine => Self::PrintLine,
                Operator::InputToData => Self::InputToData,
                _ => Self::None,
            },
            // A literal is never negative.
            Action::ApplyTo(operator) => match operator {
                Operator::Add => Self::AddTo,
                Operator::Subtract => Self::SubtractBy,
                Operator::Multiply => Self::MultiplyBy,
                Operator::Divide if operand.count_ones() == 1 => Self::DivideByPowerOfTwo,
                Operator::Remainder if operand.count_ones() == 1 => Self::RemainderByPowerOfTwo,
                Operator::Divide => Self::DivideBy,
                Operator::Remainder => Self::RemainderBy,
                Operator::Equal => Self::EqualTo,
                Operator::Unequal => Self::UnequalTo,
                Operator::Rotate => Self::RotateBy,
                Operator::CopyTop => Self::CopyTopBy,
                _ => Self::None,
            },
        }
    }
}

/// The machine's stack, borrowed so that it can live in registers. `None` means that nothing was done.
struct Top<'s> {
    slots: &'s mut [Value],
    len: usize,
}

impl Top<'_> {
    #[inline(always)]
    fn push(&mut self, value: impl FnOnce() -> Value) -> Option<()> {
        overwrite(self.slots.get_mut(self.len)?, value());
        self.len += 1;
        Some(())
    }

    #[inline(always)]
    fn last(&mut self) -> Option<&mut Value> {
        self.slots.get_mut(self.len.wrapping_sub(1))
    }

    #[inline(always)]
    fn last_two(&mut self) -> Option<&mut [Value; 2]> {
        self.slots.get_mut(..self.len)?.last_chunk_mut()
    }

    /// Replaces the top value. `result` must decline one that owns memory.
    #[inline(always)]
    fn unary(&mut self, result: impl FnOnce(&Value) -> Option<Value>) -> Option<()> {
        let a = self.last()?;
        overwrite(a, result(a)?);
        Some(())
    }

    /// Replaces the top two values with one. `result` must decline those that own memory.
    #[inline(always)]
    fn binary(&mut self, result: impl FnOnce(&Value, &Value) -> Option<Value>) -> Option<()> {
        let [a, b] = self.last_two()?;
        overwrite(a, result(a, b)?);
        self.len -= 1;
        Some(())
    }

    #[inline(always)]
    fn integer(&mut self, result: impl FnOnce(i64) -> Option<i64>) -> Option<()> {
        let Value::Int(n) = self.last()? else { return None };
        *n = result(*n)?;
        Some(())
    }

    #[inline(always)]
    fn arithmetic(&mut self, arithmetic: Arithmetic) -> Option<()> {
        self.binary(|a, b| unboxed_arithmetic(arithmetic, a, b))
    }

    #[inline(always)]
    fn compare(&mut self, wanted: bool) -> Option<()> {
        self.binary(|a, b| unboxed_comparison(wanted, a, b))
    }

    #[inline(always)]
    fn copy(&mut self, count: usize) -> Option<()> {
        let (below, above) = self.slots.split_at_mut_checked(self.len)?;
        let originals = below.get(self.len.checked_sub(count)?..)?;
        for (slot, value) in above.get_mut(..count)?.iter_mut().zip(originals) {
            overwrite(slot, value.clone());
        }
        self.len += count;
        Some(())
    }

    /// Rotates a few values by less than their number.
    #[inline(always)]
    fn rotate(&mut self, distance: i64) -> Option<()> {
        let (&mut Value::Int(count @ 2..=8), below) = self.slots.get_mut(..self.len)?.split_last_mut()?
        else {
            return None;
        };
        let start = below.len().checked_sub(count as usize).filter(|_| distance < count)?;
        let values = &mut below[start..];
        if distance == count - 1 {
            pass_along(values.iter_mut());
        } else {
            (0..distance).for_each(|_| pass_along(values.iter_mut().rev()));
        }
        self.len -= 1;
        Some(())
    }
}

/// Moves each value to the next slot, and the last to the first.
#[inline(always)]
fn pass_along<'v>(mut slots: impl Iterator<Item = &'v mut Value>) {
    if let Some(first) = slots.next() {
        let last = slots.fold(mem::take(first), |carried, slot| mem::replace(slot, carried));
        overwrite(first, last);
    }
}

#[inline(always)]
fn unboxed_arithmetic(arithmetic: Arithmetic, a: &Value, b: &Value) -> Option<Value> {
    match (a, b, arithmetic) {
        (Value::Int(x), Value::Int(y), _) => arithmetic.on_words(*x, *y).map(Value::Int),
        (Value::Short(s), Value::Short(t), Arithmetic::Add) => s.join(*t).map(Value::Short),
        (Value::Short(s), Value::Int(n), Arithmetic::Multiply) => s.repeat(*n).map(Value::Short),
        _ => None,
    }
}

#[inline(always)]
fn unboxed_comparison(wanted: bool, a: &Value, b: &Value) -> Option<Value> {
    let is_equal = match (a, b) {
        (Value::Int(x), Value::Int(y)) => x == y,
        (Value::Short(s), Value::Short(t)) => s == t,
        _ => return None,
    };
    Some(Value::Int((is_equal == wanted).into()))
}

impl Machine<'_, '_> {
    /// Runs the program to its end.
    pub fn run(&mut self) -> Result<(), Stop> {
        let mut routines = Routines::default();
        loop {
            self.is_rewritten = false;
            let routine = routines.select(&self.code, &self.heap).map_err(|stop| self.locate_step(stop))?;
            if !self.run_steps(routine).map_err(|stop| self.locate_step(stop))? {
                return Ok(());
            }
        }
    }

    /// Runs steps until one changes the code, and says whether another follows.
    fn run_steps(&mut self, routine: &Routine) -> Result<bool, Stop> {
        let mut top = Top { slots: &mut self.stack.slots, len: self.stack.len };
        // Lends the whole machine, with its stack up to date, to an expression.
        macro_rules! slowly {
            ($work:expr) => {{
                self.stack.len = top.len;
                let result = $work?;
                top = Top { slots: &mut self.stack.slots, len: self.stack.len };
                result
            }};
        }
        macro_rules! print_top {
            () => {
                match top.last() {
                    Some(&mut Value::Short(s)) => {
                        top.len -= 1;
                        s.print(self.heap.run)?;
                    }
                    Some(&mut Value::Int(n)) => {
                        top.len -= 1;
                        print_integer(n, self.heap.run)?;
                    }
                    _ => slowly!(self.print_top()),
                }
            };
        }
        loop {
            let next = character_at(self.data.chars(), self.pointer);
            match next.and_then(|c| top.push(|| Value::Short(Short::from_char(c)))) {
                Some(()) => self.step += 1,
                None => slowly!(self.begin_step()),
            }
            for instruction in &routine.instructions {
                let y = instruction.operand;
                let done = match instruction.shortcut {
                    Shortcut::None => None,
                    Shortcut::Integer => top.push(|| Value::Int(y)),
                    Shortcut::Character => {
                        character(y).and_then(|c| top.push(|| Value::Short(Short::from_char(c))))
                    }
                    Shortcut::Constant => top.push(|| routine.constants[y as usize].clone()),
                    Shortcut::Argument => self.argument.as_ref().and_then(|a| top.push(|| a.clone())),
                    Shortcut::Add => top.arithmetic(Arithmetic::Add),
                    Shortcut::Subtract => top.arithmetic(Arithmetic::Subtract),
                    Shortcut::Multiply => top.arithmetic(Arithmetic::Multiply),
                    Shortcut::Divide => top.arithmetic(Arithmetic::Divide),
                    Shortcut::Remainder => top.arithmetic(Arithmetic::Remainder),
                    Shortcut::Equal => top.compare(true),
                    Shortcut::Unequal => top.compare(false),
                    Shortcut::AddTo => top.integer(|x| x.checked_add(y)),
                    Shortcut::SubtractBy => top.integer(|x| x.checked_sub(y)),
                    Shortcut::MultiplyBy => {
                        top.unary(|a| unboxed_arithmetic(Arithmetic::Multiply, a, &Value::Int(y)))
                    }
                    Shortcut::DivideBy => top.integer(|x| Arithmetic::Divide.on_words(x, y)),
                    Shortcut::RemainderBy => top.integer(|x| Arithmetic::Remainder.on_words(x, y)),
                    Shortcut::DivideByPowerOfTwo => top.integer(|x| Some(x >> y.trailing_zeros())),
                    Shortcut::RemainderByPowerOfTwo => top.integer(|x| Some(x & (y - 1))),
                    Shortcut::EqualTo => top.integer(|x| Some((x == y).into())),
                    Shortcut::UnequalTo => top.integer(|x| Some((x != y).into())),
                    Shortcut::RotateBy => top.rotate(y),
                    Shortcut::CopyTopBy if y <= 8 => top.copy(y as usize),
                    Shortcut::CopyTopBy => None,
                    Shortcut::Negate => top.unary(|a| match a {
                        Value::Int(n) => n.checked_neg().map(Value::Int),
                        Value::Short(s) => Some(Value::Short(s.reversed())),
                        _ => None,
                    }),
                    Shortcut::Successor => top.unary(|a| match a {
                        Value::Int(n) => n.checked_add(1).map(Value::Int),
                        Value::Short(s) => s.simple_successor().map(Value::Short),
                        _ => None,
                    }),
                    Shortcut::Pop => match top.last() {
                        Some(Value::Nil | Value::Int(_) | Value::Short(_)) => {
                            top.len -= 1;
                            continue;
                        }
                        _ => None,
                    },
                    Shortcut::Duplicate => top.copy(1),
                    Shortcut::Swap => top.last_two().map(|pair| pass_along(pair.iter_mut())),
                    Shortcut::ToCharacter => top.unary(|a| match a {
                        Value::Int(n) => character(*n).map(|c| Value::Short(Short::from_char(c))),
                        _ => None,
                    }),
                    Shortcut::CodePoint => top.unary(|a| match a {
                        Value::Short(s) => s.first().map(|c| Value::Int(c.into())),
                        _ => None,
                    }),
                    Shortcut::Length => top.last().and_then(|a| {
                        *a = Value::Int(a.chars()?.len() as i64);
                        Some(())
                    }),
                    Shortcut::Pointer => top.push(|| Value::Int(self.pointer)),
                    Shortcut::Data => top.push(|| self.data.clone().into()),
                    Shortcut::Left => {
                        self.pointer -= 1;
                        continue;
                    }
                    Shortcut::Right => {
                        self.pointer += 1;
                        continue;
                    }
                    Shortcut::AppendData => match top.last() {
                        Some(&mut Value::Short(s)) if self.data.try_append(s) => {
                            top.len -= 1;
                            continue;
                        }
                        _ => None,
                    },
                    Shortcut::Silence => {
                        self.is_silent = true;
                        continue;
                    }
                    Shortcut::Print | Shortcut::PrintLine => match top.last() {
                        Some(Value::Short(_) | Value::Int(_)) => {
                            print_top!();
                            if instruction.shortcut == Shortcut::PrintLine {
                                self.heap.run.write_byte(b'\n')?;
                            }
                            continue;
                        }
                        _ => None,
                    },
                    Shortcut::InputToData => self.input.is_drained.then_some(()),
                };
                if done.is_none() && slowly!(self.execute(routine, instruction)) == Flow::EndStep {
                    break;
                }
            }
            if !mem::take(&mut self.is_silent) {
                print_top!();
            }
            self.pointer += 1;
            self.heap.run.poll()?;
            let goes_on = self.pointer < self.data.len() as i64;
            if self.is_rewritten || !goes_on {
                self.stack.len = top.len;
                return Ok(goes_on);
            }
        }
    }
}
