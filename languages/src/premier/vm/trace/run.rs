//! Runs traces, and hands the step back to the instructions when there is no trace to go on with.

use std::mem;

use esojit_runtime::{Mark, Stop};

use super::operation::{LinkId, Opcode, Operation};
use super::registers::Registers;
use super::state::{CHARACTER, CODE_POINT, LENGTH, Operand, POINTER, Register, State};
use super::{Link, Traces};
use crate::premier::value::{InlineString, Value, character, cut, print_integer};
use crate::premier::vm::compile::Routine;
use crate::premier::vm::compile::code_cache::CodeCache;
use crate::premier::vm::machine::{Machine, character_at};

/// A link is hot after this many times fewer steps than a routine.
const LINKS_ARE_HOTTER_BY: u32 = 16;

impl Machine<'_, '_> {
    /// Begins a step of the current routine, and runs as far as the traces go. Returns the index of the instruction
    /// with which the last step goes on, in the routine that is then current, or `None` if the program has ended.
    pub fn run_traces<const MARKS: bool>(&mut self, cache: &mut CodeCache) -> Result<Option<usize>, Stop> {
        if cache.traces.as_ref().is_some_and(|traces| traces.are_stale()) {
            cache.discard_traces();
        }
        let (routines, threshold) = (&cache.routines[..], cache.hot_steps as u32 / LINKS_ARE_HOTTER_BY);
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
        state.stack.iter().try_for_each(|operand| self.push_operand(operand, false, registers))?;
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
        is_last_use: bool,
        registers: &mut Registers,
    ) -> Result<(), Stop> {
        if let Operand::MapStart = operand {
            self.open_map();
            return Ok(());
        }
        let value = registers.value(operand, is_last_use, &self.data, &self.heap)?;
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
        while let Some(target) = links[usize::from(link)].target {
            for operation in &operations[usize::from(target)..] {
                if MARKS {
                    self.heap.run.mark(Mark::Interpreting(links[usize::from(operation.link)].location));
                }
                let word = match operation.pair.apply(|n| registers.word(operation.arguments[n])) {
                    Some(word) => word,
                    None => match self.perform(operation, registers, links, routines)? {
                        Outcome::Word(word) => word,
                        Outcome::Done => continue,
                        Outcome::Follow(next) => {
                            link = next;
                            break;
                        }
                        Outcome::Ended => return Ok(None),
                    },
                };
                let Some(word) = word else {
                    link = operation.link;
                    break;
                };
                registers.set_word(operation.result, word);
            }
        }
        Ok(Some(link))
    }

    /// Does an operation that is no calculation.
    #[inline(always)]
    fn perform(
        &mut self,
        operation: &Operation,
        registers: &mut Registers,
        links: &[Link],
        routines: &[Routine],
    ) -> Result<Outcome, Stop> {
        let &Operation { opcode, ref result, arguments: [ref a, ref b, ref c], .. } = operation;
        let word = |word: Option<i64>| Ok(Outcome::Word(word));
        let short = |short: Option<InlineString>| word(short.map(InlineString::word));
        let expect = |holds: bool| Ok(if holds { Outcome::Done } else { Outcome::Word(None) });
        let state = || &links[usize::from(operation.link)].state;
        let slice = || registers.source(*a, &self.data).slice(registers.range(*b, *c));
        let done = match opcode {
            Opcode::Calculate | Opcode::Jump => return expect(false),
            Opcode::Expect => return expect(registers.word(*a) == registers.word(*b)),
            Opcode::Select => {
                return word(Some(registers.word(if registers.word(*c) & 1 == 0 { *a } else { *b })));
            }

            Opcode::Character => return short(character(registers.word(*a)).map(InlineString::from_char)),
            Opcode::CodePoint => return word(registers.short(*a).first().map(i64::from)),
            Opcode::Length => return word(Some(registers.short(*a).len() as i64)),
            Opcode::Join => return short(registers.short(*a).join(registers.short(*b))),
            Opcode::Repeat => return short(registers.short(*a).repeat(registers.word(*b))),
            Opcode::Reverse => return short(Some(registers.short(*a).reversed())),
            Opcode::Successor => return short(registers.short(*a).simple_successor()),
            Opcode::First => {
                let s = registers.short(*a);
                return short(Some(s.slice(0..cut(s.len(), registers.word(*b)))));
            }
            Opcode::Rest => {
                let s = registers.short(*a);
                return short(Some(s.slice(cut(s.len(), registers.word(*b))..s.len())));
            }

            Opcode::Cut => {
                let range = registers.range(*a, *b);
                return word(Some((range.start + cut(range.len(), registers.word(*c))) as i64));
            }
            Opcode::SliceCodePoint => return word(slice().get(0).map(|c| c as i64)),
            Opcode::SliceToShort => return short(InlineString::new(slice())),

            Opcode::Box => registers
                .value(&state().stack[usize::from(*a)], *b == 1, &self.data, &self.heap)
                .map(|value| *registers.boxed_mut(*result) = value),
            Opcode::BoxedToInteger => return word(registers.boxed(*a).word()),
            Opcode::BoxedToShort => return short(registers.boxed(*a).short()),
            Opcode::BoxedLength => return word(registers.boxed(*a).chars().map(|chars| chars.len() as i64)),
            Opcode::ExpectBoxed => return expect(registers.boxed(*a) == registers.boxed(*b)),
            Opcode::MoveBoxed => Ok(*registers.boxed_mut(*result) = mem::take(registers.boxed_mut(*a))),
            Opcode::CopyBoxed => Ok(*registers.boxed_mut(*result) = registers.boxed(*a).clone()),
            Opcode::Release => Ok(*registers.boxed_mut(*a) = Value::Nil),

            Opcode::PopInteger => return word(self.stack.pop_word(Value::word)),
            Opcode::PopShort => {
                return word(
                    self.stack.pop_word(|top| if let Value::Inline(s) = top { Some(s.word()) } else { None }),
                );
            }
            Opcode::PopBoxed if self.stack.len == 0 => return expect(false),
            Opcode::PopBoxed => Ok(*registers.boxed_mut(*result) = self.stack.pop()),
            Opcode::PushInteger => self.push(Value::Int(registers.word(*a))),
            Opcode::PushShort => self.push(Value::Inline(registers.short(*a))),
            Opcode::Push => self.push_operand(&state().stack[usize::from(*a)], *b == 1, registers),
            Opcode::Clear => Ok(self.stack.clear()),
            Opcode::ExpectEmpty => return expect(self.stack.len == 0),

            Opcode::PrintInteger => print_integer(registers.word(*a), self.heap.run),
            Opcode::PrintShort => registers.short(*a).print(self.heap.run),
            Opcode::PrintBoxed => registers.boxed(*a).print(&mut self.heap),
            Opcode::PrintSlice => slice().print(self.heap.run),
            Opcode::AppendData => {
                let tail = registers.short(*a);
                registers.set_word(LENGTH, registers.word(LENGTH) + tail.len() as i64);
                if self.data.try_append(tail) { Ok(()) } else { self.data.append(tail.chars(), &self.heap) }
            }
            Opcode::NarrowData => {
                let range = registers.range(*a, *b);
                registers.set_word(LENGTH, range.len() as i64);
                mem::take(&mut self.data).slice(range, &self.heap).map(|data| self.data = data)
            }
            Opcode::SetCode => Ok(self.code = registers.boxed(*a).clone().into_text().unwrap_or_default()),

            Opcode::Execute => {
                let routine = &routines[state().routine];
                self.execute(routine, &routine.instructions[state().index])?;
                if *a == 1 {
                    *registers.boxed_mut(*result) = self.stack.pop();
                }
                Ok(registers.set_word(LENGTH, self.data.len() as i64))
            }
            Opcode::NextStep => {
                let pointer = self.pointer + registers.word(*a);
                self.pointer = pointer;
                self.heap.run.poll()?;
                if pointer >= registers.word(LENGTH) {
                    return Ok(Outcome::Ended);
                }
                self.step += 1;
                registers.set_word(POINTER, pointer);
                let Some(c) = character_at(self.data.chars(), pointer) else {
                    return Ok(Outcome::Follow(operation.link + 1));
                };
                registers.set_word(CHARACTER, InlineString::from_char(c).word());
                registers.set_word(CODE_POINT, c as i64);
                return Ok(Outcome::Follow(operation.link));
            }
        };
        match done {
            Ok(()) => Ok(Outcome::Done),
            Err(stop) if operation.prints() && *result == 0 => Err(stop),
            Err(stop) => Err(self.locate_state(stop, routines, state())),
        }
    }
}

/// What an operation has done.
enum Outcome {
    /// It has a word for its result, or has failed.
    Word(Option<i64>),
    Done,
    Follow(LinkId),
    /// The program has ended.
    Ended,
}
