//! Arithmetic on the accumulator, and tests of it.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, Opcode, Value};
use esojit_languages::ska::syntax::{Operator, Signs};
use esojit_runtime::abi::helpers;

use super::{ACC, COUNTER, Translator};
use crate::codegen::Builder;
use crate::codegen::matching::binary;

/// How a value was made, where that gives a cheaper way to tell if it is 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Difference(Value, Value),
    /// By a constant of 2 or more.
    Remainder(Value, i64),
}

impl Translator<'_, '_, '_> {
    pub(super) fn has_signs(&mut self, signs: Signs) -> Value {
        let (acc, zero) = (self.b.get(ACC), self.b.int(0));
        let (comparison, left, right) = match signs {
            Signs::NEGATIVE => (IntCC::SignedLessThan, acc, zero),
            Signs::POSITIVE => (IntCC::SignedGreaterThan, acc, zero),
            Signs::NOT_NEGATIVE => (IntCC::SignedGreaterThanOrEqual, acc, zero),
            Signs::NOT_POSITIVE => (IntCC::SignedLessThanOrEqual, acc, zero),
            _ => {
                let (is_zero, left, right) = match self.origins.get(&acc) {
                    Some(&Origin::Difference(left, right)) => (IntCC::Equal, left, right),
                    Some(&Origin::Remainder(dividend, divisor)) => self.is_multiple(dividend, divisor),
                    None => (IntCC::Equal, acc, zero),
                };
                (if signs == Signs::ZERO { is_zero } else { is_zero.complement() }, left, right)
            }
        };
        self.b.ins().icmp(comparison, left, right)
    }

    /// A comparison that holds if `divisor` divides `value`.
    ///
    /// Multiplying by the inverse of an odd divisor maps its multiples, and nothing else, to their
    /// quotients, which lie around 0. The rotation makes the result large if a factor of two is missing.
    fn is_multiple(&mut self, value: Value, divisor: i64) -> (IntCC, Value, Value) {
        let twos = divisor.trailing_zeros();
        let odd = divisor >> twos;
        if odd == 1 {
            return (IntCC::Equal, self.b.ins().band_imm_s(value, divisor - 1), self.b.int(0));
        }
        // Each step of Newton's method doubles the bits that are right, from three.
        let inverse =
            (0..5).fold(odd, |guess, _| guess.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(guess))));
        let largest = i64::MAX / divisor;
        let quotient = self.b.ins().imul_imm_s(value, inverse);
        let shifted = self.b.ins().iadd_imm_s(quotient, largest << twos);
        (
            IntCC::UnsignedLessThanOrEqual,
            self.b.ins().rotr_imm_u(shifted, i64::from(twos)),
            self.b.int(2 * largest),
        )
    }

    /// Applies `operator` to the accumulator and to `constant`, or else the counter. Division traps on 0 and on
    /// `MIN / -1`, so callers rule out a divisor of 0, and pass -1 only as a constant.
    pub(super) fn arithmetic(&mut self, operator: Operator, constant: Option<i64>) {
        let acc = self.b.get(ACC);
        let counter = match constant {
            Some(constant) => self.b.int(constant),
            None => self.b.get(COUNTER),
        };
        let result = match (operator, constant) {
            (Operator::Add, _) => self.sum(acc, counter, 1),
            (Operator::Subtract, _) => self.sum(acc, counter, -1),
            // One `lea`, or one shifted add, where a multiplication takes three cycles.
            (Operator::Multiply, Some(factor @ (3 | 5 | 9))) => {
                let shifted = self.b.ins().ishl_imm_u(acc, i64::from(factor.ilog2()));
                self.b.ins().iadd(acc, shifted)
            }
            (Operator::Multiply, _) => self.b.ins().imul(acc, counter),
            (Operator::Divide, Some(-1)) => self.b.ins().ineg(acc),
            (Operator::Remainder, Some(-1)) => self.b.int(0),
            (Operator::Divide, Some(divisor @ 2..))
                if divisor.count_ones() == 1 && self.divides(divisor, acc) =>
            {
                self.b.ins().sshr_imm_u(acc, i64::from(divisor.ilog2()))
            }
            (Operator::Divide, _) => self.b.ins().sdiv(acc, counter),
            (Operator::Remainder, _) => self.b.ins().srem(acc, counter),
        };
        let origin = match (operator, constant) {
            (Operator::Subtract, _) => binary(&self.b.func.dfg, Opcode::Isub, result)
                .map(|[left, right]| Origin::Difference(left, right)),
            (Operator::Remainder, Some(divisor @ 2..)) => Some(Origin::Remainder(acc, divisor)),
            _ => None,
        };
        self.origins.extend(origin.map(|origin| (result, origin)));
        self.b.set(ACC, result);
    }

    /// `value + term`, folded with any constant that `value` is known to include, so that a cell's bias and its
    /// removal cancel.
    pub(super) fn with_offset(&mut self, value: Value, term: i64) -> Value {
        let (base, earlier) = self.split(value);
        match earlier.wrapping_add(term) {
            0 => base,
            term => {
                let sum = self.b.ins().iadd_imm_s(base, term);
                self.offsets.insert(sum, (base, term));
                sum
            }
        }
    }

    fn split(&self, value: Value) -> (Value, i64) {
        self.offsets.get(&value).copied().unwrap_or((value, 0))
    }

    /// `left + sign * right`, reassociated. A value from a table is its cell less a bias, and this folds both
    /// operands' biases into one constant. That is added to the operand which had none, since it is likelier to be
    /// loop-invariant.
    fn sum(&mut self, left: Value, right: Value, sign: i64) -> Value {
        let combine = |b: &mut Builder<'_, '_>, left, right| {
            if sign < 0 { b.ins().isub(left, right) } else { b.ins().iadd(left, right) }
        };
        let [(left, first), (right, second)] = [left, right].map(|value| self.split(value));
        let (base, term) = (combine(self.b, left, right), first.wrapping_add(second.wrapping_mul(sign)));
        let [left, right] = match (first, second) {
            _ if term == 0 => return base,
            (_, 0) => [left, self.b.ins().iadd_imm_s(right, term.wrapping_mul(sign))],
            _ => [self.b.ins().iadd_imm_s(left, term), right],
        };
        let sum = combine(self.b, left, right);
        self.offsets.insert(sum, (base, term));
        sum
    }

    /// Arithmetic by a constant. A square is negative only if it has wrapped, so one test that is well
    /// predicted lets range analysis make its division unsigned.
    pub(super) fn arithmetic_by(&mut self, operator: Operator, constant: i64) {
        let acc = self.b.get(ACC);
        let is_square =
            binary(&self.b.func.dfg, Opcode::Imul, acc).is_some_and(|[left, right]| left == right);
        if !is_square
            || !matches!(operator, Operator::Divide | Operator::Remainder)
            || self.conditions.is_open()
        {
            return self.arithmetic(operator, Some(constant));
        }
        let usual = |this: &mut Self, wrapped| {
            let is_natural = this.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, acc, 0);
            this.b.guard(is_natural, wrapped);
            this.arithmetic(operator, Some(constant));
        };
        self.with_slow_path(usual, |this| this.arithmetic(operator, Some(constant)));
    }

    /// Whether the current condition says that `divisor` divides `value`.
    fn divides(&self, divisor: i64, value: Value) -> bool {
        self.conditions.known_zero().and_then(|zero| self.origins.get(&zero))
            == Some(&Origin::Remainder(value, divisor))
    }

    /// `d` or `r` by a counter that may be 0 or -1.
    pub(super) fn divide(&mut self, operator: Operator) {
        let (acc, counter, next) = (self.b.get(ACC), self.b.get(COUNTER), self.b.create_block());
        let shifted = self.b.ins().iadd_imm_s(counter, 1);
        let is_ordinary = self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, shifted, 1);
        let [ordinary, special] = self.b.fork(is_ordinary);
        self.b.enter(ordinary);
        self.arithmetic(operator, None);
        self.b.ins().jump(next, &[]);

        self.b.set_cold_block(special);
        self.b.enter(special);
        self.b.fail_if(shifted, helpers::SKA_DIVISION_BY_ZERO, &[acc]);
        self.arithmetic(operator, Some(-1));
        self.b.ins().jump(next, &[]);
        self.b.enter(next);
    }
}
