//! The inner loop, which runs the usual case of each instruction that hot code is made of.
//!
//! It calls no function and builds no error, so all of its state stays in machine registers. It declines any
//! other case with `None`, before it has changed anything, and the slow path then runs that instruction.
//!
//! Its speed depends on how LLVM lays it out, so measure again after changing the release profile.
//!
//! # Safety
//! The helpers of the loop have the same contract as the functions of [`unchecked`].

mod unchecked;

use std::hint::cold_path;

use super::hooks::Hooks;
use super::operators::{on_doubles, on_integers, try_operate};
use super::steps::follow_trail;
use crate::nibi::bytecode::{Binary, Branch, Cold, Count, Indexing, Intent, Op, Reg};
use crate::nibi::syntax::Operator;
use crate::nibi::vm::heap::try_transfer;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::stack;
use crate::nibi::vm::value::{Member, Slot, Value, View, bound, cell_of};
use unchecked::{Base, Cursor, Fetch, Frame};

/// Why the fast path has stopped.
#[derive(Clone, Copy)]
pub(super) enum Break {
    Declined,
    Interrupted,
    Paused,
}

impl Machine<'_> {
    /// Runs up to an instruction that it declines, or until `hooks` pauses it. With `POLLS`, each jump and call
    /// tests for an interrupt.
    ///
    /// # Safety
    /// The machine must be in a state that running its bytecode leads to, as an
    /// [`Execution`](super::driver::Execution)'s is. So the stack has room for the frame, register 0 leads to the
    /// caller, and every function value holds the index of a header and the scope that it was defined in.
    #[inline(never)]
    pub(super) unsafe fn run_fast_path<const POLLS: bool>(&mut self, hooks: impl Hooks) -> Break {
        let (base, globals) = (Base::of(self.image.code), Frame::bottom(&self.stack));
        let mut at = Cursor::new(self.at, base, globals);
        // SAFETY: the caller has promised this.
        let reason = unsafe { self.instructions::<POLLS>(&mut at, base, globals, hooks) };
        self.at = at.position(base, globals);
        reason.unwrap_or(Break::Declined)
    }

    #[inline(always)]
    unsafe fn instructions<const POLLS: bool>(
        &mut self,
        at: &mut Cursor,
        base: Base,
        globals: Frame,
        mut hooks: impl Hooks,
    ) -> Option<Break> {
        use Operator::*;
        let Self { store, stack, calls_left, .. } = self;
        let heap = &mut store.heap;
        loop {
            if hooks.should_pause() {
                return Some(Break::Paused);
            }
            hooks.before_instruction(|| at.index(base));
            let frame = at.frame;
            macro_rules! poll {
                () => {
                    if POLLS && heap.interrupt.is_raised() {
                        return Some(Break::Interrupted);
                    }
                };
            }
            // Counts an arrival at the start of a loop's body or of a function.
            macro_rules! arrive {
                () => {
                    if hooks.is_hot(at.index(base)) {
                        cold_path();
                        return Some(Break::Paused);
                    }
                };
            }
            // Ends the instruction with a jump, if the condition holds.
            macro_rules! jump {
                ($offset:expr, if $condition:expr) => {
                    if $condition {
                        poll!();
                        at.jump($offset);
                        if $offset <= 0 {
                            arrive!();
                        }
                        continue;
                    }
                };
            }
            // Ends the instruction by starting the function at a header.
            macro_rules! call {
                ($header:expr) => {{
                    poll!();
                    if !$header.fits(stack) || *calls_left == 0 {
                        cold_path();
                        return None;
                    }
                    *calls_left -= 1;
                    at.enter($header, base);
                    arrive!();
                    continue;
                }};
            }
            // SAFETY: each arm uses only its own instruction's registers and jumps. The compiler keeps those
            // inside the frame and the code, and a call first makes sure of room for its frame.
            unsafe {
                match *at.op() {
                    Op::Nil { ref dst } => frame.store(dst, Value::NIL),
                    Op::Integer { ref dst, value } => frame.store(dst, Value::integer(value)),
                    Op::Double { ref dst, value } => frame.store(dst, Value::double(value)),
                    Op::Constant { transfer, ref dst, index } => {
                        frame.store(dst, try_transfer(store.constants[index as usize], transfer)?);
                    }
                    Op::NewList { room, ref dst } => {
                        frame.store(dst, View::List(heap.try_list(room)?).into())
                    }
                    Op::Alias { dst, src } => frame.set(dst, Value::load_by_words(frame.slot(src))),
                    Op::Move { transfer, ref dst, src } => {
                        frame.store(dst, try_transfer(frame.get(src), transfer)?)
                    }
                    Op::Share { dst, src } => frame.set(dst, heap.try_share(frame.slot(src))?),
                    Op::Lend { dst, src } => {
                        let held = Value::load_by_words(frame.slot(src));
                        frame.set(dst, if held.is_plain() { held } else { heap.try_share(frame.slot(src))? });
                    }
                    Op::Unbind { dst } => frame.set(dst, Value::UNBOUND),
                    Op::Expect { expected, dst, src } => {
                        frame.set(dst, frame.get(src).read_if(|value| value.has_type(expected))?)
                    }
                    Op::ExpectNumber { dst, src } => {
                        frame.set(dst, frame.get(src).read_if(Value::is_number)?)
                    }

                    Op::GetGlobal { dst, global } => frame.set(dst, bound(globals.slot(global))?.get()),
                    Op::ShareGlobal { dst, global } => {
                        frame.set(dst, heap.try_share(bound(globals.slot(global))?)?)
                    }
                    Op::SetGlobal { transfer, global, src } => {
                        cell_of(globals.slot(global)).set(try_transfer(frame.get(src), transfer)?);
                    }
                    Op::GetScoped { ref variable, dst } => {
                        frame.set(dst, bound(frame.scoped(variable))?.get())
                    }
                    Op::ShareScoped { ref variable, dst } => {
                        frame.set(dst, heap.try_share(bound(frame.scoped(variable))?)?);
                    }
                    Op::SetScoped { transfer, ref variable, src } => {
                        cell_of(frame.scoped(variable)).set(try_transfer(frame.get(src), transfer)?);
                    }
                    Op::BindScoped { ref variable, src } => {
                        frame.scoped(variable).set(Value::load_by_words(frame.slot(src)))
                    }
                    Op::GetMember { dst, environment, name } => {
                        frame.set(dst, store.members.cached(frame.get(environment), name)?.slot.get());
                    }
                    Op::ShareMember { intent, dst, environment, name } => {
                        frame.set(
                            dst,
                            store.members.cached(frame.get(environment), name)?.try_share(intent, heap)?,
                        );
                    }
                    Op::CloseRecord { scope } => frame.scope(scope)?.get().close(),
                    Op::GetUnsure { dst, src } => frame.set(dst, bound(frame.slot(src))?.get()),
                    Op::ShareUnsure { dst, src } => frame.set(dst, heap.try_share(bound(frame.slot(src))?)?),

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
                        frame.set(
                            state,
                            Value::integer((frame.get(list).read_list()?.get().len() as i64) << 32),
                        );
                    }
                    Op::NextMember { intent, state, list, offset } => {
                        jump!(offset, if next_member(intent, state, list, frame)?)
                    }

                    Op::GetAt(ref operands) => get_at(operands, frame)?,
                    Op::GetAtSmall(ref operands) => get_at(operands, frame)?,
                    Op::CopyAt(ref operands) => copy_at(operands, frame)?,
                    Op::CopyAtSmall(ref operands) => copy_at(operands, frame)?,
                    Op::ShareAt(intent, ref operands) => share_at(intent, operands, frame)?,
                    Op::ShareAtSmall(intent, ref operands) => share_at(intent, operands, frame)?,
                    Op::SetAt { transfer, list, index, src } => {
                        let (list, index) =
                            (frame.get(list).read_list()?.get(), frame.get(index).read_integer()?);
                        list.try_open(Intent::Write)?;
                        list.member(index)?.set(try_transfer(frame.get(src), transfer)?);
                    }
                    Op::Push { end, transfer, list, src } => {
                        frame
                            .get(list)
                            .read_list()?
                            .get()
                            .try_push(end, try_transfer(frame.get(src), transfer)?)?;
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
                        frame.set(Reg::FUNCTION, Value::load_by_words(frame.slot(src)));
                        *calls_left += 1;
                    }
                    Op::Cold(Cold::Observe { rest, trail, line })
                        if hooks.passes_over(at.index(base), *calls_left) =>
                    {
                        follow_trail(frame.slot(trail), line, at.index(base));
                        at.jump(rest.into());
                    }
                    Op::OpenScope { .. } | Op::Import { .. } | Op::Function { .. } | Op::Cold(_) => {
                        return None;
                    }
                }
            }
            at.jump(1);
        }
    }
}

/// Gives `finish` the result of an operator. `finish` is inlined into each case, where the result's type is
/// known.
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
    Some(finish(try_operate(operator, a, b)?))
}

#[inline(always)]
unsafe fn binary(operator: Operator, operands: &Binary<impl Fetch>, frame: Frame) -> Option<()> {
    // SAFETY: the registers are the instruction's own.
    let (a, b, dst) =
        unsafe { (frame.get(operands.a), { operands.b }.fetch(frame), frame.slot(operands.dst.register)) };
    operate(
        operator,
        a,
        b,
        #[inline(always)]
        |result| stack::store(dst, &operands.dst, result),
    )
}

/// Whether a test's jump is taken.
#[inline(always)]
unsafe fn holds(operator: Operator, test: &Branch<impl Fetch>, frame: Frame) -> Option<bool> {
    // SAFETY: the registers are the instruction's own.
    let (a, b) = unsafe { (frame.get(test.a), { test.b }.fetch(frame)) };
    Some(operate(operator, a, b, Value::is_one)? == test.when)
}

/// Adds a loop's step to its counter, and says whether the loop is known to go on. If it is known to end,
/// this moves `at` onto the test that follows, so that the test is skipped.
#[inline(always)]
unsafe fn count(
    is_before: impl Fn(&i64, &i64) -> bool,
    step: &Count<impl Fetch>,
    at: &mut Cursor,
) -> Option<bool> {
    // SAFETY: the register is the instruction's own.
    let mut cell = unsafe { at.frame.slot(step.counter) };
    if cell.get().as_integer().is_none() {
        cold_path();
        cell = cell_of(cell);
    }
    let count = cell.get().as_integer()?.wrapping_add(step.by.into());
    cell.set(Value::integer(count));
    // SAFETY: as above.
    let Some(limit) = unsafe { { step.limit }.fetch(at.frame) }.read_integer() else { return Some(false) };
    if is_before(&count, &limit) {
        return Some(true);
    }
    cold_path();
    let goes_on = step.inclusive && count == limit;
    at.jump((!goes_on).into());
    Some(goes_on)
}

#[inline(always)]
unsafe fn get_at(operands: &Indexing<impl Fetch>, frame: Frame) -> Option<()> {
    // SAFETY: the registers are the instruction's own.
    unsafe {
        frame.set(operands.dst.register, Value::load_by_words(member(operands.list, operands.index, frame)?))
    };
    Some(())
}

#[inline(always)]
unsafe fn copy_at(operands: &Indexing<impl Fetch>, frame: Frame) -> Option<()> {
    // SAFETY: the registers are the instruction's own.
    unsafe {
        let value = member(operands.list, operands.index, frame)?.get();
        frame.store(&operands.dst, Some(value).filter(|value| value.is_plain())?);
    }
    Some(())
}

#[inline(always)]
unsafe fn share_at(intent: Intent, operands: &Indexing<impl Fetch>, frame: Frame) -> Option<()> {
    // SAFETY: the registers are the instruction's own.
    unsafe {
        let (list, index) =
            (frame.get(operands.list).read_list()?, { operands.index }.fetch(frame).read_integer()?);
        list.get().try_open(intent)?;
        frame.set(operands.dst.register, View::Member(Member::at(list, index)?).into());
    }
    Some(())
}

/// The member at `index` of the list that a register stands for.
#[inline(always)]
unsafe fn member<'a>(list: Reg, index: impl Fetch, frame: Frame) -> Option<&'a Slot> {
    // SAFETY: the registers are the instruction's own.
    let (list, index) = unsafe { (frame.get(list).read_list()?, index.fetch(frame).read_integer()?) };
    list.get().member(index)
}

/// Advances an `iter`, and says whether it goes on. `state` holds the list's length at the start of the loop in its high
/// half, and the next index in its low one.
#[inline(always)]
unsafe fn next_member(intent: Intent, state: Reg, list: Reg, frame: Frame) -> Option<bool> {
    // SAFETY: the registers are the instruction's own, and so is the one after `state`.
    unsafe {
        let progress = frame.get(state).as_integer()?;
        let (first_length, index) = ((progress as u64 >> 32) as u32, progress as u32);
        let list = frame.get(list).read_list().filter(|_| index < first_length);
        let Some(member) = list.and_then(|list| Member::at(list, index.into())) else { return Some(false) };
        member.list().get().try_open(intent)?;
        frame.set(state, Value::integer(progress + 1));
        frame.above(state).set(Reg::FUNCTION.plus(1), View::Member(member).into());
    }
    Some(true)
}
