//! The cases of the common instructions that the main loop declines: those that allocate, convert or fail.

use esojit_runtime::Run;

use super::fault::{Fault, Outcome, RunError};
use super::operators::{callable, expect, integer, is_true, list};
use super::stack::{Base, Cursor, Frame, Operand};
use super::value::{Slot, Value, View, cell_of};
use super::variables::{bound, scoped};
use super::{Machine, operators};
use crate::lang::nibi::bytecode::{Binary, Branch, Count, Indexing, Op, Reg, Transfer, Type};
use crate::lang::nibi::syntax::Operator;

impl Machine<'_> {
    /// Runs the instruction that the main loop has declined.
    #[inline(always)]
    pub(super) fn step(&mut self, run: &mut Run<'_>) -> Outcome<()> {
        let (code, frame, globals) = (self.image.code, self.at.frame, self.stack.bottom());
        let heap = &mut self.store.heap;
        let mut share =
            |dst, slot| heap.share(bound(slot).ok_or(RunError::Unbound)?).map(|cell| frame.set(dst, cell));
        match *self.at.op() {
            Op::Cold(cold) => return self.cold(cold, run),
            Op::Constant { transfer, dst, index } => {
                frame.store(&dst, heap.transfer(self.store.constants[index as usize], transfer)?);
            }
            Op::Move { transfer, dst, src } => frame.store(&dst, heap.transfer(frame.get(src), transfer)?),
            Op::Expect { expected, dst, src } => frame.set(dst, expect(expected, frame.get(src))?),
            Op::ExpectNumber { dst, src } => frame.set(dst, expect(Type::Number, frame.get(src))?),

            Op::GetGlobal { .. } | Op::GetScoped { .. } | Op::GetUnsure { .. } => {
                return Err(RunError::Unbound.into());
            }
            Op::Share { dst, src } | Op::ShareUnsure { dst, src } => share(dst, frame.slot(src))?,
            Op::ShareGlobal { dst, global } => share(dst, globals.slot(global))?,
            Op::ShareScoped { variable, dst } => share(dst, scoped(frame, &variable))?,
            Op::SetGlobal { transfer, global, src } => {
                cell_of(globals.slot(global)).set(heap.transfer(frame.get(src), transfer)?);
            }
            Op::SetScoped { transfer, variable, src } => {
                cell_of(scoped(frame, &variable)).set(heap.transfer(frame.get(src), transfer)?);
            }
            Op::GetMember { dst, environment, name } => {
                frame.set(dst, self.store.members.find(frame.get(environment), name, code)?.get());
            }
            Op::ShareMember { dst, environment, name } => {
                share(dst, self.store.members.find(frame.get(environment), name, code)?)?;
            }

            Op::OpenScope { dst, parent, layout } => {
                heap.prepare()?;
                frame.set(dst, View::Environment(heap.open_scope(frame.scope(parent), layout, code)?).into());
            }

            Op::Add(operands)
            | Op::Subtract(operands)
            | Op::Multiply(operands)
            | Op::Divide(operands)
            | Op::Remainder(operands)
            | Op::Equal(operands)
            | Op::Operate(operands) => self.binary(operands)?,
            Op::AddSmall(operands)
            | Op::SubtractSmall(operands)
            | Op::MultiplySmall(operands)
            | Op::DivideSmall(operands)
            | Op::RemainderSmall(operands)
            | Op::EqualSmall(operands)
            | Op::OperateSmall(operands) => self.binary(operands)?,
            Op::Len { dst, src } => {
                frame.store(&dst, operators::length(frame.get(src).read(), self.image, heap)?)
            }

            Op::JumpTrue { when, src, offset } => {
                return self.jump_if(is_true(frame.get(src))? == when, offset);
            }
            Op::JumpLess(test)
            | Op::JumpAtMost(test)
            | Op::JumpGreater(test)
            | Op::JumpAtLeast(test)
            | Op::JumpEqual(test)
            | Op::JumpAnd(test)
            | Op::JumpOr(test) => return self.branch(test),
            Op::JumpLessSmall(test)
            | Op::JumpAtMostSmall(test)
            | Op::JumpGreaterSmall(test)
            | Op::JumpAtLeastSmall(test)
            | Op::JumpEqualSmall(test)
            | Op::JumpAndSmall(test)
            | Op::JumpOrSmall(test) => return self.branch(test),
            Op::CountUp(Count { counter, by, .. })
            | Op::CountDown(Count { counter, by, .. })
            | Op::CountUpSmall(Count { counter, by, .. })
            | Op::CountDownSmall(Count { counter, by, .. }) => {
                cell_of(frame.slot(counter)).set(self.operate(Operator::Add, counter, i32::from(by))?);
            }
            Op::StartIter { list: src, .. } => _ = list(frame.get(src))?,

            Op::GetAt(Indexing { list, index, .. }) | Op::ShareAt(Indexing { list, index, .. }) => {
                _ = member(list, index, frame)?
            }
            Op::GetAtSmall(Indexing { list, index, .. }) | Op::ShareAtSmall(Indexing { list, index, .. }) => {
                _ = member(list, index, frame)?
            }
            Op::CopyAt(Indexing { dst, list, index }) => {
                frame.store(&dst, heap.transfer(member(list, index, frame)?.get(), Transfer::Copy)?);
            }
            Op::CopyAtSmall(Indexing { dst, list, index }) => {
                frame.store(&dst, heap.transfer(member(list, index, frame)?.get(), Transfer::Copy)?);
            }
            Op::SetAt { list, index, src } => {
                member(list, index, frame)?.set(heap.transfer(frame.get(src), Transfer::Copy)?)
            }
            Op::Push { end, transfer, list: dst, src } => {
                heap.push(list(frame.get(dst))?, end, frame.get(src), transfer)?
            }

            Op::Import { scope, file } => {
                let header = Cursor::new(code, code.files[file as usize], frame.above(scope));
                if !self.stack.has_room(header) {
                    return Err(Fault::StackFull(header));
                }
                self.at.enter(header, Base::of(code));
                return Ok(());
            }
            Op::ExpectCallable { function, arguments } => {
                _ = callable(frame.above(function), arguments, code)?
            }
            Op::Call { function, arguments } => {
                return Err(self.obstacle(callable(frame.above(function), arguments, code)?));
            }
            Op::CallDirectly { function, offset } => {
                return Err(self.obstacle(self.at.direct_callee(function, offset)));
            }

            Op::Nil { .. }
            | Op::Integer { .. }
            | Op::Double { .. }
            | Op::Alias { .. }
            | Op::Unbind { .. }
            | Op::BindScoped { .. }
            | Op::Jump { .. }
            | Op::NextMember { .. }
            | Op::Closure { .. }
            | Op::Return { .. } => unreachable!("the main loop runs every case of these"),
            Op::Function { .. } => unreachable!("a call starts after the header"),
        }
        self.at.advance();
        Ok(())
    }

    /// Why the function at `header` could not be started.
    fn obstacle(&self, header: Cursor) -> Fault {
        if self.calls_left == 0 { Fault::TooDeep } else { Fault::StackFull(header) }
    }

    fn operate(&self, operator: Operator, a: Reg, b: impl Operand) -> Outcome<Value> {
        let frame = self.at.frame;
        operators::operate(operator, frame.get(a).read(), b.fetch(frame).read(), self.image, &self.store.heap)
    }

    fn binary(&self, Binary { operator, dst, a, b }: Binary<impl Operand>) -> Outcome<()> {
        self.at.frame.store(&dst, self.operate(operator, a, b)?);
        Ok(())
    }

    fn branch(&mut self, Branch { operator, when, a, b, offset }: Branch<impl Operand>) -> Outcome<()> {
        self.jump_if(self.operate(operator, a, b)?.is_one() == when, offset)
    }

    fn jump_if(&mut self, is_taken: bool, offset: i32) -> Outcome<()> {
        self.store.heap.poll()?;
        self.at.jump(if is_taken { offset } else { 1 });
        Ok(())
    }
}

fn member<'a>(held: Reg, index: impl Operand, frame: Frame) -> Outcome<&'a Slot> {
    let (list, index) = (list(frame.get(held))?.get(), integer(index.fetch(frame))?);
    Ok(list.get(index as usize).ok_or(RunError::OutOfRange { index, length: list.len() as u32 })?)
}
