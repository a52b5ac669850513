//! A parsed program: its commands, in the order of the numbers that jumps give them.

use std::sync::Arc;

use esojit_runtime::{Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    Left,
    Right,
}

impl Register {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Left => "LEFT",
            Self::Right => "RIGHT",
        }
    }
}

/// What modes 8 to 11 do to the focused register with the unfocused one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Multiply,
    Divide,
    Subtract,
}

impl Operator {
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Subtract => a - b,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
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

pub struct Program {
    pub source: Arc<Source>,
    pub commands: Vec<Command>,
    pub spans: Vec<Span>,
}
