//! A parsed program: its commands, with the targets of `gosub` resolved.

use std::cmp::Ordering;
use std::sync::Arc;

use esojit_runtime::{Source, Span};

/// The condition on a command. Each flag is an outcome of `compare`: C is `Equal`, D `Less`, E `Greater`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prefix {
    pub flag: Ordering,
    pub is_negated: bool,
}

impl Prefix {
    /// Whether the command runs, given the outcome of the last `compare`.
    #[inline]
    pub fn holds(self, comparison: Option<Ordering>) -> bool {
        (comparison == Some(self.flag)) != self.is_negated
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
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
pub struct Command {
    pub prefix: Option<Prefix>,
    pub op: Op,
}

pub struct Program {
    pub source: Arc<Source>,
    pub commands: Vec<Command>,
    pub spans: Vec<Span>,
}

impl Program {
    /// The line that command `number` is on, unless that is the end of the program.
    pub fn line_of(&self, number: u32) -> Option<usize> {
        self.spans.get(number as usize).map(|span| self.source.line_and_column(span.start).0)
    }
}
