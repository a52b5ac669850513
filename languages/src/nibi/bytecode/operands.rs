//! Every instruction's operands in one uniform shape, for the printer, the verifier and the analyses.

use super::code::Address;
use super::op::{Binary, Branch, Cold, Count, Dst, Indexing, Intent, Op, Reg, Scoped, Transfer, Type};
use crate::nibi::resolve::End;
use crate::nibi::syntax::{FileId, Name, Number, Operator};

/// One operand, tagged with what it refers to.
#[derive(Clone, Copy)]
pub enum Operand {
    Register(Reg),
    /// The cell that a register stands for, as the destination of a result.
    Through(Reg),
    /// A register, and how many more after it the instruction uses.
    Window(Reg, u32),
    Global(Reg),
    Scoped(Scoped),
    Number(Number),
    /// A jump, by its distance in instructions.
    Jump(i32),
    /// A function's header, by its distance in instructions.
    Callee(i32),
    Constant(u32),
    Lookup(u32),
    Layout(u32),
    Failure(u32),
    File(FileId),
    Name(Name),
    Operator(Operator),
    Transfer(Transfer),
    Intent(Intent),
    Type(Type),
    End(End),
    /// The result of a test that takes the jump.
    When(bool),
    /// Whether a counting loop also runs with the counter at its limit.
    Inclusive(bool),
}

impl From<Reg> for Operand {
    fn from(register: Reg) -> Self {
        Self::Register(register)
    }
}

impl From<Dst> for Operand {
    fn from(Dst { through, register }: Dst) -> Self {
        if through { Self::Through(register) } else { Self::Register(register) }
    }
}

impl From<Address> for Operand {
    fn from(address: Address) -> Self {
        match address {
            Address::Register(register) | Address::Named(register) => Self::Register(register),
            Address::Global(register) => Self::Global(register),
            Address::Scoped(variable) => Self::Scoped(variable),
        }
    }
}

impl From<i32> for Operand {
    fn from(integer: i32) -> Self {
        Self::Number(Number::Integer(integer.into()))
    }
}

/// A list of operands, each converted with `From`.
macro_rules! operands {
    ($($operand:expr),*) => { vec![$(Operand::from($operand)),*] };
}

impl Op {
    /// The operands: first the destination, then the sources, then any jump.
    pub fn operands(self) -> Vec<Operand> {
        use Operand as O;
        match self {
            Self::Nil { dst } => operands![dst],
            Self::Integer { dst, value } => operands![dst, O::Number(Number::Integer(value))],
            Self::Double { dst, value } => operands![dst, O::Number(Number::Double(value))],
            Self::Constant { transfer, dst, index } => {
                operands![dst, O::Constant(index), O::Transfer(transfer)]
            }
            Self::Alias { dst, src }
            | Self::Share { dst, src }
            | Self::Lend { dst, src }
            | Self::ExpectNumber { dst, src }
            | Self::GetUnsure { dst, src }
            | Self::ShareUnsure { dst, src } => operands![dst, src],
            Self::NewList { room, dst } => operands![dst, i32::from(room)],
            Self::Move { transfer, dst, src } => operands![dst, src, O::Transfer(transfer)],
            Self::Unbind { dst } => operands![dst],
            Self::Expect { expected, dst, src } => operands![dst, src, O::Type(expected)],

            Self::GetGlobal { dst, global } | Self::ShareGlobal { dst, global } => {
                operands![dst, O::Global(global)]
            }
            Self::SetGlobal { transfer, global, src } => {
                operands![O::Global(global), src, O::Transfer(transfer)]
            }
            Self::GetScoped { variable, dst } | Self::ShareScoped { variable, dst } => {
                operands![dst, O::Scoped(variable)]
            }
            Self::SetScoped { transfer, variable, src } => {
                operands![O::Scoped(variable), src, O::Transfer(transfer)]
            }
            Self::BindScoped { variable, src } => operands![O::Scoped(variable), src],
            Self::GetMember { dst, environment, name } => operands![dst, environment, O::Name(name)],
            Self::ShareMember { intent, dst, environment, name } => {
                operands![dst, environment, O::Name(name), O::Intent(intent)]
            }
            Self::CloseRecord { scope } => operands![scope],
            Self::OpenScope { dst, parent, layout } => operands![dst, parent, O::Layout(layout)],

            Self::Add(Binary { dst, a, b, .. })
            | Self::Subtract(Binary { dst, a, b, .. })
            | Self::Multiply(Binary { dst, a, b, .. })
            | Self::Divide(Binary { dst, a, b, .. })
            | Self::Remainder(Binary { dst, a, b, .. })
            | Self::Equal(Binary { dst, a, b, .. }) => operands![dst, a, b],
            Self::AddSmall(Binary { dst, a, b, .. })
            | Self::SubtractSmall(Binary { dst, a, b, .. })
            | Self::MultiplySmall(Binary { dst, a, b, .. })
            | Self::DivideSmall(Binary { dst, a, b, .. })
            | Self::RemainderSmall(Binary { dst, a, b, .. })
            | Self::EqualSmall(Binary { dst, a, b, .. }) => operands![dst, a, b],
            Self::Operate(Binary { operator, dst, a, b }) => operands![dst, a, b, O::Operator(operator)],
            Self::OperateSmall(Binary { operator, dst, a, b }) => operands![dst, a, b, O::Operator(operator)],
            Self::Len { dst, src } => operands![dst, src],

            Self::Jump { offset } => operands![O::Jump(offset)],
            Self::JumpTrue { when, src, offset } => operands![src, O::When(when), O::Jump(offset)],
            Self::JumpLess(test)
            | Self::JumpAtMost(test)
            | Self::JumpGreater(test)
            | Self::JumpAtLeast(test)
            | Self::JumpEqual(test)
            | Self::JumpAnd(test)
            | Self::JumpOr(test) => of_branch(test),
            Self::JumpLessSmall(test)
            | Self::JumpAtMostSmall(test)
            | Self::JumpGreaterSmall(test)
            | Self::JumpAtLeastSmall(test)
            | Self::JumpEqualSmall(test)
            | Self::JumpAndSmall(test)
            | Self::JumpOrSmall(test) => of_branch(test),
            Self::CountUp(step) | Self::CountDown(step) => of_count(step),
            Self::CountUpSmall(step) | Self::CountDownSmall(step) => of_count(step),
            Self::StartIter { state, list } => operands![state, list],
            Self::NextMember { intent, state, list, offset } => {
                operands![O::Window(state, 1), list, O::Intent(intent), O::Jump(offset)]
            }

            Self::GetAt(Indexing { dst, list, index }) | Self::CopyAt(Indexing { dst, list, index }) => {
                operands![dst, list, index]
            }
            Self::ShareAt(intent, Indexing { dst, list, index }) => {
                operands![dst, list, index, O::Intent(intent)]
            }
            Self::GetAtSmall(Indexing { dst, list, index })
            | Self::CopyAtSmall(Indexing { dst, list, index }) => operands![dst, list, index],
            Self::ShareAtSmall(intent, Indexing { dst, list, index }) => {
                operands![dst, list, index, O::Intent(intent)]
            }
            Self::SetAt { transfer, list, index, src } => operands![list, index, src, O::Transfer(transfer)],
            Self::Push { end, transfer, list, src } => {
                operands![list, src, O::End(end), O::Transfer(transfer)]
            }

            Self::Closure { dst, scope, offset } => operands![dst, scope, O::Callee(1), O::Jump(offset)],
            Self::Function { .. } => Vec::new(),
            Self::ExpectCallable { function, arguments } => operands![function, arguments as i32],
            Self::Call { function, arguments } => operands![O::Window(function, arguments)],
            Self::CallDirectly { function, offset } => operands![function, O::Callee(offset)],
            Self::Import { scope, file } => operands![scope, O::File(file)],
            Self::Return { src } => operands![src],
            Self::Cold(cold) => of_cold(cold),
        }
    }
}

fn of_branch<B: Copy>(Branch { when, a, b, offset, .. }: Branch<B>) -> Vec<Operand>
where
    Operand: From<B>,
{
    vec![Operand::Register(a), b.into(), Operand::When(when), Operand::Jump(offset)]
}

fn of_count<B: Copy>(Count { inclusive, by, counter, limit, offset }: Count<B>) -> Vec<Operand>
where
    Operand: From<B>,
{
    let by = Operand::Number(Number::Integer(by.into()));
    vec![Operand::Register(counter), by, limit.into(), Operand::Inclusive(inclusive), Operand::Jump(offset)]
}

fn of_cold(cold: Cold) -> Vec<Operand> {
    use Operand as O;
    match cold {
        Cold::Get { dst, lookup } | Cold::Share { dst, lookup } | Cold::Save { dst, lookup } => {
            operands![dst, O::Lookup(lookup)]
        }
        Cold::Spawn { value, size } => operands![value, size],
        Cold::Print { src }
        | Cold::SetDebugging { src }
        | Cold::Throw { src }
        | Cold::ReturnFromFile { src }
        | Cold::End { src } => operands![src],
        Cold::Describe { first, count } => operands![O::Window(first, (2 * count).saturating_sub(1))],
        Cold::JumpUnlessDebugging { offset } => operands![O::Jump(offset)],
        Cold::Fail { index } => operands![O::Failure(index)],
        Cold::Drop { lookup } => operands![O::Lookup(lookup)],
        Cold::Bind { lookup, src } => operands![O::Lookup(lookup), src],
        Cold::Once { file, offset } => operands![O::File(file), O::Jump(offset)],
        Cold::Observe { rest, trail, .. } => operands![trail, O::Jump(i32::from(rest) + 1)],
        Cold::EndFile | Cold::Exit => Vec::new(),
    }
}
