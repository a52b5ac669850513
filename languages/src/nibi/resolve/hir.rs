//! The HIR: the expressions that lowering makes of the syntax, and that the compiler reads.
//!
//! Every form here has the right shape. A malformed one has become [`Kind::Fail`].

use super::scopes::{ScopeId, UseId, VariableId};
use crate::nibi::syntax::{FileId, Name, Number, Operator, Origin};

/// The most that evaluating an expression can do, besides raising an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effects {
    None,
    /// It may print, call, or change what cells hold.
    Writes,
    /// It may also bind or unbind a name in its own scope.
    Rebinds,
}

/// An end of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Front,
    Back,
}

pub struct Expr {
    pub kind: Kind,
    pub origin: Origin,
    pub effects: Effects,
}

pub enum Kind {
    Nil,
    Number(Number),
    /// A string or a data list, by its index among the constants.
    Constant(u32),
    Name(UseId),
    /// An environment, and the path of members from it.
    Member(Box<Expr>, Vec<Name>),
    /// Raises an error, by its index among the failures.
    Fail(u32),
    /// Has the value of its last expression, or nil.
    Sequence(Vec<Expr>),
    /// An instruction list, a loop's condition or a function's body, which the observer is shown first.
    Observed(Box<Expr>),
    Bind(VariableId, Box<Expr>),
    /// The place and the value.
    Set(Box<[Expr; 2]>),
    Drop(UseId),
    Clone(Box<Expr>),
    Function {
        variable: VariableId,
        scope: ScopeId,
        parameters: Vec<VariableId>,
        body: Box<Expr>,
    },
    /// The function and its arguments.
    Call(Vec<Expr>),
    Return(Box<Expr>),
    /// The condition and both branches.
    If(ScopeId, Box<[Expr; 3]>),
    /// In the order in which they run: init, condition, body, step.
    Loop(ScopeId, Box<[Expr; 4]>),
    /// The list and the body.
    Iter(ScopeId, VariableId, Box<[Expr; 2]>),
    /// The list and the index.
    At(Box<[Expr; 2]>),
    /// The value and the list.
    Push(End, Box<[Expr; 2]>),
    /// The value and the size.
    Spawn(Box<[Expr; 2]>),
    Len(Box<Expr>),
    /// Two or more operands.
    Fold(Operator, Vec<Expr>),
    Print(Box<Expr>),
    Env {
        variable: VariableId,
        scope: ScopeId,
        body: Box<Expr>,
    },
    /// With the file's lists, if they are compiled in place.
    Import(FileId, Option<Box<Expr>>),
    /// `$e`, the body and the recovery.
    Try(VariableId, Box<[Expr; 2]>),
    Throw(Box<Expr>),
    /// The condition and the message.
    Assert(Box<[Expr; 2]>),
    SetDebugging(Box<Expr>),
    IfDebugging(Box<Expr>),
    /// For each variable of a `dbg-var`, its name as a string and its value.
    Describe(Vec<Expr>),
}

impl Expr {
    pub fn new(kind: Kind, origin: Origin) -> Self {
        let inner = kind.operands().iter().map(|operand| operand.effects).max().unwrap_or(Effects::None);
        let effects = match kind {
            Kind::Nil
            | Kind::Number(_)
            | Kind::Constant(_)
            | Kind::Name(_)
            | Kind::Member(..)
            | Kind::Fail(_)
            | Kind::Sequence(_)
            | Kind::Observed(_)
            | Kind::Clone(_)
            | Kind::At(_)
            | Kind::Spawn(_)
            | Kind::Len(_)
            | Kind::Fold(..)
            | Kind::Describe(_) => inner,
            // What these bind is in a scope of their own.
            Kind::If(..) => inner.min(Effects::Writes),
            Kind::Loop(..) => Effects::Writes,
            Kind::Set(_)
            | Kind::Call(_)
            | Kind::Return(_)
            | Kind::Iter(..)
            | Kind::Push(..)
            | Kind::Print(_)
            | Kind::Throw(_)
            | Kind::Assert(_)
            | Kind::SetDebugging(_)
            | Kind::IfDebugging(_) => inner.max(Effects::Writes),
            Kind::Bind(..)
            | Kind::Drop(_)
            | Kind::Function { .. }
            | Kind::Env { .. }
            | Kind::Import(..)
            | Kind::Try(..) => Effects::Rebinds,
        };
        Self { kind, origin, effects }
    }

    /// The use, if this expression is a name.
    pub fn name(&self) -> Option<UseId> {
        if let Kind::Name(id) = self.kind { Some(id) } else { None }
    }

    /// The name that a chain of `at`s and accessors starts from, if it is one.
    pub fn root(&self) -> Option<UseId> {
        match &self.kind {
            Kind::At(_) | Kind::Member(..) => self.kind.operands()[0].root(),
            _ => self.name(),
        }
    }

    /// The value of an integer literal that fits in an instruction.
    pub fn small_integer(&self) -> Option<i32> {
        match self.kind {
            Kind::Number(Number::Integer(integer)) => integer.try_into().ok(),
            _ => None,
        }
    }

    /// Whether it always gives a number in a fresh cell.
    pub fn is_fresh_number(&self) -> bool {
        matches!(self.unobserved().kind, Kind::Number(_) | Kind::Len(_) | Kind::Fold(..))
    }

    /// This expression without its step for the observer.
    pub fn unobserved(&self) -> &Self {
        if let Kind::Observed(inner) = &self.kind { inner } else { self }
    }
}

impl Kind {
    /// The expressions that run as part of this one, which a function's body does not.
    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Nil
            | Self::Number(_)
            | Self::Constant(_)
            | Self::Name(_)
            | Self::Fail(_)
            | Self::Drop(_)
            | Self::Function { .. }
            | Self::Import(_, None) => &[],
            Self::Member(one, _)
            | Self::Observed(one)
            | Self::Bind(_, one)
            | Self::Clone(one)
            | Self::Return(one)
            | Self::Len(one)
            | Self::Print(one)
            | Self::Env { body: one, .. }
            | Self::Import(_, Some(one))
            | Self::Throw(one)
            | Self::SetDebugging(one)
            | Self::IfDebugging(one) => std::slice::from_ref(one),
            Self::Set(two)
            | Self::Iter(_, _, two)
            | Self::At(two)
            | Self::Push(_, two)
            | Self::Spawn(two)
            | Self::Try(_, two)
            | Self::Assert(two) => &two[..],
            Self::If(_, three) => &three[..],
            Self::Loop(_, four) => &four[..],
            Self::Sequence(many) | Self::Call(many) | Self::Fold(_, many) | Self::Describe(many) => many,
        }
    }
}
