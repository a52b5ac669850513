//! The operations of a trace.
//!
//! An operation reads the registers `a`, `b` and `c`, and writes `result`. One that *fails* has changed nothing, and
//! control follows its link.

use super::calculation::Pair;
use super::state::Register;

/// The index of a [`Link`](super::Link).
pub(super) type LinkId = u16;

#[derive(Clone, Copy)]
pub(super) struct Operation {
    /// What [`Opcode::Calculate`] does. It is [`Pair::NONE`] in all others, so that one test chooses a calculation.
    pub pair: Pair,
    pub opcode: Opcode,
    pub result: Register,
    pub arguments: [Register; 3],
    pub link: LinkId,
}

impl Operation {
    pub fn prints(&self) -> bool {
        use Opcode::{PrintBoxed, PrintCharacter, PrintInteger, PrintShort, PrintSlice};
        matches!(self.opcode, PrintInteger | PrintShort | PrintCharacter | PrintBoxed | PrintSlice)
    }
}

/// What an operation does. Those that print have no result. If they have a 1 there, an error is located at the
/// instruction, and otherwise at the step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opcode {
    Calculate,
    /// `a` if `c` is even, and else `b`.
    Select,

    // The operators on short strings, which fail unless the result is a word.
    Character,
    CodePoint,
    Length,
    Join,
    Repeat,
    Reverse,
    Successor,
    First,
    Rest,

    /// Where `f` and `L` with the count `c` cut the slice from `a` to `b`.
    Cut,
    /// The first code point of the slice of `a` from `b` to `c`. Fails if that is empty.
    SliceCodePoint,
    /// That slice as a short string, or fails.
    SliceToShort,
    /// Fails if the slice from `a` to `b` is longer than `c`.
    ExpectAtMost,

    /// Boxes the operand at position `a` of the link's stack. It empties the box `b`, which it uses last.
    Box,
    /// Each of these fails if the boxed `a` has another type.
    BoxedToInteger,
    BoxedToShort,
    BoxedLength,
    /// Fails unless the boxed `a` and `b` are equal.
    ExpectBoxed,
    MoveBoxed,
    CopyBoxed,
    /// Drops the value in the boxed `a`.
    Release,
    /// The arithmetic numbered `a` on the top two operands of the link's stack, whatever their types. It empties the
    /// boxes `b` and `c`.
    Arithmetic,

    /// Each of these pops the machine's stack, or fails if it has no such value on top.
    PopInteger,
    PopShort,
    PopBoxed,
    PushInteger,
    PushShort,
    /// Pushes what `Box` would give.
    Push,
    /// Rotates the top `a` values left by `b`, or fails if `a` is negative.
    Rotate,
    Clear,
    /// Fails unless the machine's stack is empty.
    ExpectEmpty,

    PrintInteger,
    PrintShort,
    /// `Character`, and then `PrintShort`.
    PrintCharacter,
    PrintBoxed,
    PrintSlice,
    /// Appends the short string `a` to the data.
    AppendData,
    /// Makes the string on top of the link's stack the data. It empties the box `a`.
    SetData,
    /// Makes the boxed `a` the code.
    SetCode,

    /// Runs the link's instruction on the machine. If `a` is 1, it pops the result into a box.
    Execute,
    /// Ends the step, moves the data pointer by `a`, and begins the next. Control follows the link if that step has a
    /// character, and else the link after it.
    NextStep,
    /// Always fails.
    Jump,
}
