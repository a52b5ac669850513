//! Instructions by family. The VM has several specialised forms of one operation, for speed. Analyses and the
//! translator see them all as one.

use super::code::Address;
use super::op::{Binary, Branch, Cold, Count, Dst, Indexing, Intent, Op, Reg, Transfer};
use crate::nibi::syntax::{Name, Operator};

/// The second operand of an instruction.
#[derive(Clone, Copy)]
pub enum Second {
    Register(Reg),
    Small(i32),
}

impl From<Reg> for Second {
    fn from(register: Reg) -> Self {
        Self::Register(register)
    }
}

impl From<i32> for Second {
    fn from(integer: i32) -> Self {
        Self::Small(integer)
    }
}

/// How an instruction finds a variable.
#[derive(Clone, Copy)]
pub enum Variable {
    At(Address),
    Lookup(u32),
    Member(Reg, Name),
}

/// Whether `at` gives the member to read, a copy of it, or a reference to its cell.
#[derive(Clone, Copy)]
pub enum Access {
    Get,
    Copy,
    Share(Intent),
}

#[derive(Clone, Copy)]
#[rustfmt::skip]
pub enum Family {
    /// This includes a counting loop's step. Its jump is left out, since the test that follows makes the same one.
    Binary { operator: Operator, dst: Dst, a: Reg, b: Second },
    Branch { operator: Operator, when: bool, a: Reg, b: Second, offset: i32 },
    At { access: Access, dst: Dst, list: Reg, index: Second },
    Get { dst: Reg, variable: Variable },
    Share { dst: Reg, variable: Variable },
    Set { transfer: Transfer, address: Address, src: Reg },
    /// An instruction that has only one form.
    Single(Op),
}

impl Op {
    pub fn is_count(self) -> bool {
        matches!(
            self,
            Self::CountUp(_) | Self::CountUpSmall(_) | Self::CountDown(_) | Self::CountDownSmall(_)
        )
    }

    pub fn family(self) -> Family {
        let get = |dst, address| Family::Get { dst, variable: Variable::At(address) };
        let share = |dst, address| Family::Share { dst, variable: Variable::At(address) };
        match self {
            Self::Add(operands)
            | Self::Subtract(operands)
            | Self::Multiply(operands)
            | Self::Divide(operands)
            | Self::Remainder(operands)
            | Self::Equal(operands)
            | Self::Operate(operands) => binary(operands),
            Self::AddSmall(operands)
            | Self::SubtractSmall(operands)
            | Self::MultiplySmall(operands)
            | Self::DivideSmall(operands)
            | Self::RemainderSmall(operands)
            | Self::EqualSmall(operands)
            | Self::OperateSmall(operands) => binary(operands),
            Self::CountUp(Count { counter, by, .. })
            | Self::CountDown(Count { counter, by, .. })
            | Self::CountUpSmall(Count { counter, by, .. })
            | Self::CountDownSmall(Count { counter, by, .. }) => {
                let dst = Dst { through: true, register: counter };
                binary(Binary { operator: Operator::Add, dst, a: counter, b: i32::from(by) })
            }

            Self::JumpLess(test)
            | Self::JumpAtMost(test)
            | Self::JumpGreater(test)
            | Self::JumpAtLeast(test)
            | Self::JumpEqual(test)
            | Self::JumpAnd(test)
            | Self::JumpOr(test) => branch(test),
            Self::JumpLessSmall(test)
            | Self::JumpAtMostSmall(test)
            | Self::JumpGreaterSmall(test)
            | Self::JumpAtLeastSmall(test)
            | Self::JumpEqualSmall(test)
            | Self::JumpAndSmall(test)
            | Self::JumpOrSmall(test) => branch(test),

            Self::GetAt(operands) => at(Access::Get, operands),
            Self::GetAtSmall(operands) => at(Access::Get, operands),
            Self::CopyAt(operands) => at(Access::Copy, operands),
            Self::CopyAtSmall(operands) => at(Access::Copy, operands),
            Self::ShareAt(intent, operands) => at(Access::Share(intent), operands),
            Self::ShareAtSmall(intent, operands) => at(Access::Share(intent), operands),

            Self::GetUnsure { dst, src } => get(dst, Address::Register(src)),
            Self::GetGlobal { dst, global } => get(dst, Address::Global(global)),
            Self::GetScoped { dst, variable } => get(dst, Address::Scoped(variable)),
            Self::GetMember { dst, environment, name } => {
                Family::Get { dst, variable: Variable::Member(environment, name) }
            }
            Self::Cold(Cold::Get { dst, lookup }) => Family::Get { dst, variable: Variable::Lookup(lookup) },
            Self::Share { dst, src } | Self::Lend { dst, src } | Self::ShareUnsure { dst, src } => {
                share(dst, Address::Register(src))
            }
            Self::ShareGlobal { dst, global } => share(dst, Address::Global(global)),
            Self::ShareScoped { dst, variable } => share(dst, Address::Scoped(variable)),
            Self::ShareMember { dst, environment, name, .. } => {
                Family::Share { dst, variable: Variable::Member(environment, name) }
            }
            Self::Cold(Cold::Share { dst, lookup }) => {
                Family::Share { dst, variable: Variable::Lookup(lookup) }
            }
            Self::SetGlobal { transfer, global, src } => {
                Family::Set { transfer, address: Address::Global(global), src }
            }
            Self::SetScoped { transfer, variable, src } => {
                Family::Set { transfer, address: Address::Scoped(variable), src }
            }
            _ => Family::Single(self),
        }
    }
}

fn binary(Binary { operator, dst, a, b }: Binary<impl Copy + Into<Second>>) -> Family {
    Family::Binary { operator, dst, a, b: b.into() }
}

fn branch(Branch { operator, when, a, b, offset }: Branch<impl Copy + Into<Second>>) -> Family {
    Family::Branch { operator, when, a, b: b.into(), offset }
}

fn at(access: Access, Indexing { dst, list, index }: Indexing<impl Copy + Into<Second>>) -> Family {
    Family::At { access, dst, list, index: index.into() }
}
