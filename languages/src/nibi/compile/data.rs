//! The forms that make and use lists and strings.

use super::operators::Forms;
use super::{Compiler, Holds, Want};
use crate::nibi::bytecode::{Cold, Demand, Dst, Indexing, Op, Reg, Second, Transfer, Type};
use crate::nibi::resolve::{Constant, Effects, End, Expr, Kind};

impl Compiler<'_> {
    /// A register that goes on standing for the cell of `expr` while code with the effects `meanwhile` runs.
    pub(super) fn holder(&mut self, expr: &Expr, meanwhile: Effects) -> Reg {
        match self.sure_register(expr) {
            Some(register) if meanwhile < Effects::Rebinds => register,
            _ if meanwhile == Effects::None => self.temporary(expr, Want::Value),
            _ => self.temporary(expr, Want::Cell),
        }
    }

    /// Evaluates an index, once the list in `list` has been checked.
    fn index<T>(&mut self, list: Reg, index: &Expr, compile: impl FnOnce(&mut Self, &Expr) -> T) -> T {
        if index.effects == Effects::None {
            return self.deferring(list, Demand::Type(Type::List), |this| compile(this, index));
        }
        let dst = self.allocate();
        self.emit(Op::Expect { expected: Type::List, dst, src: list });
        compile(self, index)
    }

    pub(super) fn at(&mut self, [list, index]: &[Expr; 2], want: Want) {
        let a = match list.kind {
            Kind::Constant(index) if !want.is_cell() && self.is_flat(index) => self.table(index),
            _ => self.holder(list, index.effects),
        };
        let b = self.index(a, index, Self::second);
        let op = |(with_register, with_small): Forms<Indexing<Reg>, Indexing<i32>>, dst: Dst| match b {
            Second::Register(index) => with_register(Indexing { dst, list: a, index }),
            Second::Small(index) => with_small(Indexing { dst, list: a, index }),
        };
        match want {
            Want::Owned(dst) => _ = self.emit(op((Op::CopyAt, Op::CopyAtSmall), dst)),
            _ => self.existing(
                want,
                |dst| op((Op::GetAt, Op::GetAtSmall), dst.into()),
                |dst| op((Op::ShareAt, Op::ShareAtSmall), dst.into()),
            ),
        }
    }

    /// A new register that shares a constant with no copy, for code that only reads it.
    pub(super) fn table(&mut self, index: u32) -> Reg {
        let dst = self.allocate();
        self.emit(Op::Constant { transfer: Transfer::Keep, dst: dst.into(), index });
        dst
    }

    fn is_flat(&self, constant: u32) -> bool {
        let members = |index: u32| match &self.code.literals.constants[index as usize] {
            Constant::List(members) => Some(members),
            _ => None,
        };
        members(constant).is_some_and(|all| all.iter().all(|&member| members(member).is_none()))
    }

    /// Compiles `(set (at list index) value)`, where the value is already in `src`.
    pub(super) fn set_at(&mut self, [list, index]: &[Expr; 2], src: Reg) {
        let list = self.holder(list, index.effects);
        let index = self.index(list, index, Self::operand);
        self.emit(Op::SetAt { list, index, src });
    }

    pub(super) fn push(&mut self, end: End, [value, list]: &[Expr; 2], want: Want) {
        let (src, transfer) = match list.effects {
            Effects::None => self.source(value),
            _ => (self.owned(value), Transfer::Keep),
        };
        let (list, holds) = self.resulting_list(list, Effects::None, want);
        self.emit(Op::Push { end, transfer, list, src });
        self.deliver(list, holds, want);
    }

    /// The [`Self::holder`] of a list that is also the result of its form.
    pub(super) fn resulting_list(&mut self, list: &Expr, meanwhile: Effects, want: Want) -> (Reg, Holds) {
        match (self.sure_register(list), want) {
            (Some(register), _) => (register, Holds::Variable),
            (None, Want::Nothing) => (self.holder(list, meanwhile), Holds::Value),
            (None, _) => (self.temporary(list, Want::Cell), Holds::Cell),
        }
    }

    pub(super) fn spawn(&mut self, [value, size]: &[Expr; 2], want: Want) {
        let value = match size.effects {
            Effects::None => self.temporary(value, Want::Value),
            _ => self.owned(value),
        };
        let size = self.operand(size);
        self.cold(Cold::Spawn { value, size });
        self.deliver(value, Holds::Fresh, want);
    }

    pub(super) fn describe(&mut self, operands: &[Expr], want: Want) {
        let first = self.frame.top;
        operands.iter().for_each(|operand| _ = self.temporary(operand, Want::Value));
        self.cold(Cold::Describe { first, count: operands.len() as u32 / 2 });
        self.deliver(first, Holds::Fresh, want);
    }
}
