//! The machine that runs bytecode.
//!
//! [`execute`] runs the usual cases of the common instructions, and comes back to the loop here for everything
//! else: another case, which is for [`step`], a [`Cold`] instruction, a collection, a larger stack, or an error.

mod cold_ops;
mod copy;
mod fast_path;
mod fault;
mod format;
mod heap;
mod operators;
mod pool;
mod report;
mod slow_path;
mod stack;
mod state;
mod unwind;
mod value;
mod variables;

use esojit_runtime::{Run, Stop};

use super::bytecode::{Code, Cold, Op, Reg, Site};
use super::resolve::Constant;
use super::syntax::{FileId, Files, Name};
use crate::base::inspect::{Observer, Step};
use fault::{Fault, Outcome};
use heap::Heap;
use pool::Gc;
use stack::{Base, Cursor, Stack};
use value::{Scope, Slot, Value, View};
use variables::MemberCache;

/// A compiled program, with the files that it was compiled from.
#[derive(Clone, Copy)]
pub(super) struct Image<'a> {
    pub files: &'a Files,
    pub code: &'a Code,
}

impl<'a> Image<'a> {
    fn spelling(self, name: Name) -> &'a str {
        self.files.names.spelling(name)
    }

    /// The name and the count of parameters of the function that starts at `header`.
    fn signature(self, header: u32) -> (&'a str, u32) {
        match self.code.ops[header as usize] {
            Op::Function { name, parameters, .. } => (self.spelling(name), parameters),
            _ => unreachable!("a function starts with its header"),
        }
    }
}

/// A program's data. At the REPL it lasts from one piece to the next.
#[derive(Default)]
pub(super) struct Store {
    heap: Heap,
    constants: Vec<Value>,
    /// The top scope, where variables are found by name.
    top: Option<Gc<Scope>>,
    /// For each file, whether it has started to run.
    is_started: Vec<bool>,
    is_debugging: bool,
    members: MemberCache,
}

impl Store {
    /// Makes what the code needs that was compiled since the last time. None of it is the program's own
    /// data, so the memory limit leaves it out.
    fn catch_up(&mut self, Image { files, code }: Image<'_>) -> Outcome<()> {
        self.is_started.resize(files.count() as usize, false);
        self.members.cover(files.names.count());
        self.heap.uncounted(|heap| {
            for constant in &code.literals.constants[self.constants.len()..] {
                let value = match constant {
                    Constant::Number(number) => View::Number(*number),
                    Constant::String(text) => View::String(heap.text(text.clone())?),
                    Constant::Symbol(text) => View::Symbol(heap.text(text.clone())?),
                    Constant::Form(text, count) => View::Form(heap.text(text.clone())?, *count),
                    Constant::List(members) => {
                        let mut slots = heap.slots(members.len())?;
                        slots
                            .extend(members.iter().map(|&member| Slot::new(self.constants[member as usize])));
                        View::List(heap.list(slots)?)
                    }
                };
                self.constants.push(value.into());
            }
            if self.top.is_none() && code.layouts[0].size.is_none() {
                self.top = Some(heap.open_scope(None, 0, code)?);
            }
            Ok(())
        })
    }
}

/// One run of one file's code.
pub(super) struct Machine<'a> {
    image: Image<'a>,
    store: &'a mut Store,
    stack: Stack,
    /// The instruction that runs next, or that has failed.
    at: Cursor,
    max_depth: u64,
    /// How many more calls may start before one returns.
    calls_left: u64,
}

impl<'a> Machine<'a> {
    pub fn start(image: Image<'a>, store: &'a mut Store, file: FileId, run: &Run<'_>) -> Result<Self, Stop> {
        store.heap.limit = run.memory.available();
        store.heap.interrupt = run.interrupt().clone();
        store.catch_up(image).map_err(|_| Stop::out_of_memory())?;
        store.is_started[file as usize] = true;
        let header = image.code.files[file as usize];
        let mut stack = Stack::default();
        let frame = stack.first_frame(image.code, header)?;
        frame.set(Reg::FUNCTION, View::Function(store.top, header).into());
        let at = Cursor::new(image.code, header + 1, frame);
        let max_depth = run.limits().max_depth;
        Ok(Self { image, store, stack, at, max_depth, calls_left: max_depth })
    }

    /// Runs to the end. Nobody can cancel the run, so without a time limit it never polls.
    pub fn run_unattended(mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let polls = run.limits().timeout.is_some();
        self.drive(run, polls, None).map(drop)
    }

    /// Runs to the end, showing each instruction list to `observer`.
    pub fn run_observed(mut self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        let result = self.drive(run, true, Some(observer)).map(drop);
        let result = run.flush().and(result);
        observer.finish(&self, result.as_ref().err());
        result
    }

    /// Runs a piece at the REPL, and returns its value as it is shown there, unless that is nil.
    pub fn evaluate(mut self, run: &mut Run<'_>) -> Result<Option<String>, Stop> {
        let value = self.drive(run, true, None).inspect_err(|_| self.abandon())?;
        Ok(state::result(self.image, value))
    }

    fn drive(
        &mut self,
        run: &mut Run<'_>,
        polls: bool,
        mut observer: Option<&mut dyn Observer>,
    ) -> Result<Value, Stop> {
        loop {
            let interruption = if polls { self.execute::<true>() } else { self.execute::<false>() };
            let outcome = match (interruption, self.at.op(), &mut observer) {
                (Some(fault), ..) => Err(fault),
                (_, &Op::Cold(Cold::End { src }), _) => return Ok(self.at.frame.get(src).read()),
                (_, Op::Cold(Cold::Observe), Some(observer)) => self.show(&mut **observer, run),
                _ => self.step(run),
            };
            outcome.or_else(|fault| self.recover(fault, run))?;
        }
    }

    fn show(&mut self, observer: &mut dyn Observer, run: &mut Run<'_>) -> Outcome<()> {
        run.flush()?;
        let origin = self.site(self.at).origin;
        let source = &self.image.files.get(origin.file).source;
        observer.before(&Step { source, span: origin.span, depth: self.depth(), state: self })?;
        self.at.advance();
        Ok(())
    }

    /// Makes it possible to go on after `fault`, or else says why the run ends.
    fn recover(&mut self, fault: Fault, run: &Run<'_>) -> Result<(), Stop> {
        let stop = match fault {
            Fault::Collect => {
                self.collect();
                return Ok(());
            }
            Fault::Full => {
                self.collect();
                if self.store.heap.has_recovered() {
                    return Ok(());
                }
                run.memory.refusal()
            }
            Fault::StackFull(header) => match self.stack.grow(&mut self.at.frame, header, run) {
                Ok(()) => return Ok(()),
                Err(stop) => stop,
            },
            Fault::TooDeep => Stop::too_deep(self.max_depth),
            Fault::Interrupted => return run.poll().map_err(|stop| self.report_stop(stop)),
            Fault::Stop(stop) => stop,
            Fault::Error(error) => return self.raise(error, run),
        };
        Err(self.report_stop(stop))
    }

    fn collect(&mut self) {
        let top = self.site(self.at).top;
        let Store { heap, constants, top: scope, .. } = &mut *self.store;
        let registers = self.stack.settle(self.at.frame, top).iter().map(Slot::get);
        heap.collect(
            constants,
            registers.chain(scope.map(|scope| View::Environment(scope).into())),
            self.stack.bytes(),
        );
    }

    fn site(&self, at: Cursor) -> &'a Site {
        &self.image.code.sites[at.index(Base::of(self.image.code)) as usize]
    }

    fn depth(&self) -> usize {
        (self.max_depth - self.calls_left) as usize
    }
}
