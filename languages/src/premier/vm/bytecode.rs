//! Premier's instructions.
//!
//! An instruction's [`Action`] is its whole meaning. Its [`FastPath`] names a faster way to run the usual
//! case, which either does all that the action would or changes nothing.

use crate::premier::syntax::Operator;

/// What an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// Push the operand.
    Integer,
    /// Push the character whose code point is the operand.
    Character,
    /// Push the constant whose index is the operand.
    Constant,
    Apply(Operator),
    /// Push the operand, then apply the operator.
    ApplyTo(Operator),
    /// Pop a map's argument, and switch to a fresh stack.
    OpenMap,
    /// Push the map's argument.
    Argument,
    /// Switch back, and push what the fresh stack held, joined.
    CloseMap,
    /// Fail on the bracket whose code point is the operand.
    Misplaced,
}

/// One token or two, ready to run.
#[derive(Clone, Copy)]
pub(crate) struct Instruction {
    pub fast_path: FastPath,
    pub action: Action,
    /// The offset in the code of the character to blame for a failure.
    pub at: u32,
    pub operand: i64,
}

/// The special case that the fast path tries for an instruction. Those that end in `By` or `To` take their
/// last argument from the operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FastPath {
    None,
    Integer,
    Character,
    Constant,
    Argument,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    Unequal,
    AddTo,
    SubtractBy,
    MultiplyBy,
    DivideBy,
    RemainderBy,
    DivideByPowerOfTwo,
    RemainderByPowerOfTwo,
    EqualTo,
    UnequalTo,
    RotateBy,
    CopyTopBy,
    Negate,
    Successor,
    Pop,
    Duplicate,
    Swap,
    ToCharacter,
    CodePoint,
    Length,
    Pointer,
    Data,
    Left,
    Right,
    AppendData,
    ExtendCode,
    Silence,
    Print,
    PrintLine,
    Put,
    InputToData,
}

impl FastPath {
    #[inline]
    pub fn of(action: Action, operand: i64) -> Self {
        match action {
            Action::Integer => Self::Integer,
            Action::Character => Self::Character,
            Action::Constant => Self::Constant,
            Action::Argument => Self::Argument,
            Action::OpenMap | Action::CloseMap | Action::Misplaced => Self::None,
            Action::Apply(operator) => match operator {
                Operator::Add => Self::Add,
                Operator::Subtract => Self::Subtract,
                Operator::Multiply => Self::Multiply,
                Operator::Divide => Self::Divide,
                Operator::Remainder => Self::Remainder,
                Operator::Equal => Self::Equal,
                Operator::Unequal => Self::Unequal,
                Operator::Negate => Self::Negate,
                Operator::Successor => Self::Successor,
                Operator::Pop => Self::Pop,
                Operator::Duplicate => Self::Duplicate,
                Operator::Swap => Self::Swap,
                Operator::Character => Self::ToCharacter,
                Operator::CodePoint => Self::CodePoint,
                Operator::Length => Self::Length,
                Operator::Pointer => Self::Pointer,
                Operator::Data => Self::Data,
                Operator::Left => Self::Left,
                Operator::Right => Self::Right,
                Operator::AppendData => Self::AppendData,
                Operator::AppendCode | Operator::PrependCode => Self::ExtendCode,
                Operator::Put => Self::Put,
                Operator::Silence => Self::Silence,
                Operator::Print => Self::Print,
                Operator::PrintLine => Self::PrintLine,
                Operator::InputToData => Self::InputToData,
                _ => Self::None,
            },
            // A literal is never negative.
            Action::ApplyTo(operator) => match operator {
                Operator::Add => Self::AddTo,
                Operator::Subtract => Self::SubtractBy,
                Operator::Multiply => Self::MultiplyBy,
                Operator::Divide if operand.count_ones() == 1 => Self::DivideByPowerOfTwo,
                Operator::Remainder if operand.count_ones() == 1 => Self::RemainderByPowerOfTwo,
                Operator::Divide => Self::DivideBy,
                Operator::Remainder => Self::RemainderBy,
                Operator::Equal => Self::EqualTo,
                Operator::Unequal => Self::UnequalTo,
                Operator::Rotate => Self::RotateBy,
                Operator::CopyTop => Self::CopyTopBy,
                _ => Self::None,
            },
        }
    }
}
