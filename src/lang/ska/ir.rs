//! Ska after analysis: blocks in which names, small calls and constants have been resolved.

use esojit_runtime::Span;
use esojit_runtime::ska::Name;

use super::facts::Facts;
use super::op::{Digits, Effect, Operator, Side, Signs};
use super::outline::Strings;
use crate::analysis;

pub(super) type Graph = analysis::Graph<Facts, Block>;
pub(super) type Node = analysis::Node<Facts, Block>;

pub(super) enum Instr {
    Simple(Simple),
    /// Instructions that take effect only if the accumulator has one of the signs.
    When(Signs, Vec<(Simple, Span)>),
    /// An operation on the strings in the registers.
    Effect(Effect),
    /// `d` or `r` by a counter that may be 0.
    Divide(Operator),
    /// Puts a known string into its register.
    Spell(Side, Name),
    /// Puts a short one into the dest register's own buffer, where it can be changed.
    Copy(Name),
    PrintName(Name),
    ByteOfName(Name),
    /// Defines a function, under this name or that in the dest register.
    Define(u32, Option<Name>),
}

impl Instr {
    pub fn simple(&self) -> Option<Simple> {
        if let Self::Simple(simple) = *self { Some(simple) } else { None }
    }

    /// Itself if it is simple, and its body if it is conditional.
    pub fn simples(&self) -> impl Iterator<Item = Simple> {
        let body = if let Self::When(_, body) = self { &body[..] } else { &[] };
        self.simple().into_iter().chain(body.iter().map(|&(simple, _)| simple))
    }
}

/// The instructions that can run under a condition without a branch.
#[derive(Clone, Copy)]
pub(super) enum Simple {
    SetAcc(i64),
    SetCounter(i64),
    Digits(Digits),
    SwapIntegers,
    SwapStrings,
    /// Arithmetic by this constant or by the counter. A division is by a constant that is not 0.
    Arithmetic(Operator, Option<i64>),
    Load(Name),
    Store(Name),
    MarkStored(Name),
    RequireStored(Name),
    RequireDefined(Name),
    /// Stops unless the depth limit allows this many calls.
    RequireDepth(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Callee {
    Function(u32),
    /// The function that the source register names.
    Computed,
}

pub(super) enum Exit {
    Jump,
    /// The first successor is for when the accumulator has one of the signs.
    Branch(Signs),
    /// A real call, which is this many calls deeper than the procedure. `checks_depth` says whether the
    /// limit still has to be tested, after the callee has been found.
    Call {
        callee: Callee,
        depth: u32,
        checks_depth: bool,
    },
    TailCall(Callee),
    Return,
    /// A call of a name that nothing defines.
    Undefined(Name),
    /// `@`
    Quit,
    Resume(u32),
}

impl Exit {
    pub fn callee(&self) -> Option<Callee> {
        if let Self::Call { callee, .. } | Self::TailCall(callee) = *self { Some(callee) } else { None }
    }
}

/// A set of the two string registers.
pub(super) type Sides = [bool; 2];

pub(super) struct Block {
    pub instrs: Vec<(Instr, Span)>,
    pub exit: Exit,
    pub exit_span: Span,
    /// What is known just before the exit.
    pub facts: Facts,
    /// The registers whose contents on entry the block reads.
    pub reads: Sides,
    /// For each register at the exit, the one whose contents on entry it still has.
    pub origins: [Option<Side>; 2],
    /// The registers that have to hold their strings on entry. Filled in by `liveness`.
    pub needs: Sides,
}

impl Block {
    /// The known strings that have to be put into their registers, for code that `needs` them there.
    pub fn to_spell(&self, needs: Sides) -> Strings {
        [0, 1].map(|side| self.facts.strings[side].filter(|_| needs[side]))
    }
}
