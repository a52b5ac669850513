//! The members of lists and environments: reading them, and reaching them in order to write.
//!
//! A plain read leaves a shared list shared. So whatever may be written has to be reached by a chain of references
//! from a variable, each of which thaws its list.

use super::{Compiler, Want};
use crate::nibi::bytecode::{Demand, Dst, Indexing, Intent, Op, Reg, Second, Transfer, Type};
use crate::nibi::resolve::{Constant, Effects, Expr, Kind};
use crate::nibi::syntax::Name;

impl Compiler<'_> {
    /// A register that goes on standing for the cell of `expr` while code with the effects `meanwhile` runs.
    fn holder(&mut self, expr: &Expr, meanwhile: Effects) -> Reg {
        match self.sure_register(expr) {
            Some(register) if meanwhile < Effects::Rebinds => register,
            _ if meanwhile == Effects::None => self.temporary(expr, Want::Value),
            _ => self.temporary(expr, Want::Cell),
        }
    }

    /// Likewise, for a list or an environment that a reference with `intent` will lead into.
    pub(super) fn container(&mut self, expr: &Expr, meanwhile: Effects, intent: Intent) -> Reg {
        if expr.name().is_some() { self.holder(expr, meanwhile) } else { self.reference(expr, intent) }
    }

    /// A new register with the cell of `expr`. `intent` applies to the members on the way there.
    pub(super) fn reference(&mut self, expr: &Expr, intent: Intent) -> Reg {
        let register = self.allocate();
        let want = Want::Cell(register);
        self.within(expr, |this| match &expr.kind {
            Kind::At(operands) => this.at(operands, Some(intent), want),
            Kind::Member(environment, path) => this.member(environment, path, Some(intent), want),
            _ => this.expression(expr, want),
        });
        register
    }

    /// The intent of a reference into `expr` that may last.
    pub(super) fn lasting(&mut self, expr: &Expr) -> Intent {
        let Some(root) = expr.root().filter(|&root| self.is_read_only[root]) else { return Intent::Pin };
        self.forbid_moves(&self.scopes.uses[root].candidates);
        Intent::Read
    }

    /// The intent of the references by which `value` is stored in `place`, if the cell is not wanted afterwards.
    pub(super) fn storing(place: &Expr, value: &Expr) -> Intent {
        /// Whether evaluating `expr` can neither write nor copy.
        fn only_reads(expr: &Expr) -> bool {
            matches!(
                expr.kind,
                Kind::Number(_)
                    | Kind::Name(_)
                    | Kind::Member(..)
                    | Kind::At(_)
                    | Kind::Len(_)
                    | Kind::Fold(..)
            ) && expr.kind.operands().iter().all(only_reads)
        }
        if value.is_fresh_number() && only_reads(place) && only_reads(value) {
            Intent::Write
        } else {
            Intent::Pin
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

    /// Compiles `at`. There is an `intent` if its cell is wanted.
    pub(super) fn at(&mut self, [list, index]: &[Expr; 2], intent: Option<Intent>, want: Want) {
        let list = match (&list.kind, intent) {
            (_, Some(intent)) => self.container(list, index.effects, intent),
            (&Kind::Constant(constant), None) if self.is_flat(constant) => self.table(constant),
            (_, None) => self.holder(list, index.effects),
        };
        let index = self.index(list, index, Self::second);
        let op = |dst: Dst| match (index, intent, want) {
            (Second::Register(index), Some(intent), _) => Op::ShareAt(intent, Indexing { dst, list, index }),
            (Second::Small(index), Some(intent), _) => {
                Op::ShareAtSmall(intent, Indexing { dst, list, index })
            }
            (Second::Register(index), _, Want::Owned(_)) => Op::CopyAt(Indexing { dst, list, index }),
            (Second::Small(index), _, Want::Owned(_)) => Op::CopyAtSmall(Indexing { dst, list, index }),
            (Second::Register(index), ..) => Op::GetAt(Indexing { dst, list, index }),
            (Second::Small(index), ..) => Op::GetAtSmall(Indexing { dst, list, index }),
        };
        match want {
            Want::Owned(dst) => _ = self.emit(op(dst)),
            _ => self.existing(want, |dst| op(dst.into()), |dst| op(dst.into())),
        }
    }

    /// Compiles an accessor. There is an `intent` if its cell is wanted.
    pub(super) fn member(&mut self, environment: &Expr, path: &[Name], intent: Option<Intent>, want: Want) {
        let Some((&name, outer)) = path.split_last() else { return self.expression(environment, want) };
        let op = |dst, environment, name| match intent {
            Some(intent) => Op::ShareMember { intent, dst, environment, name },
            None => Op::GetMember { dst, environment, name },
        };
        let mut environment = self.operand(environment);
        let dst = self.allocate();
        for &name in outer {
            self.emit(op(dst, environment, name));
            environment = dst;
        }
        self.existing(want, |dst| op(dst, environment, name), |dst| op(dst, environment, name));
    }

    /// Compiles `(set (at list index) value)`, where the value is already in `src`.
    pub(super) fn set_at(&mut self, [list, index]: &[Expr; 2], intent: Intent, src: Reg) {
        let list = self.container(list, index.effects, intent);
        let index = self.index(list, index, Self::operand);
        self.emit(Op::SetAt { transfer: Transfer::Copy, list, index, src });
    }

    /// A new register that shares a constant with no copy, for code that only reads it.
    pub(super) fn table(&mut self, index: u32) -> Reg {
        let dst = self.allocate();
        self.emit(Op::Constant { transfer: Transfer::Keep, dst: dst.into(), index });
        dst
    }

    fn is_flat(&self, constant: u32) -> bool {
        self.members_of(constant)
            .is_some_and(|all| all.iter().all(|&member| self.members_of(member).is_none()))
    }

    /// The members of a constant, if it is a list.
    pub(super) fn members_of(&self, constant: u32) -> Option<&[u32]> {
        match &self.code.literals.constants[constant as usize] {
            Constant::List(members) => Some(members),
            _ => None,
        }
    }
}
