//! FISPEL after analysis: blocks in which small calls, the flags and the tape's place have been resolved.

use esojit_runtime::Span;

use super::syntax::Prefix;
use crate::analysis::{self, Access, Dispatch};

/// The longest tape that is kept in registers.
pub const MOST_SLOTS: u8 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    pub a: Option<i64>,
    /// Whether a `compare` has run. Before one, every flag is false.
    pub has_compared: Option<bool>,
    /// The tape's length, while its slots are registers.
    pub slots: Option<u8>,
}

/// A prefix that has to be tested at run time.
#[derive(Clone, Copy)]
pub struct Test {
    pub prefix: Prefix,
    pub is_after_compare: bool,
}

/// A change of registers only, which can be made under a condition without a branch.
#[derive(Clone, Copy)]
pub enum Pure {
    Add(i64),
    Compare(i64),
    Get(u8),
    Post(u8),
}

pub enum Instr {
    SetA(i64),
    Pure(Pure, Option<Test>),
    /// Adds the slot with this number, as a register.
    ReserveRegister(u8),
    FreeRegister {
        slot: u8,
        len: u8,
    },
    /// Moves this many slots from registers to memory.
    Spill(u8),
    Reserve,
    Free(u64),
    Get(u64),
    Post(u64),
    Output,
    Text(Vec<u8>),
    Input,
    /// Remembers a command to return to.
    Remember(u32),
    /// Accounts for this many inlined calls in the ring of return lines. They push nothing, but the interpreter's
    /// pushes would have overwritten the oldest lines, which have to be forgotten here too.
    Overflow(u32),
}

impl Instr {
    pub fn uses_a_slot(&self) -> bool {
        use Instr::{Free, FreeRegister, Get, Post};
        matches!(
            self,
            Self::Pure(Pure::Get(_) | Pure::Post(_), _) | FreeRegister { .. } | Free(_) | Get(_) | Post(_)
        )
    }
}

pub enum Exit {
    Jump,
    /// The first successor runs the command, and the second skips it.
    Branch(Test),
    /// Takes the newest return line to the one successor, a dispatch.
    Return,
    /// Picks a successor for each of these commands, or resumes the interpreter.
    Dispatch(Dispatch, Vec<u32>),
    MissingSlot {
        slot: u64,
        len: u8,
    },
    End,
    Resume(u32),
}

pub struct Block {
    pub instrs: Vec<(Instr, Span)>,
    pub exit: Exit,
    pub exit_span: Span,
    /// How many slots are registers at the exit.
    pub slots: Option<u8>,
}

impl Block {
    /// Its reads and writes of slots in memory.
    pub fn accesses(&self) -> impl Iterator<Item = Access<u64>> {
        self.instrs.iter().filter_map(|(instr, _)| match *instr {
            Instr::Get(key) => Some(Access { key, is_store: false }),
            Instr::Post(key) => Some(Access { key, is_store: true }),
            _ => None,
        })
    }

    /// Whether it changes the length of a tape that is in memory.
    pub fn resizes_tape(&self) -> bool {
        self.instrs.iter().any(|(instr, _)| matches!(instr, Instr::Reserve | Instr::Free(_)))
    }
}

pub type Node = analysis::Node<Facts, Block>;
pub(super) type Graph = analysis::Graph<Facts, Block>;

pub struct Analysis {
    pub graph: Graph,
    pub is_whole: bool,
}
