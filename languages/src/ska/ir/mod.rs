//! Ska after analysis: blocks in which names, small calls and constants have been resolved.

pub mod facts;
pub mod template;

use esojit_runtime::Span;
use esojit_runtime::ska::Name;

use super::syntax::{Digits, Effect, Operator, Side, Signs};
use crate::analysis::{self, Access, Calls};
use facts::Facts;
use template::{Content, TemplateId};

pub(super) type Graph = analysis::Graph<Facts, Block>;
pub type Node = analysis::Node<Facts, Block>;

pub enum Instr {
    Simple(Simple),
    /// Instructions that take effect only if the accumulator has one of the signs. They swap the string registers an
    /// even number of times.
    When(Signs, Vec<(Simple, Span, Calls)>),
    /// An operation on the strings in the registers.
    Effect(Effect),
    /// `d` or `r` by a counter that may be 0.
    Divide(Operator),
    /// Puts a literal or a template into its register.
    Materialize(Side, Content),
    /// Edits the `count` computed bytes of dest: takes out the one `at`, or puts the accumulator there, or both.
    SpliceComputed {
        count: u8,
        at: u8,
        removes: bool,
        inserts: bool,
    },
    /// Copies the `count` computed bytes of source to those of dest, from `at` on.
    AppendComputed {
        at: u8,
        count: u8,
    },
    /// `l`, where source is this template.
    LoadKey(TemplateId),
    /// `s`, where dest is this template.
    StoreKey(TemplateId),
    /// `e`, `f` or 33's `y`, where source is this template, and short enough for any item's buffer.
    WithTemplate(Effect, TemplateId),
    /// `k`, on a string that nothing reads before the block's next [`Self::EditItem`], so the write can wait until
    /// then.
    DeferByte,
    /// `f` after deferred `k`s. If source still borrows the item that it replaces, they change that in place.
    EditItem,
    PrintLiteral(Name),
    PrintTemplate(TemplateId),
    ByteOfLiteral(Name),
    /// Defines a function, under this name or that in the dest register.
    Define(u32, Option<Name>),
}

impl Instr {
    /// Roughly what it costs to compile.
    pub fn weight(&self) -> usize {
        match self {
            Self::Simple(_) | Self::SpliceComputed { .. } | Self::AppendComputed { .. } => 1,
            Self::LoadKey(_) | Self::StoreKey(_) => 8,
            Self::Effect(Effect::SetByte | Effect::Append) | Self::DeferByte | Self::EditItem => 16,
            Self::Effect(Effect::Item | Effect::ItemOrEmpty | Effect::SetItem | Effect::Push)
            | Self::WithTemplate(..) => 8,
            _ => 4,
        }
    }

    /// Which registers hold a string that is needed before it, given which do `after` it.
    pub fn strings_before(&self, mut after: Sides) -> Sides {
        let (sets, reads): (_, &[Side]) = match *self {
            Self::Simple(Simple::SwapStrings) => return [after[1], after[0]],
            Self::Materialize(side, _) => (Some(side), &[]),
            Self::Effect(effect) => (effect.sets_dest().then_some(Side::Dest), effect.reads()),
            Self::WithTemplate(Effect::Append, _) | Self::DeferByte | Self::Define(_, None) => {
                (None, &[Side::Dest])
            }
            Self::EditItem => (None, &[Side::Source]),
            _ => (None, &[]),
        };
        sets.into_iter().for_each(|side| after[side as usize] = false);
        reads.iter().for_each(|&side| after[side as usize] = true);
        after
    }

    pub fn loads_computed_key(&self) -> bool {
        matches!(self, Self::LoadKey(_) | Self::Effect(Effect::Load))
    }

    pub fn simple(&self) -> Option<Simple> {
        if let Self::Simple(simple) = *self { Some(simple) } else { None }
    }

    /// Itself if it is simple, and its body if it is conditional.
    pub fn simples(&self) -> impl Iterator<Item = Simple> {
        let body = if let Self::When(_, body) = self { &body[..] } else { &[] };
        self.simple().into_iter().chain(body.iter().map(|&(simple, ..)| simple))
    }
}

/// The instructions that can run under a condition without a branch.
#[derive(Clone, Copy)]
pub enum Simple {
    SetAcc(i64),
    SetCounter(i64),
    Digits(Digits),
    SwapIntegers,
    /// Swaps the two string registers themselves.
    SwapStrings,
    /// Swaps the computed bytes of the two strings.
    SwapComputedBytes,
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
pub enum Callee {
    Function(u32),
    /// The function that the source register names.
    Computed,
}

pub enum Exit {
    Jump,
    /// The first successor is for when the accumulator has one of the signs.
    Branch(Signs),
    /// Has a successor for each of these values of the template's computed bytes, and a last for any other.
    Switch(TemplateId, Vec<u64>),
    /// A real call, which is this many calls deeper than the procedure. `checks_depth` says whether the
    /// limit still has to be tested, after the callee has been found.
    Call {
        callee: Callee,
        depth: u32,
        checks_depth: bool,
        /// The calls that a backtrace shows while the callee runs. A tail call is not among them.
        unfinished: Calls,
    },
    TailCall(Callee),
    Return,
    /// A call of the name in the source register, which nothing defines.
    Undefined,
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
pub type Sides = [bool; 2];

pub struct Block {
    /// The inlined calls that it is inside.
    pub calls: Calls,
    pub instrs: Vec<(Instr, Span)>,
    pub exit: Exit,
    pub exit_span: Span,
    /// What is known just before the exit.
    pub facts: Facts,
    /// The registers whose contents on entry the block reads.
    pub reads: Sides,
    /// For each register at the exit, the one whose contents on entry it still has, unless that is a literal.
    pub origins: [Option<Side>; 2],
    /// The strings that are needed on entry, in the form that the facts say. Filled in by `liveness`.
    pub needs: Sides,
}

impl Block {
    /// Its loads and stores of literal keys.
    pub fn accesses(&self) -> impl Iterator<Item = Access<Name>> {
        self.instrs.iter().flat_map(|(instr, _)| instr.simples()).filter_map(|simple| match simple {
            Simple::Load(key) => Some(Access { key, is_store: false }),
            Simple::Store(key) => Some(Access { key, is_store: true }),
            _ => None,
        })
    }

    /// The strings that have to change form on the way to `next`: each side, and its two forms.
    pub fn conversions(&self, next: &Node) -> impl Iterator<Item = (Side, Content, Content)> {
        let forms = Side::BOTH
            .map(|side| (side, self.facts.strings[side as usize], next.facts.strings[side as usize]));
        forms.into_iter().filter(|&(side, from, to)| next.block.needs[side as usize] && from != to)
    }
}
