//! FISPEL: a register, three flags, a tape, and `gosub` as the only jump.

mod analyze;
mod calls;
mod explain;
mod interpret;
mod ir;
mod lint;
mod parse;
mod translate;

use std::cmp::Ordering;
use std::sync::Arc;

use esojit_runtime::fispel::Machine;
use esojit_runtime::{Diagnostic, Run, Source, Span, Stop};

use super::{Definition, Native, Parsed};
use crate::analysis::{Poll, Region};
use crate::base::inspect::{Explanation, Observer};
use crate::base::ir_text::IrText;
use crate::codegen::{Compiler, Plan};
use crate::lang::common::{stepping, tiering};
use interpret::Interpreter;

pub(crate) const DEFINITION: Definition = Definition {
    title: "FISPEL",
    names: &["fispel"],
    extensions: &["fispel"],
    parse: |source, _| Ok(Box::new(parse::parse(source)?)),
    is_compiled: true,
    session: None,
};

/// The condition on a command. Each flag is an outcome of `compare`: C is `Equal`, D `Less`, E `Greater`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Prefix {
    flag: Ordering,
    is_negated: bool,
}

impl Prefix {
    /// Whether the command runs, given the outcome of the last `compare`.
    #[inline]
    fn holds(self, comparison: Option<Ordering>) -> bool {
        (comparison == Some(self.flag)) != self.is_negated
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Op {
    Reserve,
    Free(u64),
    Post(u64),
    Get(u64),
    /// Moves an amount from B to A: `transfer_secondary`, and `transfer_main` with the sign changed.
    Transfer(i64),
    Output,
    Input,
    Return,
    Compare(i64),
    /// Goes to a command, by number, and remembers the next.
    Gosub(u32),
    /// A `gosub` that remembers nothing, because a bare `returnsub` is next.
    Goto(u32),
    Returnsub,
}

#[derive(Clone, Copy, Debug)]
struct Command {
    prefix: Option<Prefix>,
    op: Op,
}

struct Program {
    source: Arc<Source>,
    commands: Vec<Command>,
    spans: Vec<Span>,
}

impl Program {
    /// The line that command `number` is on, unless that is the end of the program.
    fn line_of(&self, number: u32) -> Option<usize> {
        self.spans.get(number as usize).map(|span| self.source.line_and_column(span.start).0)
    }
}

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        stepping::interpret(&mut Interpreter::new(self, &mut Machine::new()?), run)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        stepping::observe(&mut Interpreter::new(self, &mut Machine::new()?), run, observer)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self)
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        let graph = analyze::analyze(self, Region::WHOLE, 0, &|| Ok(()))?.graph;
        graph.print(out, "function main", &self.source, |_, node| format!("weight {}", node.weight));
        Ok(())
    }

    fn native(&self) -> Option<&dyn Native> {
        Some(self)
    }
}

impl Native for Program {
    fn length(&self) -> usize {
        self.commands.len()
    }

    fn may_repeat(&self) -> bool {
        self.commands.iter().any(|command| matches!(command.op, Op::Gosub(_) | Op::Goto(_)))
    }

    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::analyze(self, Region::WHOLE, 0, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop> {
        tiering::run_mixed(
            &mut Interpreter::new(self, &mut Machine::new()?),
            self.length(),
            &self.source,
            run,
            compiler,
        )
    }
}
