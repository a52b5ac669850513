//! The inner loop, which runs the usual case of each instruction.
//!
//! It keeps the stack's height in a register, and tries each instruction's [`FastPath`] inline. If that
//! declines, [`Machine::execute`] runs the instruction.
//!
//! Its speed depends on how LLVM lays it out, so measure again after changing the release profile.

use std::mem;

use esojit_runtime::{Mark, Stop};

use crate::premier::syntax::Origins;
use crate::premier::value::{Arithmetic, InlineString, Value, character, print_integer};
use crate::premier::vm::bytecode::FastPath;
use crate::premier::vm::compile::Routine;
use crate::premier::vm::compile::code_cache::CodeCache;
use crate::premier::vm::inspect::sites::{BETWEEN_STEPS, READING_CODE};
use crate::premier::vm::machine::{Control, Machine, character_at};
use crate::premier::vm::stack::overwrite;

impl Machine<'_, '_> {
    /// Runs the program to its end. With `MARKS`, each instruction is reported to the sampling profiler.
    pub fn run<const MARKS: bool>(&mut self) -> Result<(), Stop> {
        let mut cache = CodeCache::new();
        let origins = MARKS.then(|| {
            self.heap.run.mark(Mark::Interpreting(READING_CODE));
            Origins::new(self.script)
        });
        self.is_rewritten = true;
        while self.run_code::<MARKS>(&mut cache, origins.as_ref()).map_err(|stop| self.locate_step(stop))? {}
        Ok(())
    }

    /// Runs some steps, and says whether another follows.
    fn run_code<const MARKS: bool>(
        &mut self,
        cache: &mut CodeCache,
        origins: Option<&Origins>,
    ) -> Result<bool, Stop> {
        if mem::take(&mut self.is_rewritten) {
            if MARKS {
                self.heap.run.mark(Mark::Interpreting(READING_CODE));
            }
            cache.select(&self.code, &self.heap)?;
            if MARKS && let Some(origins) = origins {
                let routine = &mut cache.routines[cache.current];
                routine.locations.get_or_insert_default().update(&routine.code, origins);
            }
        }
        let (routine, start) = (&mut cache.routines[cache.current], self.step);
        if routine.steps < cache.hot_steps {
            let goes_on = self.run_steps::<MARKS>(routine, None, start + cache.hot_steps - routine.steps);
            routine.steps += self.step - start;
            return goes_on;
        }
        let Some(index) = self.run_traces::<MARKS>(cache)? else { return Ok(false) };
        self.run_steps::<MARKS>(&cache.routines[cache.current], Some(index), self.step)
    }

    /// Runs steps up to `last_step` or until one changes the code, and says whether another follows. If the first has
    /// already begun, `resume` is the index of its next instruction.
    fn run_steps<const MARKS: bool>(
        &mut self,
        routine: &Routine,
        mut resume: Option<usize>,
        last_step: u64,
    ) -> Result<bool, Stop> {
        let mut top = Top { slots: &mut self.stack.slots, len: self.stack.len };
        // Runs an expression that needs the whole machine, with the stack's height written back around it.
        macro_rules! with_machine {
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
                    Some(&mut Value::Inline(s)) => {
                        top.len -= 1;
                        s.print(self.heap.run)?;
                    }
                    Some(&mut Value::Int(n)) => {
                        top.len -= 1;
                        print_integer(n, self.heap.run)?;
                    }
                    _ => with_machine!(self.print_top()),
                }
            };
        }
        loop {
            if resume.is_none() {
                let next = character_at(self.data.chars(), self.pointer);
                match next.and_then(|c| top.push(|| Value::Inline(InlineString::from_char(c)))) {
                    Some(()) => self.step += 1,
                    None => with_machine!(self.begin_step()),
                }
            }
            for instruction in &routine.instructions[resume.take().unwrap_or(0)..] {
                if MARKS && let Some(locations) = &routine.locations {
                    self.heap.run.mark(Mark::Interpreting(locations.get(instruction.at)));
                }
                let y = instruction.operand;
                let done = match instruction.fast_path {
                    FastPath::None => None,
                    FastPath::Integer => top.push(|| Value::Int(y)),
                    FastPath::Character => {
                        character(y).and_then(|c| top.push(|| Value::Inline(InlineString::from_char(c))))
                    }
                    FastPath::Constant => top.push(|| routine.constants[y as usize].clone()),
                    FastPath::Argument => self.argument.as_ref().and_then(|a| top.push(|| a.clone())),
                    FastPath::Add => top.arithmetic(Arithmetic::Add),
                    FastPath::Subtract => top.arithmetic(Arithmetic::Subtract),
                    FastPath::Multiply => top.arithmetic(Arithmetic::Multiply),
                    FastPath::Divide => top.arithmetic(Arithmetic::Divide),
                    FastPath::Remainder => top.arithmetic(Arithmetic::Remainder),
                    FastPath::Equal => top.compare(true),
                    FastPath::Unequal => top.compare(false),
                    FastPath::AddTo => top.integer(|x| x.checked_add(y)),
                    FastPath::SubtractBy => top.integer(|x| x.checked_sub(y)),
                    FastPath::MultiplyBy => top.multiply_by(y),
                    FastPath::DivideBy => top.integer(|x| Arithmetic::Divide.on_words(x, y)),
                    FastPath::RemainderBy => top.integer(|x| Arithmetic::Remainder.on_words(x, y)),
                    FastPath::DivideByPowerOfTwo => top.integer(|x| Some(x >> y.trailing_zeros())),
                    FastPath::RemainderByPowerOfTwo => top.integer(|x| Some(x & (y - 1))),
                    FastPath::EqualTo => top.integer(|x| Some((x == y).into())),
                    FastPath::UnequalTo => top.integer(|x| Some((x != y).into())),
                    FastPath::RotateBy => top.rotate(y),
                    FastPath::CopyTopBy if y <= 8 => top.copy(y as usize),
                    FastPath::CopyTopBy => None,
                    FastPath::Negate => top.unary(|a| match a {
                        Value::Int(n) => n.checked_neg().map(Value::Int),
                        Value::Inline(s) => Some(Value::Inline(s.reversed())),
                        _ => None,
                    }),
                    FastPath::Successor => top.unary(|a| match a {
                        Value::Int(n) => n.checked_add(1).map(Value::Int),
                        Value::Inline(s) => s.simple_successor().map(Value::Inline),
                        _ => None,
                    }),
                    FastPath::Pop => match top.last() {
                        Some(Value::Nil | Value::Int(_) | Value::Inline(_)) => {
                            top.len -= 1;
                            continue;
                        }
                        _ => None,
                    },
                    FastPath::Duplicate => top.copy(1),
                    FastPath::Swap => top.swap(),
                    FastPath::ToCharacter => top.unary(|a| match a {
                        Value::Int(n) => character(*n).map(|c| Value::Inline(InlineString::from_char(c))),
                        _ => None,
                    }),
                    FastPath::CodePoint => top.unary(|a| match a {
                        Value::Inline(s) => s.first().map(|c| Value::Int(c.into())),
                        _ => None,
                    }),
                    FastPath::Length => top.last().and_then(|a| {
                        *a = Value::Int(a.chars()?.len() as i64);
                        Some(())
                    }),
                    FastPath::Pointer => top.push(|| Value::Int(self.pointer)),
                    FastPath::Data => top.push(|| self.data.clone().into()),
                    FastPath::Left => {
                        self.pointer -= 1;
                        continue;
                    }
                    FastPath::Right => {
                        self.pointer += 1;
                        continue;
                    }
                    FastPath::AppendData => match top.last() {
                        Some(&mut Value::Inline(s)) if self.data.try_append(s) => {
                            top.len -= 1;
                            continue;
                        }
                        _ => None,
                    },
                    // To add code conditionally, a program repeats it 0 or 1 times, so the empty string is
                    // common.
                    FastPath::ExtendCode => match top.last() {
                        Some(Value::Inline(InlineString::EMPTY)) => {
                            top.len -= 1;
                            continue;
                        }
                        _ => None,
                    },
                    FastPath::Silence => {
                        self.is_silent = true;
                        continue;
                    }
                    FastPath::Print | FastPath::PrintLine => match top.last() {
                        Some(Value::Inline(_) | Value::Int(_)) => {
                            print_top!();
                            if instruction.fast_path == FastPath::PrintLine {
                                self.heap.run.write_byte(b'\n')?;
                            }
                            continue;
                        }
                        _ => None,
                    },
                    FastPath::Put => match top.last() {
                        Some(&mut Value::Int(n)) if let Some(c) = character(n) => {
                            top.len -= 1;
                            self.heap.run.write_char(c)?;
                            continue;
                        }
                        _ => None,
                    },
                    FastPath::InputToData => self.input.is_drained.then_some(()),
                };
                if done.is_none() && with_machine!(self.execute(routine, instruction)) == Control::EndStep {
                    break;
                }
            }
            if MARKS {
                self.heap.run.mark(Mark::Interpreting(BETWEEN_STEPS));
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

    /// Replaces the top value. `result` must return `None` for one that owns memory, which would leak.
    #[inline(always)]
    fn unary(&mut self, result: impl FnOnce(&Value) -> Option<Value>) -> Option<()> {
        let a = self.last()?;
        overwrite(a, result(a)?);
        Some(())
    }

    /// Replaces the top two values with one. `result` must return `None` if either owns memory.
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
    fn multiply_by(&mut self, y: i64) -> Option<()> {
        self.unary(|a| unboxed_arithmetic(Arithmetic::Multiply, a, &Value::Int(y)))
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

    #[inline(always)]
    fn swap(&mut self) -> Option<()> {
        self.last_two().map(|pair| rotate_by_one(pair.iter_mut()))
    }

    /// `b`, for 2 to 8 values and a distance less than their number.
    #[inline(always)]
    fn rotate(&mut self, distance: i64) -> Option<()> {
        let (&mut Value::Int(count @ 2..=8), below) = self.slots.get_mut(..self.len)?.split_last_mut()?
        else {
            return None;
        };
        let start = below.len().checked_sub(count as usize).filter(|_| distance < count)?;
        let values = &mut below[start..];
        if distance == count - 1 {
            rotate_by_one(values.iter_mut());
        } else {
            (0..distance).for_each(|_| rotate_by_one(values.iter_mut().rev()));
        }
        self.len -= 1;
        Some(())
    }
}

/// Moves each value to the next slot, and the last to the first.
#[inline(always)]
fn rotate_by_one<'v>(mut slots: impl Iterator<Item = &'v mut Value>) {
    if let Some(first) = slots.next() {
        let last = slots.fold(mem::take(first), |carried, slot| mem::replace(slot, carried));
        overwrite(first, last);
    }
}

#[inline(always)]
fn unboxed_arithmetic(arithmetic: Arithmetic, a: &Value, b: &Value) -> Option<Value> {
    match (a, b, arithmetic) {
        (Value::Int(x), Value::Int(y), _) => arithmetic.on_words(*x, *y).map(Value::Int),
        (Value::Inline(s), Value::Inline(t), Arithmetic::Add) => s.join(*t).map(Value::Inline),
        (Value::Inline(s), Value::Int(n), Arithmetic::Multiply) => s.repeat(*n).map(Value::Inline),
        _ => None,
    }
}

#[inline(always)]
fn unboxed_comparison(wanted: bool, a: &Value, b: &Value) -> Option<Value> {
    let is_equal = match (a, b) {
        (Value::Int(x), Value::Int(y)) => x == y,
        (Value::Inline(s), Value::Inline(t)) => s == t,
        _ => return None,
    };
    Some(Value::Int((is_equal == wanted).into()))
}
