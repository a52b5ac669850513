//! Operators, and conditions as jumps.

use super::{Compiler, Want, load};
use crate::nibi::bytecode::{Binary, Branch, Demand, Dst, Op, Reg, Second, Type};
use crate::nibi::resolve::{Effects, Expr, Kind};
use crate::nibi::syntax::{Number, Operator};

/// The most numbers that are preloaded. There is a limit because the loop may run only once.
const MOST_PRELOADED: usize = 16;

pub(super) type Forms<R, S> = (fn(R) -> Op, fn(S) -> Op);

impl Compiler<'_> {
    pub(super) fn second(&mut self, expr: &Expr) -> Second {
        expr.small_integer().map_or_else(|| Second::Register(self.operand(expr)), Second::Small)
    }

    /// Evaluates two operands, so that the second cannot change the value of the first.
    fn operands(&mut self, operator: Operator, first: &Expr, second: &Expr) -> (Reg, Second) {
        let a = if first.is_fresh_number() {
            self.operand(first)
        } else if second.effects == Effects::None {
            let a = self.operand(first);
            if !operator.takes_anything() {
                return (a, self.deferring(a, Demand::Type(Type::Number), |this| this.second(second)));
            }
            a
        } else if operator.takes_anything() {
            self.owned(first)
        } else {
            self.checked(first, Type::Number)
        };
        (a, self.second(second))
    }

    /// A new register with the value of `expr`, which must be of a type that cannot change in place.
    pub(super) fn checked(&mut self, expr: &Expr, expected: Type) -> Reg {
        let dst = self.allocate();
        let src = self.sure_register(expr).unwrap_or_else(|| {
            self.expression(expr, Want::Value(dst));
            dst
        });
        self.emit(match expected {
            Type::Number => Op::ExpectNumber { dst, src },
            _ => Op::Expect { expected, dst, src },
        });
        dst
    }

    pub(super) fn fold(&mut self, operator: Operator, operands: &[Expr], want: Want) {
        let total = if operands.len() > 2 { self.allocate() } else { Reg::FUNCTION };
        let (mut a, mut b) = self.operands(operator, &operands[0], &operands[1]);
        for next in &operands[2..] {
            self.emit(operation(operator, total.into(), a, b));
            self.frame.top = total.plus(1);
            (a, b) = (total, self.second(next));
        }
        self.fresh(want, |dst| operation(operator, dst, a, b));
    }

    /// Emits a jump that is taken if the truth of `condition` is `when`, and returns it to be patched.
    pub(super) fn jump_if(&mut self, condition: &Expr, when: bool) -> u32 {
        let (top, origin) = (self.frame.top, self.origin);
        let jump = match &condition.kind {
            Kind::Sequence(steps) if let Some((last, others)) = steps.split_last() => {
                others.iter().for_each(|step| self.expression(step, Want::Nothing));
                self.jump_if(last, when)
            }
            Kind::Observed(list) => {
                self.step(condition);
                self.jump_if(list, when)
            }
            Kind::Fold(Operator::Nor, operands) if is_test(&operands[0]) => self.jump_if(&operands[0], !when),
            Kind::Fold(operator, operands) if operator.is_test() => {
                self.origin = condition.origin;
                let (a, b) = self.operands(*operator, &operands[0], &operands[1]);
                self.emit(branch(*operator, when, a, b))
            }
            _ => {
                let src = self.operand(condition);
                self.emit(Op::JumpTrue { when, src, offset: 0 })
            }
        };
        (self.frame.top, self.origin) = (top, origin);
        jump
    }

    /// Compiles a loop. Before the outermost one, it preloads the numbers that cannot be immediate operands.
    pub(super) fn preloading(&mut self, repeated: &Expr, compile: impl FnOnce(&mut Self)) {
        if self.frame.preloaded.is_some() {
            return compile(self);
        }
        let mut numbers = Vec::new();
        numbers_to_preload(repeated, &mut numbers);
        let preload = |number| {
            let register = self.allocate();
            self.emit(load(number, register.into()));
            (number, register)
        };
        self.frame.preloaded = Some(numbers.into_iter().map(preload).collect());
        compile(self);
        self.frame.preloaded = None;
    }

    pub(super) fn preloaded(&self, expr: &Expr) -> Option<Reg> {
        let Kind::Number(number) = expr.kind else { return None };
        self.frame
            .preloaded
            .as_ref()?
            .iter()
            .find(|loaded| loaded.0.is_identical(number))
            .map(|loaded| loaded.1)
    }
}

fn is_test(expr: &Expr) -> bool {
    matches!(expr.unobserved().kind, Kind::Fold(operator, _) if operator.is_test())
}

fn numbers_to_preload(expr: &Expr, numbers: &mut Vec<Number>) {
    for (index, operand) in expr.kind.operands().iter().enumerate() {
        let Kind::Number(number) = operand.kind else {
            numbers_to_preload(operand, numbers);
            continue;
        };
        let needs_register = match &expr.kind {
            Kind::Fold(..) => index == 0 || operand.small_integer().is_none(),
            Kind::Set(operands) => matches!(operands[0].unobserved().kind, Kind::At(_)),
            Kind::Push(..) => true,
            _ => false,
        };
        if needs_register && numbers.len() < MOST_PRELOADED && !numbers.iter().any(|n| n.is_identical(number))
        {
            numbers.push(number);
        }
    }
}

fn operation(operator: Operator, dst: Dst, a: Reg, b: Second) -> Op {
    let (with_register, with_small): Forms<Binary<Reg>, Binary<i32>> = match operator {
        Operator::Add => (Op::Add, Op::AddSmall),
        Operator::Subtract => (Op::Subtract, Op::SubtractSmall),
        Operator::Multiply => (Op::Multiply, Op::MultiplySmall),
        Operator::Divide => (Op::Divide, Op::DivideSmall),
        Operator::Remainder => (Op::Remainder, Op::RemainderSmall),
        Operator::Equal => (Op::Equal, Op::EqualSmall),
        _ => (Op::Operate, Op::OperateSmall),
    };
    match b {
        Second::Register(b) => with_register(Binary { operator, dst, a, b }),
        Second::Small(b) => with_small(Binary { operator, dst, a, b }),
    }
}

/// A jump that is taken if the result of `test` is `when`.
pub(super) fn branch(test: Operator, when: bool, a: Reg, b: Second) -> Op {
    let (operator, when) = match test {
        Operator::Unequal => (Operator::Equal, !when),
        Operator::Nor => (Operator::Or, !when),
        _ => (test, when),
    };
    let (with_register, with_small): Forms<Branch<Reg>, Branch<i32>> = match operator {
        Operator::Less => (Op::JumpLess, Op::JumpLessSmall),
        Operator::AtMost => (Op::JumpAtMost, Op::JumpAtMostSmall),
        Operator::Greater => (Op::JumpGreater, Op::JumpGreaterSmall),
        Operator::AtLeast => (Op::JumpAtLeast, Op::JumpAtLeastSmall),
        Operator::And => (Op::JumpAnd, Op::JumpAndSmall),
        Operator::Or => (Op::JumpOr, Op::JumpOrSmall),
        _ => (Op::JumpEqual, Op::JumpEqualSmall),
    };
    match b {
        Second::Register(b) => with_register(Branch { operator, when, a, b, offset: 0 }),
        Second::Small(b) => with_small(Branch { operator, when, a, b, offset: 0 }),
    }
}
