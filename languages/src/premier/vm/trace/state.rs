//! What a trace knows at one of its points. That is enough to rebuild the machine there, or to record on from there.

use std::rc::Rc;
use std::slice;

/// The index of a word, or of a boxed value. Each operation says which of the two it means.
pub(super) type Register = u8;

/// The registers below this hold intermediate results.
pub(super) const TEMPORARIES: Register = 59;
/// The data pointer, as it was when the step began.
pub(super) const POINTER: Register = 59;
/// The data's length.
pub(super) const LENGTH: Register = 60;
/// The step's character, as a string and as a number.
pub(super) const CHARACTER: Register = 61;
pub(super) const CODE_POINT: Register = 62;
/// As the source of a slice, the data. As a destination, a word that is never read.
pub(super) const DATA: Register = 63;
/// The first constant. All later registers are constants too.
pub(super) const ZERO: Register = 64;

/// A set of registers that are not constants, with a bit for each.
pub(super) type RegisterSet = u64;

pub(super) fn set_of(register: Register) -> RegisterSet {
    1u64.checked_shl(register.into()).unwrap_or(0)
}

/// A value that belongs on the machine's stack, but is held in registers.
#[derive(Clone, PartialEq)]
pub(super) enum Operand {
    Integer(Register),
    /// An inline string.
    Short(Register),
    /// A value of any type.
    Boxed(Register),
    /// The characters from `start` to `end` of a boxed string or of the data, which have not been cut out yet.
    Slice {
        source: Register,
        start: Register,
        end: Register,
    },
    /// The printed forms of some words, constants and slices, which have not been joined yet.
    Joined(Rc<[Operand]>),
    /// Not a value: the operand below is the argument of a `|...|`, and those above are its fresh stack.
    MapStart,
}

impl Operand {
    pub fn registers(&self) -> RegisterSet {
        match *self {
            Self::Integer(register) | Self::Short(register) | Self::Boxed(register) => set_of(register),
            Self::Slice { source, start, end } => set_of(source) | set_of(start) | set_of(end),
            Self::Joined(ref pieces) => registers_of(pieces),
            Self::MapStart => 0,
        }
    }

    /// The register that holds the whole value, if one does.
    pub fn register(&self) -> Option<Register> {
        match *self {
            Self::Integer(register) | Self::Short(register) | Self::Boxed(register) => Some(register),
            Self::Slice { .. } | Self::Joined(_) | Self::MapStart => None,
        }
    }

    /// What is printed or joined for this operand.
    pub fn pieces(&self) -> &[Self] {
        if let Self::Joined(pieces) = self { pieces } else { slice::from_ref(self) }
    }

    pub fn is_constant(&self) -> bool {
        self.register().is_some_and(|register| register >= ZERO)
    }

    /// This operand with `to` wherever it has `from`.
    pub fn renamed(&self, from: Register, to: Register) -> Self {
        let new = |register| if register == from { to } else { register };
        match *self {
            Self::Integer(register) => Self::Integer(new(register)),
            Self::Short(register) => Self::Short(new(register)),
            Self::Boxed(register) => Self::Boxed(new(register)),
            Self::Slice { source, start, end } => {
                Self::Slice { source: new(source), start: new(start), end: new(end) }
            }
            Self::Joined(ref pieces) => {
                Self::Joined(pieces.iter().map(|piece| piece.renamed(from, to)).collect())
            }
            Self::MapStart => Self::MapStart,
        }
    }
}

pub(super) fn registers_of(operands: &[Operand]) -> RegisterSet {
    operands.iter().fold(0, |set, operand| set | operand.registers())
}

/// How the true state of the run differs from the machine's, just before an instruction.
#[derive(Clone, Default)]
pub(super) struct State {
    /// The routine's index in the cache, and the instruction's in the routine.
    pub routine: usize,
    pub index: usize,
    /// What belongs on top of the machine's stack, bottom first.
    pub stack: Vec<Operand>,
    /// How many operands at the bottom this step has not used.
    pub untouched: usize,
    /// The boxed temporaries that hold a value.
    pub owned: RegisterSet,
    /// How far `<` and `>` have moved the data pointer in this step.
    pub moved: i64,
    pub is_silent: bool,
    /// Whether this step has changed the code.
    pub is_rewritten: bool,
    /// How many guesses of a value have failed on the way here from the step's start.
    pub wrong_guesses: u8,
}
