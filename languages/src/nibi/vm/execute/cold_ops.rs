//! The instructions that have no fast path: see [`Cold`].

use esojit_runtime::{Cause, Run, Stop};

use super::operators::integer;
use super::variables::Variables;
use crate::nibi::bytecode::{Cold, Reg};
use crate::nibi::syntax::Number;
use crate::nibi::vm::fault::{Outcome, RunError};
use crate::nibi::vm::inspect::format::{Part, Printer, join, type_name};
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::value::{Slot, Value, View};

impl Machine<'_> {
    pub(super) fn run_cold(&mut self, op: Cold, run: &mut Run<'_>) -> Outcome<()> {
        let (image, frame) = (self.image, self.stack.frame(self.at));
        let variables = Variables { image, stack: &self.stack, at: self.at };
        let heap = &mut self.store.heap;
        let mut step = 1;
        match op {
            Cold::Get { dst, lookup } => frame.set(dst, variables.look_up(lookup)?.get()),
            Cold::Share { dst, lookup } => frame.set(dst, heap.share(variables.look_up(lookup)?)?),
            Cold::Spawn { value, size } => {
                let size = integer(frame.get(size))?;
                let size = u64::try_from(size).map_err(|_| RunError::NegativeSize(size))?;
                let size = usize::try_from(size).unwrap_or(usize::MAX);
                heap.prepare()?;
                frame.set(value, heap.spawn(frame.get(value).read(), size)?);
            }
            Cold::Print { src } => self.print(frame.get(src).read(), run)?,
            Cold::Describe { first, count } => {
                let line = |index: usize| {
                    let [name, value] = [0, 1].map(|half| frame.get(first.plus(2 * index + half)));
                    let [start, kind] =
                        [if index == 0 { "" } else { "\n" }, type_name(value)].map(Part::Literal);
                    [
                        start,
                        Part::Printed(name),
                        Part::Literal(": "),
                        kind,
                        Part::Literal(" = "),
                        Part::Printed(value),
                    ]
                };
                let parts: Vec<_> = (0..count as usize).flat_map(line).collect();
                frame.set(first, View::String(join(image, heap, &parts)?).into());
            }
            Cold::SetDebugging { src } => self.store.is_debugging = integer(frame.get(src))? != 0,
            Cold::JumpUnlessDebugging { offset } if !self.store.is_debugging => step = offset,
            Cold::JumpUnlessDebugging { .. } => {}
            Cold::Throw { src } => {
                let message = match frame.get(src).read().view() {
                    View::String(text) => text,
                    other => join(image, heap, &[Part::Printed(other.into())])?,
                };
                return Err(RunError::Thrown(message).into());
            }
            Cold::Fail { index } => {
                let stop = &image.code.literals.failures[index as usize];
                let is_catchable = stop.cause() == Cause::Program;
                return Err(if is_catchable { RunError::Static(index).into() } else { stop.clone().into() });
            }
            Cold::Drop { lookup } => variables.look_up(lookup)?.set(Value::UNBOUND),
            Cold::Bind { lookup, src } => variables.own_slot(lookup)?.set(frame.get(src)),
            Cold::Save { dst, lookup } => {
                frame.set(dst, variables.own_slot(lookup).map_or(Value::UNBOUND, Slot::get))
            }
            Cold::Once { file, offset } => {
                if std::mem::replace(&mut self.store.is_started[file as usize], true) {
                    step = offset;
                }
            }
            Cold::EndFile => self.at = self.stack.caller(self.at, image.code),
            Cold::ReturnFromFile { src } => {
                self.at = self.stack.caller(self.at, image.code);
                frame.set(Reg::FUNCTION, frame.get(src));
                step = 2;
            }
            Cold::Exit => return Err(Stop::exit(0).into()),
            Cold::Observe { .. } | Cold::End { .. } => unreachable!("the driver runs these"),
        }
        self.at.jump(step);
        Ok(())
    }

    #[inline]
    pub(crate) fn print(&self, value: Value, run: &mut Run<'_>) -> Outcome<()> {
        match value.view() {
            View::String(text) => Ok(run.write(text.get().as_bytes())?),
            View::Number(Number::Integer(integer)) => Ok(run.write_integer(integer)?),
            _ => Printer::new(self.image, value)
                .each(&self.store.heap, |piece| Ok(run.write(piece.as_bytes())?)),
        }
    }
}
