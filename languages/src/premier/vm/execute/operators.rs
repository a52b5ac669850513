//! What each operator does, for every kind of argument.

use esojit_runtime::{Diagnostic, LineEnd, Stop, counted};

use crate::premier::syntax::{Needs, Operator};
use crate::premier::value::{Arithmetic, End, Heap, Text, Value, as_count, cut, residue};
use crate::premier::vm::machine::{Control, Machine};
use crate::premier::vm::stack::Stack;

#[cold]
fn refusal(operator: Operator, needs: &str, got: &Value) -> Stop {
    let mut error =
        Diagnostic::error(format!("`{}` needs {needs} but got {}", operator.symbol(), got.described()));
    if *got == Value::Nil {
        error = error.note("nil is what an empty stack gives");
    }
    error.into()
}

#[cold]
fn wrong_type(operator: Operator, got: &Value) -> Stop {
    refusal(operator, operator.needs().words(), got)
}

#[inline(always)]
fn string(operator: Operator, value: Value) -> Result<Text, Stop> {
    value.into_text().map_err(|other| refusal(operator, Needs::String.words(), &other))
}

#[inline(always)]
fn integer(operator: Operator, value: &Value) -> Result<i64, Stop> {
    value.clamped().ok_or_else(|| refusal(operator, Needs::Integer.words(), value))
}

fn count(operator: Operator, value: &Value) -> Result<usize, Stop> {
    as_count(integer(operator, value)?).ok_or_else(|| refusal(operator, "a count of 0 or more", value))
}

/// Appends the whole stack as characters, for `^` and `v`.
fn append_stack(stack: &Stack, to: &mut Text, heap: &Heap) -> Result<(), Stop> {
    stack.values().iter().try_for_each(|value| {
        heap.run.poll()?;
        match value.character() {
            Some(c) => to.push(c, heap),
            None => value.with_printed(heap, |printed| to.append(printed, heap)),
        }
    })
}

impl Machine<'_, '_> {
    /// Runs the operator that stands at offset `at` of the code.
    #[inline(always)]
    pub fn apply(&mut self, operator: Operator, at: u32) -> Result<Control, Stop> {
        match operator {
            Operator::Add => self.arithmetic(Arithmetic::Add)?,
            Operator::Subtract => self.arithmetic(Arithmetic::Subtract)?,
            Operator::Multiply => self.arithmetic(Arithmetic::Multiply)?,
            Operator::Divide => self.arithmetic(Arithmetic::Divide)?,
            Operator::Remainder => self.arithmetic(Arithmetic::Remainder)?,
            Operator::Equal | Operator::Unequal => {
                let (a, b) = self.stack.pop_two();
                self.push(Value::Int(((a == b) == (operator == Operator::Equal)).into()))?;
            }
            Operator::Negate | Operator::Successor => self.negate_or_successor(operator)?,

            Operator::Pop => drop(self.stack.pop()),
            Operator::Duplicate => self.push(self.stack.values().last().cloned().unwrap_or_default())?,
            Operator::Swap => {
                let (a, b) = self.stack.pop_two();
                self.push(b)?;
                self.push(a)?;
            }
            Operator::Clear => self.stack.clear(),
            Operator::Reverse => self.stack.values_mut().reverse(),
            Operator::Rotate => self.rotate()?,
            Operator::CopyTop => self.copy_top()?,

            Operator::Character => {
                let a = self.stack.pop();
                self.push(a.character().map_or(a, |c| Text::from_char(c).into()))?;
            }
            Operator::CodePoint => {
                let first = self.pop_string(operator)?.chars().get(0);
                self.push(first.map_or(Value::Nil, |c| Value::Int(c as i64)))?;
            }
            Operator::Length => {
                let len = self.pop_string(operator)?.len();
                self.push(Value::Int(len as i64))?;
            }
            Operator::First | Operator::Rest => {
                let (s, n) = self.stack.pop_two();
                let s = string(operator, s)?;
                let cut = cut(s.len(), integer(operator, &n)?);
                let range = if operator == Operator::First { 0..cut } else { cut..s.len() };
                self.push(s.slice(range, &self.heap)?)?;
            }

            Operator::Pointer => self.push(Value::Int(self.pointer))?,
            Operator::Code => self.push(self.code.clone())?,
            Operator::Data => self.push(self.data.clone())?,
            Operator::Left => self.pointer -= 1,
            Operator::Right => self.pointer += 1,
            Operator::AppendData => {
                let s = self.pop_string(operator)?;
                self.data.append(s.chars(), &self.heap)?;
            }
            Operator::SetData => {
                self.data = match self.stack.pop() {
                    Value::Nil => Text::default(),
                    s => string(operator, s)?,
                }
            }
            Operator::StackToData => append_stack(&self.stack, &mut self.data, &self.heap)?,
            Operator::StackToCode => {
                self.is_rewritten = true;
                append_stack(&self.stack, &mut self.code, &self.heap)?;
            }
            Operator::AppendCode | Operator::PrependCode => {
                let s = self.pop_string(operator)?;
                let end = if operator == Operator::AppendCode { End::Back } else { End::Front };
                self.is_rewritten |= s.len() > 0;
                self.code.add(end, s.chars(), &self.heap)?;
            }
            Operator::SetCode => {
                self.code = self.pop_string(operator)?;
                (self.is_rewritten, self.is_silent) = (true, true);
                if self.argument.is_none() {
                    return Ok(Control::EndStep);
                }
            }

            Operator::Silence => self.is_silent = true,
            Operator::Print => self.print_top()?,
            Operator::PrintLine => {
                self.print_top()?;
                self.heap.run.write_byte(b'\n')?;
            }
            Operator::Put => self.put()?,
            Operator::ReadLine => self.read_line()?,
            Operator::LineToData => self.line_to_data()?,
            Operator::InputToData => self.input.append_rest(&mut self.data, &mut self.heap)?,
            Operator::Wait => {
                if !self.heap.run.wait_for_key()? {
                    self.input.skip_character(self.heap.run)?;
                }
            }
            Operator::Dump => self.dump(at)?,
            Operator::Exit => {
                return Err(match self.stack.pop() {
                    Value::Nil => Stop::exit(255),
                    n => residue(&n, 256).map_or_else(|| wrong_type(operator, &n), |n| Stop::exit(n as u8)),
                });
            }
        }
        Ok(Control::Next)
    }

    #[inline(always)]
    fn pop_string(&mut self, operator: Operator) -> Result<Text, Stop> {
        string(operator, self.stack.pop())
    }

    fn arithmetic(&mut self, arithmetic: Arithmetic) -> Result<(), Stop> {
        let (a, b) = self.stack.pop_two();
        self.push(arithmetic.apply(a, b, &self.heap)?)
    }

    fn negate_or_successor(&mut self, operator: Operator) -> Result<(), Stop> {
        let heap = &self.heap;
        let result = match (self.stack.pop().into_text(), operator == Operator::Negate) {
            (Ok(s), true) => s.reversed(heap)?.into(),
            (Ok(s), false) => s.successor(heap)?.into(),
            (Err(Value::Nil), _) => return Err(wrong_type(operator, &Value::Nil)),
            (Err(n), true) => Arithmetic::Subtract.apply(Value::Int(0), n, heap)?,
            (Err(n), false) => Arithmetic::Add.apply(n, Value::Int(1), heap)?,
        };
        self.push(result)
    }

    fn rotate(&mut self) -> Result<(), Stop> {
        let (x, y) = self.stack.pop_two();
        let count = count(Operator::Rotate, &x)?.min(self.stack.len);
        let distance = residue(&y, count.max(1)).ok_or_else(|| wrong_type(Operator::Rotate, &y))?;
        self.stack.rotate(count as u64, distance as i64);
        Ok(())
    }

    fn copy_top(&mut self) -> Result<(), Stop> {
        let (n, len) = (self.stack.pop(), self.stack.len);
        let Some(start) = len.checked_sub(count(Operator::CopyTop, &n)?) else {
            let needs = format!("a count of at most the {} on the stack", counted(len, "value"));
            return Err(refusal(Operator::CopyTop, &needs, &n));
        };
        (start..len).try_for_each(|index| self.push(self.stack.slots[index].clone()))
    }

    fn put(&mut self) -> Result<(), Stop> {
        let a = self.stack.pop();
        match (a.chars(), a.character()) {
            (Some(chars), _) => chars.print(self.heap.run),
            (_, Some(c)) => self.heap.run.write_char(c),
            _ => Err(refusal(Operator::Put, "a code point or a string", &a)),
        }
    }

    fn read_line(&mut self) -> Result<(), Stop> {
        let mut line = Text::default();
        match self.input.append_line(&mut line, &mut self.heap)? {
            Some(_) => self.push(line),
            None => Err(Diagnostic::error("`g` needs a line but is at the end of the input")
                .help("`G` appends a line to the data, and does nothing at the end of the input")
                .into()),
        }
    }

    fn line_to_data(&mut self) -> Result<(), Stop> {
        match self.input.append_line(&mut self.data, &mut self.heap)? {
            Some(LineEnd::Newline) => self.data.push('\n', &self.heap),
            Some(LineEnd::EndOfInput) | None => Ok(()),
        }
    }
}
