//! Pris: two float registers, a focus, and jumps to computed command numbers.

mod analyze;
mod explain;
mod interpret;
mod ir;
mod lint;
mod parse;
mod translate;

use std::sync::Arc;

use esojit_runtime::{Diagnostic, Run, Source, Span, Stop};

use super::{Definition, Native, Parsed};
use crate::analysis::{Poll, Region};
use crate::base::inspect::{Explanation, Observer};
use crate::codegen::{Compiler, Plan};
use crate::lang::common::{stepping, tiering};
use interpret::Interpreter;

pub(crate) const DEFINITION: Definition = Definition {
    title: "Pris",
    names: &["pris"],
    extensions: &["pris"],
    parse: |source, _| Ok(Box::new(parse::parse(source))),
    is_compiled: true,
    session: None,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Register {
    Left,
    Right,
}

impl Register {
    const BOTH: [Self; 2] = [Self::Left, Self::Right];

    fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Left => "LEFT",
            Self::Right => "RIGHT",
        }
    }
}

/// What modes 8 to 11 do to the focused register with the unfocused one.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Operator {
    Add,
    Multiply,
    Divide,
    Subtract,
}

impl Operator {
    #[inline]
    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Subtract => a - b,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Command {
    /// `(`, and modes 12 and 13.
    AddToFocused(f64),
    AddToUnfocused(f64),
    Focus(Register),
    ReadUnit,
    ReadNumber,
    AppendUnit,
    AppendNumber,
    SkipIfTrue,
    Jump,
    JumpIfTrue,
    Combine(Operator),
    EndLine,
    /// A mode of `}` that means nothing.
    Unknown,
}

struct Program {
    source: Arc<Source>,
    commands: Vec<Command>,
    spans: Vec<Span>,
}

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        stepping::interpret(&mut Interpreter::new(self), run)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        stepping::observe(&mut Interpreter::new(self), run, observer)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self)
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
        self.commands.iter().any(|command| matches!(command, Command::Jump | Command::JumpIfTrue))
    }

    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::analyze(self, Region::WHOLE, analyze::Start::OF_PROGRAM, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop> {
        tiering::run_mixed(&mut Interpreter::new(self), self.length(), &self.source, run, compiler)
    }
}
