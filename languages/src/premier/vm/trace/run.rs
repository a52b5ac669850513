//! Runs traces, and hands the step back to the instructions when there is no trace to go on with.

use std::mem;

use esojit_runtime::{Mark, Stop};

use super::calculation::{Pair, match_pair};
use super::operation::{LinkId, Opcode, Operation};
use super::registers::Registers;
use super::state::{CHARACTER, CODE_POINT, LENGTH, Operand, POINTER, Register, State, ZERO};
use super::{Link, Traces};
use crate::premier::value::{Arithmetic, InlineString, Value, character, cut, print_integer};
use crate::premier::vm::compile::Routine;
use crate::premier::vm::compile::code_cache::CodeCache;
use crate::premier::vm::machine::{Machine, character_at};

/// A link is hot when it has been taken once for every so many steps that make a routine hot.
const STEPS_PER_DEPARTURE: u32 = 16;

impl Machine<'_, '_> {
    /// Begins a step of the current routine, and runs as far as the traces go. Returns the index of the instruction
    /// with which the last step goes on, in the routine that is then current, or `None` if the program has ended.
    pub fn run_traces<const MARKS: bool>(&mut self, cache: &mut CodeCache) -> Result<Option<usize>, Stop> {
        if cache.traces.as_ref().is_some_and(|traces| traces.are_stale()) {
            cache.discard_traces();
        }
        let (routines, threshold) = (&cache.routines[..], cache.hot_steps as u32 / STEPS_PER_DEPARTURE);
        let traces = cache.traces.get_or_insert_with(|| Box::new(Traces::new(threshold)));
        self.begin_step()?;
        traces.registers.set_word(POINTER, self.pointer);
        traces.registers.set_word(LENGTH, self.data.len() as i64);
        let entry = traces.entry(cache.current, &routines[cache.current]);
        let Some(link) = self.follow::<MARKS>(traces, routines, entry)? else { return Ok(None) };
        let state = &traces.links[usize::from(link)].state;
        self.restore(state, &mut traces.registers)
            .map_err(|stop| self.locate_state(stop, routines, state))?;
        let index = state.index;
        cache.current = state.routine;
        Ok(Some(if traces.is_hot(link) { self.record(traces, routines, link)? } else { index }))
    }

    /// Puts the machine into `state`.
    fn restore(&mut self, state: &State, registers: &mut Registers) -> Result<(), Stop> {
        state.stack.iter().try_for_each(|operand| self.push_operand(operand, ZERO, registers))?;
        let mut owned = state.owned;
        while owned != 0 {
            *registers.boxed_mut(owned.trailing_zeros() as Register) = Value::Nil;
            owned &= owned - 1;
        }
        self.pointer += state.moved;
        (self.is_silent, self.is_rewritten) = (state.is_silent, state.is_rewritten);
        Ok(())
    }

    #[inline(never)]
    fn push_operand(
        &mut self,
        operand: &Operand,
        taken: Register,
        registers: &mut Registers,
    ) -> Result<(), Stop> {
        if let Operand::MapStart = operand {
            self.open_map();
            return Ok(());
        }
        let value = registers.value(operand, taken, &mut self.data, &self.heap)?;
        self.push(value)
    }

    /// Gives `stop` the place of the instruction that `state` comes before.
    #[cold]
    fn locate_state(&self, stop: Stop, routines: &[Routine], state: &State) -> Stop {
        let routine = &routines[state.routine];
        self.locate(stop, &routine.code, routine.instructions.get(state.index).map(|next| next.at as usize))
    }

    /// Follows `link`, and returns the first one that has no trace, or `None` if the program has ended.
    #[inline(never)]
    fn follow<const MARKS: bool>(
        &mut self,
        traces: &mut Traces,
        routines: &[Routine],
        mut link: LinkId,
    ) -> Result<Option<LinkId>, Stop> {
        let (operations, links, registers) =
            (&traces.operations[..], &traces.links[..], &mut traces.registers);
        'trace: while let Some(target) = links[usize::from(link)].target {
            for operation in &operations[usize::from(target)..] {
                if MARKS {
                    self.heap.run.mark(Mark::Interpreting(links[usize::from(operation.link)].location));
                }
                let Operation { result, arguments: [a, b, c], .. } = operation;
                macro_rules! expect {
                    ($holds:expr) => {
                        if !$holds {
                            link = operation.link;
                            continue 'trace;
                        }
                    };
                }
                // Stores the result, or fails if there is none.
                macro_rules! word {
                    ($word:expr) => {
                        match $word {
                            Some(word) => registers.set_word(*result, word),
                            None => expect!(false),
                        }
                    };
                }
                macro_rules! short {
                    ($short:expr) => {
                        word!($short.map(InlineString::word))
                    };
                }
                macro_rules! attempt {
                    ($work:expr) => {
                        $work.map_err(|stop| self.locate_operation(stop, operation, links, routines))?
                    };
                }
                macro_rules! calculate {
                    ($first:expr, $second:expr) => {{
                        match $first.apply(registers.word(*a), registers.word(*b)) {
                            Some(x) => word!($second.apply(x, registers.word(*c))),
                            None => expect!(false),
                        }
                        continue;
                    }};
                }
                match_pair!(operation.pair, calculate);

                let state = || &links[usize::from(operation.link)].state;
                let slice = || registers.source(*a, &self.data).slice(registers.range(*b, *c));
                match operation.opcode {
                    Opcode::Calculate | Opcode::Jump => expect!(false),
                    Opcode::Select => {
                        word!(Some(registers.word(if registers.word(*c) & 1 == 0 { *a } else { *b })))
                    }

                    Opcode::Character => short!(character(registers.word(*a)).map(InlineString::from_char)),
                    Opcode::CodePoint => word!(registers.short(*a).first().map(i64::from)),
                    Opcode::Length => word!(Some(registers.short(*a).len() as i64)),
                    Opcode::Join => short!(registers.short(*a).join(registers.short(*b))),
                    Opcode::Repeat => short!(registers.short(*a).repeat(registers.word(*b))),
                    Opcode::Reverse => short!(Some(registers.short(*a).reversed())),
                    Opcode::Successor => short!(registers.short(*a).simple_successor()),
                    Opcode::First => {
                        let s = registers.short(*a);
                        short!(Some(s.slice(0..cut(s.len(), registers.word(*b)))))
                    }
                    Opcode::Rest => {
                        let s = registers.short(*a);
                        short!(Some(s.slice(cut(s.len(), registers.word(*b))..s.len())))
                    }

                    Opcode::Cut => {
                        let range = registers.range(*a, *b);
                        word!(Some((range.start + cut(range.len(), registers.word(*c))) as i64))
                    }
                    Opcode::SliceCodePoint => word!(slice().get(0).map(|c| c as i64)),
                    Opcode::SliceToShort => short!(InlineString::new(slice())),
                    Opcode::ExpectAtMost => {
                        expect!(registers.word(*b) - registers.word(*a) <= registers.word(*c))
                    }

                    Opcode::Box => attempt!(self.box_operand(operation, state(), registers)),
                    Opcode::BoxedToInteger => word!(registers.boxed(*a).word()),
                    Opcode::BoxedToShort => short!(registers.boxed(*a).short()),
                    Opcode::BoxedLength => word!(registers.boxed(*a).chars().map(|chars| chars.len() as i64)),
                    Opcode::ExpectBoxed => expect!(registers.boxed(*a) == registers.boxed(*b)),
                    Opcode::MoveBoxed => *registers.boxed_mut(*result) = mem::take(registers.boxed_mut(*a)),
                    Opcode::CopyBoxed => *registers.boxed_mut(*result) = registers.boxed(*a).clone(),
                    Opcode::Release => *registers.boxed_mut(*a) = Value::Nil,
                    Opcode::Arithmetic => attempt!(self.combine_operands(operation, state(), registers)),

                    Opcode::PopInteger => word!(self.stack.pop_word(Value::word)),
                    Opcode::PopShort => word!(self.stack.pop_word(|top| match top {
                        Value::Inline(s) => Some(s.word()),
                        _ => None,
                    })),
                    Opcode::PopBoxed => {
                        expect!(self.stack.len > 0);
                        *registers.boxed_mut(*result) = self.stack.pop();
                    }
                    Opcode::PushInteger => attempt!(self.push(Value::Int(registers.word(*a)))),
                    Opcode::PushShort => attempt!(self.push(Value::Inline(registers.short(*a)))),
                    Opcode::Push => {
                        attempt!(self.push_operand(&state().stack[usize::from(*a)], *b, registers))
                    }
                    Opcode::Rotate => {
                        expect!(registers.word(*a) >= 0);
                        attempt!(self.heap.run.poll());
                        self.stack.rotate(registers.word(*a) as u64, registers.word(*b));
                    }
                    Opcode::Clear => self.stack.clear(),
                    Opcode::ExpectEmpty => expect!(self.stack.len == 0),

                    Opcode::PrintInteger => attempt!(print_integer(registers.word(*a), self.heap.run)),
                    Opcode::PrintShort => attempt!(registers.short(*a).print(self.heap.run)),
                    Opcode::PrintCharacter => match character(registers.word(*a)) {
                        Some(c) => attempt!(self.heap.run.write_char(c)),
                        None => expect!(false),
                    },
                    Opcode::PrintBoxed => attempt!(
                        self.heap.run.poll().and_then(|()| registers.boxed(*a).print(&mut self.heap))
                    ),
                    Opcode::PrintSlice => {
                        attempt!(self.heap.run.poll().and_then(|()| slice().print(self.heap.run)))
                    }
                    Opcode::AppendData => {
                        let tail = registers.short(*a);
                        registers.set_word(LENGTH, registers.word(LENGTH) + tail.len() as i64);
                        if !self.data.try_append(tail) {
                            attempt!(self.data.append(tail.chars(), &self.heap));
                        }
                    }
                    Opcode::SetData => attempt!(self.set_data(state(), *a, registers)),
                    Opcode::SetCode => {
                        self.code = registers.boxed(*a).clone().into_text().unwrap_or_default()
                    }

                    Opcode::Execute => {
                        let routine = &routines[state().routine];
                        self.execute(routine, &routine.instructions[state().index])?;
                        if *a == 1 {
                            *registers.boxed_mut(*result) = self.stack.pop();
                        }
                        registers.set_word(LENGTH, self.data.len() as i64);
                    }
                    Opcode::NextStep => {
                        let pointer = self.pointer + registers.word(*a);
                        self.pointer = pointer;
                        registers.set_word(POINTER, pointer);
                        self.heap.run.poll()?;
                        link = operation.link;
                        match character_at(self.data.chars(), pointer) {
                            Some(c) => {
                                registers.set_word(CHARACTER, InlineString::from_char(c).word());
                                registers.set_word(CODE_POINT, c as i64);
                            }
                            None if pointer >= 0 => return Ok(None),
                            None => link += 1,
                        }
                        self.step += 1;
                        continue 'trace;
                    }
                }
            }
        }
        Ok(Some(link))
    }

    #[inline(never)]
    fn box_operand(
        &mut self,
        operation: &Operation,
        state: &State,
        registers: &mut Registers,
    ) -> Result<(), Stop> {
        let [position, taken, _] = operation.arguments;
        *registers.boxed_mut(operation.result) =
            registers.value(&state.stack[usize::from(position)], taken, &mut self.data, &self.heap)?;
        Ok(())
    }

    #[inline(never)]
    fn combine_operands(
        &mut self,
        operation: &Operation,
        state: &State,
        registers: &mut Registers,
    ) -> Result<(), Stop> {
        let ([.., x, y], [arithmetic, taken_x, taken_y]) = (&state.stack[..], operation.arguments) else {
            return Ok(());
        };
        self.heap.run.poll()?;
        let x = registers.value(x, taken_x, &mut self.data, &self.heap)?;
        let y = registers.value(y, taken_y, &mut self.data, &self.heap)?;
        *registers.boxed_mut(operation.result) =
            Arithmetic::ALL[usize::from(arithmetic)].apply(x, y, &self.heap)?;
        Ok(())
    }

    #[inline(never)]
    fn set_data(&mut self, state: &State, taken: Register, registers: &mut Registers) -> Result<(), Stop> {
        if let Some(operand) = state.stack.last() {
            self.data =
                registers.value(operand, taken, &mut self.data, &self.heap)?.into_text().unwrap_or_default();
        }
        registers.set_word(LENGTH, self.data.len() as i64);
        Ok(())
    }

    #[cold]
    fn locate_operation(
        &self,
        stop: Stop,
        operation: &Operation,
        links: &[Link],
        routines: &[Routine],
    ) -> Stop {
        match operation.prints() && operation.result == 0 {
            true => stop,
            false => self.locate_state(stop, routines, &links[usize::from(operation.link)].state),
        }
    }
}
