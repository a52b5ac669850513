//! Pris after analysis: blocks in which the focus, constants and most jumps have been resolved.

use std::ops::Range;

use esojit_runtime::Span;
use esojit_runtime::pris::LARGEST_WHOLE;

use super::syntax::{Operator, Register};
use crate::analysis::{self, Dispatch};

/// The largest number that passes from one block to the next as an integer.
pub const WHOLE_LIMIT: i64 = LARGEST_WHOLE / 8;

/// A register's value, and the form that it is in.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Constant(f64),
    Whole(Register),
    Float(Register),
}

pub enum Instr {
    SetFloat(Register, Operand),
    SetWhole(Register, i64),
    /// Arithmetic whose result is a float.
    Float(Register, Operator, Operand, Operand),
    /// An addition or a subtraction of whole numbers that cannot leave the exact range.
    Whole(Register, Operator, Operand, Operand),
    ReadUnit(Register),
    ReadNumber(Register),
    AppendUnit(Operand),
    AppendNumber(Operand),
    /// Constant appends and line ends. `leaves_line_open` is false if a line end came last.
    Text {
        bytes: Vec<u8>,
        leaves_line_open: bool,
    },
}

/// How a block ends. The first successor of a test is for when it holds.
pub enum Exit {
    Jump,
    IsTrue(Operand),
    /// Whether the float can be held as an integer. If so, it is converted.
    BecomesWhole(Register),
    /// Whether the integer is within [`WHOLE_LIMIT`]. If not, it is converted.
    StaysWhole(Register),
    /// Jumps to the command in the register, by way of the one successor.
    Computed(Register),
    /// Picks a successor for each of these targets, or resumes the interpreter with this focus.
    Dispatch(Dispatch, Vec<u32>, Register),
    BadJump(f64),
    End,
    Resume(u32, Register),
}

pub struct Block {
    pub instrs: Vec<(Instr, Span)>,
    pub exit: Exit,
    pub exit_span: Span,
    /// The commands that the block stands for.
    pub commands: Range<u32>,
}

/// The registers' constant values, as bits.
pub(super) type Facts = [Option<u64>; 2];
pub(super) type Graph = analysis::Graph<Facts, Block>;

pub struct Analysis {
    pub graph: Graph,
    pub command_count: usize,
    /// Whether a high surrogate can be waiting for its partner.
    pub has_surrogates: bool,
}
