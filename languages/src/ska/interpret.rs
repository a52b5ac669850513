//! Runs Ska an operation at a time.

use std::sync::Arc;

use esojit_runtime::ska::{self, Machine};
use esojit_runtime::{Run, Source, Span, Stop, fallible, quote};

use super::Program;
use super::syntax::{Effect, Op, Side};
use crate::base::CompactSort;
use crate::base::inspect::{State, nothing_called, part_named};
use crate::common::stepping::{Next, Stepper, some_of};

/// The fields that need dropping are borrowed, so that LLVM can keep the struct's other fields in machine registers.
pub struct Interpreter<'a> {
    pub program: &'a Program,
    ops: &'a [Op],
    pub machine: &'a mut Machine,
    /// Where each unfinished call goes on.
    pub returns: &'a mut Vec<u32>,
    pub next: usize,
    pub acc: i64,
    pub counter: i64,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, machine: &'a mut Machine, returns: &'a mut Vec<u32>) -> Self {
        Self { program, ops: &program.code.ops, machine, returns, next: 0, acc: 0, counter: 0 }
    }

    #[inline(always)]
    fn go(&mut self, position: u32, next: Next) -> Result<Next, Stop> {
        self.next = position as usize;
        Ok(next)
    }

    /// The start of the function that the source string names.
    #[inline(always)]
    fn callee(&self) -> Result<u32, Stop> {
        Ok(self.program.code.functions[self.machine.callee()? as usize].start)
    }
}

/// Runs an effect, and returns the accumulator.
#[inline(always)]
fn apply(
    effect: Effect,
    machine: &mut Machine,
    acc: i64,
    counter: i64,
    run: &mut Run<'_>,
) -> Result<i64, Stop> {
    match effect {
        Effect::Load => return machine.load(),
        Effect::GetByte => return Ok(machine.source().byte(counter)),
        Effect::Length => return Ok(machine.lists().count() as i64),
        Effect::ReadByte => return ska::read_byte(run),
        Effect::ReadInteger => return ska::read_integer(run),
        Effect::Store => machine.store(acc, &run.memory)?,
        Effect::Print => run.write(machine.source().bytes())?,
        Effect::PrintNumber => run.write_integer(acc)?,
        Effect::Newline => run.write_byte(b'\n')?,
        Effect::Append => machine.append(&run.memory)?,
        Effect::SetByte => machine.set_byte(counter, acc as u8, &run.memory)?,
        Effect::Item => machine.item(counter, &run.memory)?,
        Effect::ItemOrEmpty => machine.item_or_empty(counter, &run.memory)?,
        Effect::SetItem => machine.set_item(counter, &run.memory)?,
        Effect::SwapLists => machine.swap_lists(),
        Effect::AppendBackup => machine.append_backup(run)?,
        Effect::ClearList => machine.clear_list(&run.memory)?,
        Effect::Split => machine.split(run)?,
        Effect::Push => machine.push(&run.memory)?,
        Effect::ReadLine => machine.read_line(run)?,
    }
    // On long strings, even a program with no loop can take long.
    run.poll().map(|()| acc)
}

/// Makes room for one more unfinished call, within the limits.
#[cold]
fn deepen(returns: &mut Vec<u32>, run: &Run<'_>) -> Result<(), Stop> {
    if size_of_val(&returns[..]) as u64 * 2 > run.limits().max_stack() {
        return Err(run.memory.refusal());
    }
    fallible(|| returns.try_reserve(1)).map_err(|_| Stop::out_of_memory())
}

impl Interpreter<'_> {
    /// Runs the next operation. Dispatch is most of the time, so with `FUSES` it goes on through the commonest
    /// sequences without it, in the order that a statement has them: a load, arithmetic by a number, a store.
    #[inline(always)]
    fn execute<const FUSES: bool>(&mut self, run: &mut Run<'_>) -> Result<Next, Stop> {
        match self.ops[self.next] {
            Op::Digits(digits) => self.counter = digits.append_to(self.counter),
            Op::ZeroCounter => {
                if FUSES && self.fuse_arithmetic() {
                    return self.fuse_store(run).map(|_| Next::Onward);
                }
                self.counter = 0;
            }
            Op::SwapIntegers => (self.acc, self.counter) = (self.counter, self.acc),
            Op::Arithmetic(operator) => match operator.apply(self.acc, self.counter) {
                Some(result) => self.acc = result,
                None => return Err(ska::division_by_zero(self.acc)),
            },
            Op::Literal(Side::Source, name) => {
                self.machine.set_source(name);
                if FUSES && let Some(Op::Effect(Effect::Load)) = self.ops.get(self.next + 1) {
                    self.next += 1;
                    self.acc = self.machine.load()?;
                    self.next += 1;
                    self.fuse_arithmetic();
                    return self.fuse_store(run).map(|_| Next::Onward);
                }
            }
            Op::Literal(Side::Dest, name) => {
                if FUSES && self.fuse_store(run)? {
                    return Ok(Next::Onward);
                }
                self.machine.set_dest(name);
            }
            Op::SwapStrings => self.machine.swap_strings(),
            Op::Effect(effect) => self.acc = apply(effect, self.machine, self.acc, self.counter, run)?,
            Op::If { signs, otherwise } if !signs.contains(self.acc) => {
                return self.go(otherwise, Next::Onward);
            }
            Op::Repeat { start } if self.acc != 0 => return self.go(start, Next::Jumped),
            Op::If { .. } | Op::Repeat { .. } | Op::Loop => {}
            Op::Define(function) => {
                self.machine.define(function, &run.memory)?;
                return self.go(self.program.code.functions[function as usize].end + 1, Next::Onward);
            }
            Op::Call => {
                let callee = self.callee()?;
                if self.returns.len() as u64 >= run.limits().max_depth {
                    return Err(Stop::too_deep(run.limits().max_depth));
                }
                if self.returns.len() == self.returns.capacity() {
                    deepen(self.returns, run)?;
                }
                self.returns.push(self.next as u32 + 1);
                return self.go(callee, Next::Jumped);
            }
            Op::TailCall => return self.go(self.callee()?, Next::Jumped),
            Op::Return => {
                return self.returns.pop().map_or(Ok(Next::Ended), |caller| self.go(caller, Next::Onward));
            }
            Op::Exit => return Err(Stop::exit(0)),
            Op::End => return Ok(Next::Ended),
        }
        self.next += 1;
        Ok(Next::Onward)
    }

    /// Runs a number and its operator, if they come next and cannot fail. Says whether it has.
    #[inline(always)]
    fn fuse_arithmetic(&mut self) -> bool {
        let Some(&[Op::ZeroCounter, Op::Digits(digits), Op::Arithmetic(operator)]) =
            self.ops.get(self.next..self.next + 3)
        else {
            return false;
        };
        let Some(result) = operator.apply(self.acc, digits.append_to(0)) else { return false };
        (self.acc, self.counter, self.next) = (result, digits.append_to(0), self.next + 3);
        true
    }

    /// Runs a store under a literal key, if that comes next. Says whether it has.
    #[inline(always)]
    fn fuse_store(&mut self, run: &Run<'_>) -> Result<bool, Stop> {
        let Some(&[Op::Literal(Side::Dest, key), Op::Effect(Effect::Store)]) =
            self.ops.get(self.next..self.next + 2)
        else {
            return Ok(false);
        };
        self.machine.set_dest(key);
        self.next += 1;
        self.machine.store(self.acc, &run.memory)?;
        self.next += 1;
        Ok(true)
    }
}

impl Stepper for Interpreter<'_> {
    #[inline(always)]
    fn step(&mut self, run: &mut Run<'_>) -> Result<Next, Stop> {
        self.execute::<false>(run)
    }

    #[inline(always)]
    fn stride(&mut self, run: &mut Run<'_>) -> Result<Next, Stop> {
        self.execute::<true>(run)
    }

    #[inline]
    fn place(&self) -> Option<(&Arc<Source>, Span)> {
        let (code, next) = (&self.program.code, self.next);
        (code.ops[next] != Op::End).then(|| (&code.sources[code.file_of(next)].1, code.spans[next]))
    }

    #[inline(always)]
    fn add_calls(&self, stop: Stop, run: &mut Run<'_>) -> Stop {
        let code = &self.program.code;
        let calls = self.returns.iter().rev().map(move |&after| code.call_at(after as usize - 1));
        run.show_calls(stop, calls, move |file| &code.sources[file].1)
    }

    fn depth(&self) -> usize {
        self.returns.len()
    }
}

/// The state in the debugger's and the REPL's words.
pub(super) fn details(machine: &Machine, acc: i64, counter: i64) -> Vec<(String, String)> {
    let names = &machine.keys().names;
    let functions = || names.slots().iter().filter(|slot| slot.function().is_some());
    let [list, backup] =
        machine.lists().contents().map(|items| some_of(items.len(), items.map(|item| quote(&item))));
    let mut computed = Vec::from_iter(machine.keys().computed_entries());
    computed.compact_sort_by(Ord::cmp);
    let memory = Vec::from_iter(names.entries().chain(computed));
    let rows = [
        ("accumulator", acc.to_string()),
        ("counter", counter.to_string()),
        ("source", quote(machine.source().bytes())),
        ("dest", quote(machine.dest().bytes())),
        (
            "memory",
            some_of(memory.len(), memory.iter().map(|(key, value)| format!("{}: {value}", quote(key)))),
        ),
        ("functions", some_of(functions().count(), functions().map(|slot| quote(slot.spelling())))),
        ("list", list),
        ("backup list", backup),
    ];
    rows.into_iter().map(|(heading, text)| (heading.to_owned(), text)).collect()
}

impl State for Interpreter<'_> {
    fn summary(&self) -> String {
        let (source, dest) = (quote(self.machine.source().bytes()), quote(self.machine.dest().bytes()));
        format!("acc={} counter={} source={source} dest={dest}", self.acc, self.counter)
    }

    /// A key needs its quotes only if it has a register's name.
    fn value(&self, expression: &str) -> Result<String, Stop> {
        let unquoted = |quote| expression.strip_prefix(quote)?.strip_suffix(quote);
        match expression {
            "acc" | "accumulator" => Ok(self.acc.to_string()),
            "counter" => Ok(self.counter.to_string()),
            "source" => Ok(quote(self.machine.source().bytes())),
            "dest" => Ok(quote(self.machine.dest().bytes())),
            "memory" | "functions" | "list" | "backup list" => part_named(self, expression),
            _ => {
                let key = unquoted('"').or_else(|| unquoted('\'')).unwrap_or(expression);
                let value = self.machine.keys().get(key.as_bytes());
                value.map(|value| value.to_string()).ok_or_else(|| nothing_called(expression))
            }
        }
    }

    fn details(&self) -> Vec<(String, String)> {
        let mut rows = details(self.machine, self.acc, self.counter);
        let calls = self.returns.iter().rev().map(|&after| {
            let (line, column) =
                self.program.source().line_and_column(self.program.code.spans[after as usize - 1].start);
            format!("{line}:{column}")
        });
        rows.push(("called from".into(), some_of(self.returns.len(), calls)));
        rows
    }
}
