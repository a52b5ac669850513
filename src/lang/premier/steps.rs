//! The loop of an ordinary run.
//!
//! It keeps the stack's height in a register, and tries each instruction's [`Shortcut`] on the spot.
//! What that declines is left to [`Machine::execute`].

use std::cmp::Ordering;
use std::mem;

use esojit_runtime::Stop;

use super::compile::Routine;
use super::integer::Arithmetic;
use super::machine::{Flow, Machine, character_at};
use super::routines::Routines;
use super::short::Short;
use super::shortcut::Shortcut;
use super::top::Top;
use super::value::{Value, character, print_integer};

/// After this many steps, a routine is likely to repay the search for its formulas.
const HOT: u64 = 32;

impl Machine<'_, '_> {
    /// Runs the program to its end.
    pub fn run(&mut self) -> Result<(), Stop> {
        let mut routines = Routines::default();
        while self.run_code(&mut routines).map_err(|stop| self.locate_step(stop))? {}
        Ok(())
    }

    /// Runs some steps of the code as it stands, and says whether another follows.
    fn run_code(&mut self, routines: &mut Routines) -> Result<bool, Stop> {
        self.is_rewritten = false;
        let (routine, start) = (routines.select(&self.code, &self.heap)?, self.step);
        let goes_on = match routine.steps.cmp(&HOT) {
            Ordering::Less => self.run_steps(routine, start + HOT - routine.steps),
            Ordering::Equal => self.run_fusing(routine),
            Ordering::Greater => self.run_steps(routine, u64::MAX),
        };
        routine.steps += self.step - start;
        goes_on
    }

    /// Runs steps up to `last_step` or until one changes the code, and says whether another follows.
    fn run_steps(&mut self, routine: &Routine, last_step: u64) -> Result<bool, Stop> {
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
            let mut instructions = routine.instructions.iter();
            while let Some(instruction) = instructions.next() {
                let y = instruction.operand;
                let done = match instruction.shortcut {
                    Shortcut::None => None,
                    Shortcut::Formula(number) => {
                        let formula = &routine.formulas[usize::from(number)];
                        formula.evaluate(top.slots, top.len, self.pointer, self.data.len()).map(|len| {
                            top.len = len;
                            self.is_silent |= formula.silences;
                            instructions = instructions.as_slice()[formula.length - 1..].iter();
                        })
                    }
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
                    Shortcut::MultiplyBy => top.multiply_by(y),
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
                    Shortcut::Swap => top.swap(),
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
                    // Code is added on a condition by repeating it once or not at all.
                    Shortcut::ExtendCode => match top.last() {
                        Some(Value::Short(Short::EMPTY)) => {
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
                    Shortcut::Put => match top.last() {
                        Some(&mut Value::Int(n)) if let Some(c) = character(n) => {
                            top.len -= 1;
                            self.heap.run.write_char(c)?;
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
            if self.is_rewritten || !goes_on || self.step == last_step {
                self.stack.len = top.len;
                return Ok(goes_on);
            }
        }
    }
}
