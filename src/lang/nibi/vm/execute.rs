//! The main loop, and the instructions that hot code is made of.
//!
//! Everything here is inlined into one function, so that the cursor stays in two machine registers. Each
//! instruction tries plain values first, then values behind references, and leaves the rest to a call.

use std::hint::cold_path;

use super::Machine;
use super::fault::{Fault, Outcome, RunError};
use super::list::List;
use super::operators::{self, callable, expect, is_true, list, quickly};
use super::pool::Gc;
use super::stack::{Cursor, Frame};
use super::value::{Slot, Value, View, cell_of};
use super::variables::{bound, scoped};
use crate::lang::nibi::bytecode::{Binary, Branch, Op, Rare, Reg, Transfer};
use crate::lang::nibi::keyword::Operator;

/// The second operand of an instruction: a register, or a small integer.
trait Operand: Copy {
    fn fetch(self, frame: Frame) -> Value;
}

impl Operand for Reg {
    #[inline(always)]
    fn fetch(self, frame: Frame) -> Value {
        frame.get(self)
    }
}

impl Operand for i32 {
    #[inline(always)]
    fn fetch(self, _: Frame) -> Value {
        Value::integer(self.into())
    }
}

impl Machine<'_> {
    /// Runs up to a rare instruction or a fault. With `POLLS`, each jump and call heeds an interrupt.
    #[inline(never)]
    pub(super) fn execute<const POLLS: bool>(&mut self) -> Outcome<Rare> {
        let mut at = self.at;
        let pause = self.instructions::<POLLS>(&mut at);
        self.at = at;
        pause
    }

    #[inline(always)]
    fn instructions<const POLLS: bool>(&mut self, at: &mut Cursor) -> Outcome<Rare> {
        use Operator::*;
        let code = self.image.code;
        loop {
            let frame = at.frame;
            let heap = &mut self.store.heap;
            // Ends the instruction with a jump, if the condition holds.
            macro_rules! jump {
                ($offset:expr, if $condition:expr) => {
                    if $condition {
                        if POLLS {
                            self.store.heap.poll()?;
                        }
                        at.jump($offset);
                        continue;
                    }
                };
            }
            match *at.op() {
                Op::Nil { dst } => frame.store(dst, Value::NIL),
                Op::Integer { dst, value } => frame.store(dst, Value::integer(value)),
                Op::Double { dst, value } => frame.store(dst, Value::double(value)),
                Op::Constant { transfer, dst, index } => {
                    frame.store(dst, heap.transfer(self.store.constants[index as usize], transfer)?);
                }
                Op::Alias { dst, src } => frame.set(dst, frame.get(src)),
                Op::Move { transfer, dst, src } => frame.store(dst, heap.transfer(frame.get(src), transfer)?),
                Op::Share { dst, src } => frame.set(dst, heap.share(frame.slot(src))?),
                Op::Unbind { dst } => frame.set(dst, Value::UNBOUND),
                Op::Expect { expected, dst, src } => frame.set(dst, expect(expected, frame.get(src))?),

                Op::GetGlobal { dst, global } => {
                    frame.set(dst, bound(self.stack.bottom().slot(global))?.get())
                }
                Op::ShareGlobal { dst, global } => {
                    frame.set(dst, heap.share(bound(self.stack.bottom().slot(global))?)?);
                }
                Op::SetGlobal { transfer, global, src } => {
                    let value = heap.transfer(frame.get(src), transfer)?;
                    cell_of(self.stack.bottom().slot(global)).set(value);
                }
                Op::GetScoped { variable, dst } => frame.set(dst, bound(scoped(frame, variable))?.get()),
                Op::ShareScoped { variable, dst } => {
                    frame.set(dst, heap.share(bound(scoped(frame, variable))?)?)
                }
                Op::SetScoped { transfer, variable, src } => {
                    let value = heap.transfer(frame.get(src), transfer)?;
                    cell_of(scoped(frame, variable)).set(value);
                }
                Op::BindScoped { variable, src } => heap.bind(scoped(frame, variable), frame.get(src)),
                Op::GetMember { dst, environment, name } => {
                    frame.set(dst, self.store.members.find(frame.get(environment), name, code)?.get());
                }
                Op::ShareMember { dst, environment, name } => {
                    frame.set(dst, heap.share(self.store.members.find(frame.get(environment), name, code)?)?);
                }
                Op::Get { dst, lookup } => frame.set(dst, self.look_up(frame, lookup)?.get()),
                Op::ShareFound { dst, lookup } => {
                    let slot = self.look_up(frame, lookup)?;
                    frame.set(dst, self.store.heap.share(slot)?);
                }
                Op::OpenScope { dst, parent, layout } => {
                    heap.prepare()?;
                    frame.set(
                        dst,
                        View::Environment(heap.open_scope(frame.scope(parent), layout, code)?).into(),
                    );
                }

                Op::Add(ref operands) => self.binary(Add, operands, frame)?,
                Op::AddSmall(ref operands) => self.binary(Add, operands, frame)?,
                Op::Subtract(ref operands) => self.binary(Subtract, operands, frame)?,
                Op::SubtractSmall(ref operands) => self.binary(Subtract, operands, frame)?,
                Op::Multiply(ref operands) => self.binary(Multiply, operands, frame)?,
                Op::MultiplySmall(ref operands) => self.binary(Multiply, operands, frame)?,
                Op::Divide(ref operands) => self.binary(Divide, operands, frame)?,
                Op::DivideSmall(ref operands) => self.binary(Divide, operands, frame)?,
                Op::Remainder(ref operands) => self.binary(Remainder, operands, frame)?,
                Op::RemainderSmall(ref operands) => self.binary(Remainder, operands, frame)?,
                Op::Operate(operator, ref operands) => self.binary(operator, operands, frame)?,
                Op::OperateSmall(operator, ref operands) => self.binary(operator, operands, frame)?,
                Op::Unary { unary, dst, src } => {
                    frame.store(dst, operators::unary(unary, frame.get(src).read(), self.image, heap)?);
                }

                Op::Jump { offset } => jump!(offset, if true),
                Op::JumpTrue { when, src, offset } => jump!(offset, if is_true(frame.get(src))? == when),
                Op::JumpLess(ref test) => jump!(test.offset, if self.holds(Less, test, frame)?),
                Op::JumpLessSmall(ref test) => jump!(test.offset, if self.holds(Less, test, frame)?),
                Op::JumpAtMost(ref test) => jump!(test.offset, if self.holds(AtMost, test, frame)?),
                Op::JumpAtMostSmall(ref test) => jump!(test.offset, if self.holds(AtMost, test, frame)?),
                Op::JumpGreater(ref test) => jump!(test.offset, if self.holds(Greater, test, frame)?),
                Op::JumpGreaterSmall(ref test) => jump!(test.offset, if self.holds(Greater, test, frame)?),
                Op::JumpAtLeast(ref test) => jump!(test.offset, if self.holds(AtLeast, test, frame)?),
                Op::JumpAtLeastSmall(ref test) => jump!(test.offset, if self.holds(AtLeast, test, frame)?),
                Op::JumpEqual(ref test) => jump!(test.offset, if self.holds(Equal, test, frame)?),
                Op::JumpEqualSmall(ref test) => jump!(test.offset, if self.holds(Equal, test, frame)?),
                Op::Count { inclusive, counter, limit, offset } => {
                    jump!(offset, if self.count(inclusive, counter, limit, frame)?);
                }
                Op::CountSmall { inclusive, counter, limit, offset } => {
                    jump!(offset, if self.count(inclusive, counter, limit, frame)?);
                }
                Op::StartIter { state, list: src } => {
                    frame.set(state, Value::integer((list(frame.get(src))?.get().len() as i64) << 32));
                }
                Op::NextMember { state, list, offset } => jump!(offset, if next_member(state, list, frame)),

                Op::At(transfer, ref operands) => self.at_index(transfer, operands, frame)?,
                Op::AtSmall(transfer, ref operands) => self.at_index(transfer, operands, frame)?,
                Op::ShareAt(ref operands) => share_at(operands, frame)?,
                Op::ShareAtSmall(ref operands) => share_at(operands, frame)?,
                Op::SetAt { transfer, list, index, src } => {
                    let (_, _, slot) = member(frame.get(list), frame.get(index))?;
                    slot.set(heap.transfer(frame.get(src), transfer)?);
                }
                Op::Push { end, transfer, list: dst, src } => {
                    heap.push(list(frame.get(dst))?, end, frame.get(src), transfer)?;
                }

                Op::Closure { dst, scope, offset } => {
                    frame.set(dst, View::Function(frame.scope(scope), at.index(code) + 1).into());
                    at.jump(offset);
                    continue;
                }
                Op::Function { .. } => unreachable!("a call starts after the heading"),
                Op::ExpectCallable { function, arguments } => {
                    callable(frame.above(function), arguments, code)?;
                }
                Op::Call { function, arguments } => {
                    let heading = callable(frame.above(function), arguments, code)?;
                    if POLLS {
                        heap.poll()?;
                    }
                    self.claim_frame(heading, function)?;
                    self.calls_left = self.calls_left.checked_sub(1).ok_or(Fault::TooDeep)?;
                    at.enter(heading, code);
                    continue;
                }
                Op::Return { src } => {
                    *at = at.caller(code);
                    frame.set(Reg::FUNCTION, frame.get(src));
                    self.calls_left += 1;
                }
                Op::Rare(rare) => return Ok(rare),
            }
            at.advance();
        }
    }

    /// Checks that the stack has room for the frame of `heading`, which starts at `start` of the caller's.
    #[inline(always)]
    pub(super) fn claim_frame(&self, heading: Cursor, start: Reg) -> Outcome<()> {
        let (_, size) = heading.heading();
        if !self.stack.has_room(heading.frame, size) {
            cold_path();
            return Err(Fault::Crowded(start.offset() + size.offset()));
        }
        Ok(())
    }

    #[inline(always)]
    fn operate(&self, operator: Operator, a: Value, b: Value) -> Outcome<Value> {
        if let Some(result) = quickly(operator, a, b) {
            return Ok(result);
        }
        let (a, b) = (a.read(), b.read());
        if let Some(result) = quickly(operator, a, b) {
            return Ok(result);
        }
        cold_path();
        operators::operate(operator, a, b, self.image, &self.store.heap)
    }

    #[inline(always)]
    fn binary(&self, operator: Operator, operands: &Binary<impl Operand>, frame: Frame) -> Outcome<()> {
        let result = self.operate(operator, frame.get(operands.a), { operands.b }.fetch(frame))?;
        frame.store(operands.dst, result);
        Ok(())
    }

    /// Whether a comparison's jump is taken.
    #[inline(always)]
    fn holds(&self, comparison: Operator, test: &Branch<impl Operand>, frame: Frame) -> Outcome<bool> {
        let result = self.operate(comparison, frame.get(test.a), { test.b }.fetch(frame))?;
        Ok(result.is_one() == test.when)
    }

    /// Adds 1 to `counter`, and says whether the loop is known to go on. If not, its test comes next.
    #[inline(always)]
    fn count(&self, inclusive: bool, counter: Reg, limit: impl Operand, frame: Frame) -> Outcome<bool> {
        let cell = cell_of(frame.slot(counter));
        let Some(count) = cell.get().as_integer() else {
            cold_path();
            cell.set(operators::operate(
                Operator::Add,
                cell.get(),
                Value::integer(1),
                self.image,
                &self.store.heap,
            )?);
            return Ok(false);
        };
        let count = count.wrapping_add(1);
        cell.set(Value::integer(count));
        Ok(limit
            .fetch(frame)
            .read_integer()
            .is_some_and(|limit| count < limit || inclusive && count == limit))
    }

    #[inline(always)]
    fn at_index(&mut self, transfer: Transfer, operands: &Binary<impl Operand>, frame: Frame) -> Outcome<()> {
        let (_, _, slot) = member(frame.get(operands.a), { operands.b }.fetch(frame))?;
        frame.store(operands.dst, self.store.heap.transfer(slot.get(), transfer)?);
        Ok(())
    }
}

#[inline(always)]
fn share_at(operands: &Binary<impl Operand>, frame: Frame) -> Outcome<()> {
    let (list, index, _) = member(frame.get(operands.a), { operands.b }.fetch(frame))?;
    frame.set(operands.dst.register, Value::member(list, index));
    Ok(())
}

/// The list that `held` stands for, an index that is in its range, and the member there.
#[inline(always)]
fn member<'a>(held: Value, index: Value) -> Outcome<(Gc<List>, usize, &'a Slot)> {
    let (list, index) = (list(held)?, operators::integer(index)?);
    match list.get().get(index as usize) {
        Some(slot) => Ok((list, index as usize, slot)),
        None => {
            cold_path();
            Err(RunError::OutOfRange { index, length: list.get().len() as u32 }.into())
        }
    }
}

/// `state` has the list's first length in its high half, and the next index in its low one.
#[inline(always)]
fn next_member(state: Reg, list: Reg, frame: Frame) -> bool {
    let progress = frame.get(state).as_integer().unwrap_or_default();
    let (first_length, index) = ((progress as u64 >> 32) as usize, progress as u32 as usize);
    let Some(list) =
        frame.get(list).read().as_list().filter(|list| index < first_length.min(list.get().len()))
    else {
        return false;
    };
    frame.set(state, Value::integer(progress + 1));
    frame.set(state.plus(1), Value::member(list, index));
    true
}
