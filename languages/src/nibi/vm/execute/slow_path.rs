//! The cases of the common instructions that the fast path declines: those that allocate, convert or fail.

use esojit_runtime::Run;

use super::operators::{self, callable, expect, is_true, list};
use crate::nibi::bytecode::{Binary, Branch, Count, Indexing, Intent, Op, Reg, Transfer, Type};
use crate::nibi::syntax::Operator;
use crate::nibi::vm::fault::{Fault, Outcome, RunError};
use crate::nibi::vm::heap::Heap;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::stack::{Fetch, Frame, Position};
use crate::nibi::vm::value::{Slot, Value, View, bound, cell_of};

impl Machine<'_> {
    /// Runs the instruction that the fast path has declined.
    #[inline(always)]
    pub(super) fn run_slow_path(&mut self, op: &Op, run: &mut Run<'_>) -> Outcome<()> {
        let (code, frame, globals) = (self.image.code, self.stack.frame(self.at), self.stack.globals());
        let heap = &mut self.store.heap;
        let mut share =
            |dst, slot| heap.share(bound(slot).ok_or(RunError::Unbound)?).map(|cell| frame.set(dst, cell));
        let transferred =
            |heap: &mut Heap, held, transfer| heap.prepare().and_then(|()| heap.transfer(held, transfer));
        match *op {
            Op::Cold(cold) => return self.run_cold(cold, run),
            Op::Constant { transfer, dst, index } => {
                frame.store(&dst, transferred(heap, self.store.constants[index as usize], transfer)?);
            }
            Op::NewList { room, dst } => {
                heap.prepare()?;
                frame.store(&dst, heap.list(room.into())?.value());
            }
            Op::Move { transfer, dst, src } => {
                frame.store(&dst, transferred(heap, frame.get(src), transfer)?)
            }
            Op::Expect { expected, dst, src } => frame.set(dst, expect(expected, frame.get(src))?),
            Op::ExpectNumber { dst, src } => frame.set(dst, expect(Type::Number, frame.get(src))?),

            Op::GetGlobal { .. } | Op::GetScoped { .. } | Op::GetUnsure { .. } => {
                return Err(RunError::Unbound.into());
            }
            Op::Share { dst, src } | Op::Lend { dst, src } | Op::ShareUnsure { dst, src } => {
                share(dst, frame.slot(src))?
            }
            Op::ShareGlobal { dst, global } => share(dst, globals.slot(global))?,
            Op::ShareScoped { variable, dst } => share(dst, frame.scoped(variable))?,
            Op::SetGlobal { transfer, global, src } => {
                cell_of(globals.slot(global)).set(transferred(heap, frame.get(src), transfer)?);
            }
            Op::SetScoped { transfer, variable, src } => {
                cell_of(frame.scoped(variable)).set(transferred(heap, frame.get(src), transfer)?);
            }
            Op::GetMember { dst, environment, name } => {
                frame.set(dst, self.store.members.find(frame.get(environment), name, code)?.slot.get());
            }
            Op::ShareMember { intent, dst, environment, name } => {
                frame.set(
                    dst,
                    self.store.members.find(frame.get(environment), name, code)?.share(intent, heap)?,
                );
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

            Op::GetAt(Indexing { list, index, .. }) => _ = member(list, index, frame)?,
            Op::GetAtSmall(Indexing { list, index, .. }) => _ = member(list, index, frame)?,
            // These only raise an error or thaw the list. The fast path then makes the reference.
            Op::ShareAt(intent, Indexing { list, index, .. }) => {
                return member(list, index, frame).and_then(|_| self.open(list, intent));
            }
            Op::ShareAtSmall(intent, Indexing { list, index, .. }) => {
                return member(list, index, frame).and_then(|_| self.open(list, intent));
            }
            Op::NextMember { intent, list, .. } => return self.open(list, intent),
            Op::CopyAt(Indexing { dst, list, index }) => {
                frame.store(&dst, transferred(heap, member(list, index, frame)?.get(), Transfer::Copy)?);
            }
            Op::CopyAtSmall(Indexing { dst, list, index }) => {
                frame.store(&dst, transferred(heap, member(list, index, frame)?.get(), Transfer::Copy)?);
            }
            // The copy comes before the thaw, since it may freeze the list.
            Op::SetAt { transfer, list: held, index, src } => {
                member(held, index, frame)?;
                let (value, list) =
                    (transferred(heap, frame.get(src), transfer)?, list(frame.get(held))?.get());
                heap.open(list, Intent::Write)?;
                member(held, index, frame)?.set(value);
                list.adopt(value);
            }
            Op::Push { end, transfer, list: held, src } => {
                let list = list(frame.get(held))?;
                if !list.get().has_room(end) {
                    return Err(Fault::ListFull(list, end));
                }
                let value = transferred(heap, frame.get(src), transfer)?;
                heap.open(list.get(), Intent::Write)?;
                list.get().try_push(end, value).expect("the list has room, and is not shared");
            }

            Op::Import { scope, file } => {
                let header = code.files[file as usize];
                self.require_room(scope, header)?;
                frame.set(scope, View::Function(frame.scope(scope), self.at.op).into());
                self.at = Position { op: header + 1, frame: self.at.height(scope) };
                return Ok(());
            }
            Op::ExpectCallable { function, arguments } => {
                _ = callable(frame.slot(function), arguments, self.image)?
            }
            // These only raise a call's error or ask for more stack. The fast path then makes the call.
            Op::Call { function, arguments } => {
                return self.check_call(function, callable(frame.slot(function), arguments, self.image)?);
            }
            Op::CallDirectly { function, offset } => {
                return self.check_call(function, self.at.op.wrapping_add_signed(offset));
            }

            Op::Nil { .. }
            | Op::Integer { .. }
            | Op::Double { .. }
            | Op::Alias { .. }
            | Op::Unbind { .. }
            | Op::BindScoped { .. }
            | Op::Jump { .. }
            | Op::CloseRecord { .. }
            | Op::Closure { .. }
            | Op::Return { .. } => unreachable!("the fast path runs every case of these"),
            Op::Function { .. } => unreachable!("a call starts after the header"),
        }
        self.at.jump(1);
        Ok(())
    }

    fn open(&mut self, held: Reg, intent: Intent) -> Outcome<()> {
        self.store.heap.prepare()?;
        self.store.heap.open(list(self.stack.frame(self.at).get(held))?.get(), intent)
    }

    /// Fails unless the function at `header` can start, in a frame from the register `function` up.
    fn check_call(&self, function: Reg, header: u32) -> Outcome<()> {
        if self.calls_left == 0 { Err(Fault::TooDeep) } else { self.require_room(function, header) }
    }

    fn require_room(&self, start: Reg, header: u32) -> Outcome<()> {
        let height = self.at.height(start) + self.image.frame_size(header).index();
        if height <= self.stack.registers().len() { Ok(()) } else { Err(Fault::StackFull(height)) }
    }

    #[inline(always)]
    fn operate(&self, operator: Operator, a: Reg, b: impl Fetch) -> Outcome<Value> {
        let frame = self.stack.frame(self.at);
        operators::operate(operator, frame.get(a).read(), b.fetch(frame).read(), self.image, &self.store.heap)
    }

    #[inline(always)]
    fn binary(&self, Binary { operator, dst, a, b }: Binary<impl Fetch>) -> Outcome<()> {
        self.stack.frame(self.at).store(&dst, self.operate(operator, a, b)?);
        Ok(())
    }

    fn branch(&mut self, Branch { operator, when, a, b, offset }: Branch<impl Fetch>) -> Outcome<()> {
        self.jump_if(self.operate(operator, a, b)?.is_one() == when, offset)
    }

    fn jump_if(&mut self, is_taken: bool, offset: i32) -> Outcome<()> {
        self.store.heap.poll()?;
        self.at.jump(if is_taken { offset } else { 1 });
        Ok(())
    }
}

fn member<'a>(held: Reg, index: impl Fetch, frame: Frame<'_>) -> Outcome<&'a Slot> {
    super::operators::member(frame.get(held), index.fetch(frame))
}
