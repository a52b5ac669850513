//! The main loop, which runs the usual case of each instruction that hot code is made of.
//!
//! It calls no function and builds no error, so all of its state stays in machine registers. Any other case
//! it declines with `None`, before it has changed anything, and [`Machine::step`] runs that instruction.

use std::hint::cold_path;

use super::Machine;
use super::fault::Fault;
use super::operators::{on_doubles, on_integers, quickly};
use super::pool::Gc;
use super::stack::{Base, Cursor, Frame, Operand};
use super::value::{List, Slot, Value, View, cell_of};
use super::variables::{bound, scoped};
use crate::lang::nibi::bytecode::{Binary, Branch, Count, Indexing, Op, Reg, Transfer};
use crate::lang::nibi::syntax::Operator;

impl Machine<'_> {
    /// Runs up to an instruction that it declines. With `POLLS`, each jump and call heeds an interrupt.
    #[inline(never)]
    pub(super) fn execute<const POLLS: bool>(&mut self) -> Option<Fault> {
        let mut at = self.at;
        let interruption = self.instructions::<POLLS>(&mut at);
        self.at = at;
        interruption
    }

    #[inline(always)]
    fn instructions<const POLLS: bool>(&mut self, at: &mut Cursor) -> Option<Fault> {
        use Operator::*;
        let Self { image, store, stack, calls_left, .. } = self;
        let (base, globals) = (Base::of(image.code), stack.bottom());
        let heap = &mut store.heap;
        loop {
            let frame = at.frame;
            macro_rules! poll {
                () => {
                    if POLLS && heap.interrupt.is_raised() {
                        return Some(Fault::Interrupted);
                    }
                };
            }
            // Ends the instruction with a jump, if the condition holds.
            macro_rules! jump {
                ($offset:expr, if $condition:expr) => {
                    if $condition {
                        poll!();
                        at.jump($offset);

                        continue;
                    }
                };
            }
            // Ends the instruction by starting the function at a header.
            macro_rules! call {
                ($header:expr) => {{
                    poll!();
                    if !stack.has_room($header) || *calls_left == 0 {
                        cold_path();
                        return None;
                    }
                    *calls_left -= 1;
                    at.enter($header, base);
                    continue;
                }};
            }
            match *at.op() {
                Op::Nil { ref dst } => frame.store(dst, Value::NIL),
                Op::Integer { ref dst, value } => frame.store(dst, Value::integer(value)),
                Op::Double { ref dst, value } => frame.store(dst, Value::double(value)),
                Op::Constant { transfer, ref dst, index } => {
                    frame.store(dst, heap.kept(store.constants[index as usize], transfer)?);
                }
                Op::Alias { dst, src } => frame.set(dst, Value::in_halves(frame.slot(src))),
                Op::Move { transfer, ref dst, src } => frame.store(dst, heap.kept(frame.get(src), transfer)?),
                Op::Share { dst, src } => frame.set(dst, heap.share_quickly(frame.slot(src))?),
                Op::Unbind { dst } => frame.set(dst, Value::UNBOUND),
                Op::Expect { expected, dst, src } => {
                    frame.set(dst, frame.get(src).read_if(|value| value.has_type(expected))?)
                }
                Op::ExpectNumber { dst, src } => frame.set(dst, frame.get(src).read_if(Value::is_number)?),

                Op::GetGlobal { dst, global } => frame.set(dst, bound(globals.slot(global))?.get()),
                Op::ShareGlobal { dst, global } => {
                    frame.set(dst, heap.share_quickly(bound(globals.slot(global))?)?)
                }
                Op::SetGlobal { transfer, global, src } => {
                    cell_of(globals.slot(global)).set(heap.kept(frame.get(src), transfer)?);
                }
                Op::GetScoped { ref variable, dst } => frame.set(dst, bound(scoped(frame, variable))?.get()),
                Op::ShareScoped { ref variable, dst } => {
                    frame.set(dst, heap.share_quickly(bound(scoped(frame, variable))?)?);
                }
                Op::SetScoped { transfer, ref variable, src } => {
                    cell_of(scoped(frame, variable)).set(heap.kept(frame.get(src), transfer)?);
                }
                Op::BindScoped { ref variable, src } => {
                    heap.bind(scoped(frame, variable), Value::in_halves(frame.slot(src)))
                }
                Op::GetMember { dst, environment, name } => {
                    frame.set(dst, store.members.recall(frame.get(environment), name)?.get());
                }
                Op::ShareMember { dst, environment, name } => {
                    frame.set(dst, heap.share_quickly(store.members.recall(frame.get(environment), name)?)?);
                }
                Op::GetUnsure { dst, src } => frame.set(dst, bound(frame.slot(src))?.get()),
                Op::ShareUnsure { dst, src } => frame.set(dst, heap.share_quickly(bound(frame.slot(src))?)?),

                Op::Add(ref operands) => binary(Add, operands, frame)?,
                Op::AddSmall(ref operands) => binary(Add, operands, frame)?,
                Op::Subtract(ref operands) => binary(Subtract, operands, frame)?,
                Op::SubtractSmall(ref operands) => binary(Subtract, operands, frame)?,
                Op::Multiply(ref operands) => binary(Multiply, operands, frame)?,
                Op::MultiplySmall(ref operands) => binary(Multiply, operands, frame)?,
                Op::Divide(ref operands) => binary(Divide, operands, frame)?,
                Op::DivideSmall(ref operands) => binary(Divide, operands, frame)?,
                Op::Remainder(ref operands) => binary(Remainder, operands, frame)?,
                Op::RemainderSmall(ref operands) => binary(Remainder, operands, frame)?,
                Op::Equal(ref operands) => binary(Equal, operands, frame)?,
                Op::EqualSmall(ref operands) => binary(Equal, operands, frame)?,
                Op::Operate(ref operands) => binary(operands.operator, operands, frame)?,
                Op::OperateSmall(ref operands) => binary(operands.operator, operands, frame)?,
                Op::Len { ref dst, src } => frame.store(dst, frame.get(src).read().stored_length()?),

                Op::Jump { offset } => jump!(offset, if true),
                Op::JumpTrue { when, src, offset } => {
                    jump!(offset, if (frame.get(src).read_integer()? > 0) == when)
                }
                Op::JumpLess(ref test) => jump!(test.offset, if holds(Less, test, frame)?),
                Op::JumpLessSmall(ref test) => jump!(test.offset, if holds(Less, test, frame)?),
                Op::JumpAtMost(ref test) => jump!(test.offset, if holds(AtMost, test, frame)?),
                Op::JumpAtMostSmall(ref test) => jump!(test.offset, if holds(AtMost, test, frame)?),
                Op::JumpGreater(ref test) => jump!(test.offset, if holds(Greater, test, frame)?),
                Op::JumpGreaterSmall(ref test) => jump!(test.offset, if holds(Greater, test, frame)?),
                Op::JumpAtLeast(ref test) => jump!(test.offset, if holds(AtLeast, test, frame)?),
                Op::JumpAtLeastSmall(ref test) => jump!(test.offset, if holds(AtLeast, test, frame)?),
                Op::JumpEqual(ref test) => jump!(test.offset, if holds(Equal, test, frame)?),
                Op::JumpEqualSmall(ref test) => jump!(test.offset, if holds(Equal, test, frame)?),
                Op::JumpAnd(ref test) => jump!(test.offset, if holds(And, test, frame)?),
                Op::JumpAndSmall(ref test) => jump!(test.offset, if holds(And, test, frame)?),
                Op::JumpOr(ref test) => jump!(test.offset, if holds(Or, test, frame)?),
                Op::JumpOrSmall(ref test) => jump!(test.offset, if holds(Or, test, frame)?),
                Op::CountUp(ref step) => jump!(step.offset, if count(i64::lt, step, at)?),
                Op::CountUpSmall(ref step) => jump!(step.offset, if count(i64::lt, step, at)?),
                Op::CountDown(ref step) => jump!(step.offset, if count(i64::gt, step, at)?),
                Op::CountDownSmall(ref step) => jump!(step.offset, if count(i64::gt, step, at)?),
                Op::StartIter { state, list } => {
                    frame.set(state, Value::integer((frame.get(list).read_list()?.get().len() as i64) << 32));
                }
                Op::NextMember { state, list, offset } => {
                    jump!(offset, if next_member(state, list, frame).is_some())
                }

                Op::GetAt(ref operands) => get_at(operands, frame)?,
                Op::GetAtSmall(ref operands) => get_at(operands, frame)?,
                Op::CopyAt(ref operands) => copy_at(operands, frame)?,
                Op::CopyAtSmall(ref operands) => copy_at(operands, frame)?,
                Op::ShareAt(ref operands) => share_at(operands, frame)?,
                Op::ShareAtSmall(ref operands) => share_at(operands, frame)?,
                Op::SetAt { list, index, src } => {
                    member(list, index, frame)?.2.set(heap.kept(frame.get(src), Transfer::Copy)?);
                }
                Op::Push { end, transfer, list, src } => {
                    frame.get(list).read_list()?.try_push(end, heap.kept(frame.get(src), transfer)?)?;
                }

                Op::Closure { dst, scope, offset } => {
                    frame.set(dst, View::Function(frame.scope(scope), at.index(base) + 1).into());
                    at.jump(offset);
                    continue;
                }
                Op::ExpectCallable { function, arguments } => {
                    _ = frame.above(function).callee(arguments, base)?
                }
                Op::Call { function, arguments } => {
                    let header = frame.above(function).callee(arguments, base)?;
                    call!(header);
                }
                Op::CallDirectly { function, offset } => {
                    let header = at.direct_callee(function, offset);
                    call!(header);
                }
                Op::Return { src } => {
                    *at = at.caller(base);
                    frame.set(Reg::FUNCTION, Value::in_halves(frame.slot(src)));
                    *calls_left += 1;
                }
                Op::OpenScope { .. } | Op::Import { .. } | Op::Function { .. } | Op::Cold(_) => return None,
            }
            at.advance();
        }
    }
}

/// Gives `finish` the result of an operator. In each case its type is known, which makes `finish` shorter.
#[inline(always)]
fn operate<T>(operator: Operator, a: Value, b: Value, finish: impl Fn(Value) -> T) -> Option<T> {
    if let Some((a, b)) = Value::as_integers(a, b) {
        return Some(finish(on_integers(operator, a, b)?));
    }
    cold_path();
    if let (Some(a), Some(b)) = (a.as_double(), b.as_double()) {
        return Some(finish(on_doubles(operator, a, b)?));
    }
    cold_path();
    let (a, b) = (a.read(), b.read());
    if let Some((a, b)) = Value::as_integers(a, b) {
        return Some(finish(on_integers(operator, a, b)?));
    }
    Some(finish(quickly(operator, a, b)?))
}

#[inline(always)]
fn binary(operator: Operator, operands: &Binary<impl Operand>, frame: Frame) -> Option<()> {
    let (a, b) = (frame.get(operands.a), { operands.b }.fetch(frame));
    operate(
        operator,
        a,
        b,
        #[inline(always)]
        |result| frame.store(&operands.dst, result),
    )
}

/// Whether a test's jump is taken.
#[inline(always)]
fn holds(operator: Operator, test: &Branch<impl Operand>, frame: Frame) -> Option<bool> {
    Some(operate(operator, frame.get(test.a), { test.b }.fetch(frame), Value::is_one)? == test.when)
}

/// Takes a loop's step, and says whether the loop is known to go on. If it is known to end, moves `at` to the
/// test, so that this is passed over.
#[inline(always)]
fn count(
    is_before: impl Fn(&i64, &i64) -> bool,
    step: &Count<impl Operand>,
    at: &mut Cursor,
) -> Option<bool> {
    let mut cell = at.frame.slot(step.counter);
    if cell.get().as_integer().is_none() {
        cold_path();
        cell = cell_of(cell);
    }
    let count = cell.get().as_integer()?.wrapping_add(step.by.into());
    cell.set(Value::integer(count));
    let Some(limit) = { step.limit }.fetch(at.frame).read_integer() else { return Some(false) };
    if is_before(&count, &limit) {
        return Some(true);
    }
    cold_path();
    let goes_on = step.inclusive && count == limit;
    at.jump((!goes_on).into());
    Some(goes_on)
}

#[inline(always)]
fn get_at(operands: &Indexing<impl Operand>, frame: Frame) -> Option<()> {
    let (_, _, slot) = member(operands.list, operands.index, frame)?;
    frame.set(operands.dst.register, Value::in_halves(slot));
    Some(())
}

#[inline(always)]
fn copy_at(operands: &Indexing<impl Operand>, frame: Frame) -> Option<()> {
    let (_, _, slot) = member(operands.list, operands.index, frame)?;
    frame.store(&operands.dst, Some(slot.get()).filter(|value| value.is_plain())?);
    Some(())
}

#[inline(always)]
fn share_at(operands: &Indexing<impl Operand>, frame: Frame) -> Option<()> {
    let (list, index, _) = member(operands.list, operands.index, frame)?;
    frame.set(operands.dst.register, Value::member(list, index));
    Some(())
}

/// The list that a register stands for, an index that is in its range, and the member there.
#[inline(always)]
fn member<'a>(list: Reg, index: impl Operand, frame: Frame) -> Option<(Gc<List>, usize, &'a Slot)> {
    let (list, index) = (frame.get(list).read_list()?, index.fetch(frame).read_integer()? as usize);
    Some((list, index, list.get().get(index)?))
}

/// `state` has the list's first length in its high half, and the next index in its low one.
#[inline(always)]
fn next_member(state: Reg, list: Reg, frame: Frame) -> Option<()> {
    let progress = frame.get(state).as_integer()?;
    let (first_length, index) = ((progress as u64 >> 32) as usize, progress as u32 as usize);
    let list = frame.get(list).read_list().filter(|list| index < first_length && index < list.get().len())?;
    frame.set(state, Value::integer(progress + 1));
    frame.set(state.plus(1), Value::member(list, index));
    Some(())
}
