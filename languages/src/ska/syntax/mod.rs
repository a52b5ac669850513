//! Parsed code: its operations, with jumps resolved and literals numbered.

pub(super) mod fold_names;
pub(super) mod outline;
pub(super) mod parse;

use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;

use esojit_runtime::ska::Name;
use esojit_runtime::{Call, Source, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Ska,
    ThirtyThree,
}

/// The body of a `{ }`.
#[derive(Clone, Copy)]
pub struct Function {
    pub start: u32,
    /// Where its [`Op::Return`] is.
    pub end: u32,
    /// Its name, if `fold_names` has worked that out.
    pub built_name: Option<Name>,
}

/// Operations in one flat list that ends with [`Op::End`].
#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    pub spans: Vec<Span>,
    pub functions: Vec<Function>,
    /// The file of the operations from each position on. Only the REPL has more than one.
    pub sources: Vec<(usize, Arc<Source>)>,
}

impl Code {
    /// The index in `sources` of the operation at `position`.
    #[inline]
    pub fn file_of(&self, position: usize) -> usize {
        self.sources.iter().rposition(|&(first, _)| first <= position).unwrap_or(0)
    }

    /// The `q` at `position`, as an error shows it. It has a name if a literal just before it certainly sets source.
    pub fn call_at(&self, position: usize) -> Call {
        /// How many operations may stand between the literal and the call.
        const REACH: usize = 16;
        let file = self.file_of(position);
        let keeps_source = |op: Op| {
            use Op::{Arithmetic, Digits, Effect, If, Literal, SwapIntegers, ZeroCounter};
            matches!(
                op,
                Digits(_)
                    | ZeroCounter
                    | SwapIntegers
                    | Arithmetic(_)
                    | Effect(_)
                    | If { .. }
                    | Literal(Side::Dest, _)
            )
        };
        let setter =
            (self.sources[file].0..position).rev().take(REACH).find(|&at| !keeps_source(self.ops[at]));
        let is_plain = |&at: &usize| {
            matches!(self.ops[at], Op::Literal(..)) && !matches!(self.ops[..at], [.., Op::If { .. }])
        };
        let unquoted = |Span { start, end }| Span { start: start + 1, end: end - 1 };
        let name = setter.filter(is_plain).map(|at| unquoted(self.spans[at]));
        Call { file, span: self.spans[position], name: name.unwrap_or_default() }
    }
}

/// A set of the three signs that an integer can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs(u8);

impl Signs {
    pub const NONE: Self = Self(0);
    pub const NEGATIVE: Self = Self(1);
    pub const ZERO: Self = Self(2);
    pub const POSITIVE: Self = Self(4);
    pub const NOT_NEGATIVE: Self = Self(6);
    pub const NOT_ZERO: Self = Self(5);
    pub const NOT_POSITIVE: Self = Self(3);
    pub const ANY: Self = Self(7);

    #[inline]
    pub fn of(value: i64) -> Self {
        Self(1 << (value.signum() + 1))
    }

    #[inline]
    pub fn contains(self, value: i64) -> bool {
        self & Self::of(value) != Self::NONE
    }
}

impl BitAnd for Signs {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Signs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Not for Signs {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ Self::ANY.0)
    }
}

/// What `a`, `m`, `x`, `d` and `r` do to the accumulator with the counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// `None` for a division by zero.
    #[inline(always)]
    pub fn apply(self, acc: i64, counter: i64) -> Option<i64> {
        match self {
            Self::Add => Some(acc.wrapping_add(counter)),
            Self::Subtract => Some(acc.wrapping_sub(counter)),
            Self::Multiply => Some(acc.wrapping_mul(counter)),
            Self::Divide => (counter != 0).then(|| acc.wrapping_div(counter)),
            Self::Remainder => (counter != 0).then(|| acc.wrapping_rem(counter)),
        }
    }
}

/// One of the two string registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Source,
    Dest,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Source, Self::Dest];
}

/// Digits in a row: the counter becomes `counter * 10^count + value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits {
    pub count: u8,
    pub value: u16,
}

impl Digits {
    pub const MOST: u8 = 4;

    #[inline]
    pub fn scale(self) -> i64 {
        [1, 10, 100, 1000, 10_000][usize::from(self.count.min(Self::MOST))]
    }

    #[inline]
    pub fn append_to(self, counter: i64) -> i64 {
        counter.wrapping_mul(self.scale()).wrapping_add(self.value.into())
    }
}

/// The operations that work on strings, lists or streams, and go on to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Store,
    Load,
    Print,
    PrintNumber,
    Newline,
    Append,
    GetByte,
    SetByte,
    Item,
    ItemOrEmpty,
    SetItem,
    Length,
    SwapLists,
    AppendBackup,
    ClearList,
    Split,
    Push,
    ReadByte,
    ReadInteger,
    ReadLine,
}

impl Effect {
    /// The strings whose contents it needs.
    pub fn reads(self) -> &'static [Side] {
        use Effect::*;
        match self {
            Load | Print | GetByte | SetItem | Push => &[Side::Source],
            Store | SetByte => &[Side::Dest],
            Append | Split => &Side::BOTH,
            PrintNumber | Newline | Item | ItemOrEmpty | Length | SwapLists | AppendBackup | ClearList
            | ReadByte | ReadInteger | ReadLine => &[],
        }
    }

    pub fn sets_dest(self) -> bool {
        matches!(self, Self::Append | Self::SetByte | Self::Item | Self::ItemOrEmpty | Self::ReadLine)
    }

    pub fn sets_acc(self) -> bool {
        matches!(self, Self::Load | Self::GetByte | Self::Length | Self::ReadByte | Self::ReadInteger)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Digits(Digits),
    ZeroCounter,
    SwapIntegers,
    Arithmetic(Operator),
    Literal(Side, Name),
    SwapStrings,
    Effect(Effect),
    /// Goes on if the accumulator has one of the signs, and to `otherwise` if not.
    If {
        signs: Signs,
        otherwise: u32,
    },
    /// `[`, which does nothing.
    Loop,
    /// `]`. `start` is just after its `[`.
    Repeat {
        start: u32,
    },
    /// `{`, with the function's number. It skips the body.
    Define(u32),
    /// `}`
    Return,
    Call,
    /// A `q` that is the last operation of its function.
    TailCall,
    /// `@`
    Exit,
    /// After the last operation.
    End,
}
