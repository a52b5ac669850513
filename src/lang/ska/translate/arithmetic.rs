//! Arithmetic on the accumulator, and tests of it.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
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

/// The number whose product with `odd` wraps to 1.
fn inverse(odd: i64) -> i64 {
    // Each step of Newton's method doubles the bits that are right, from three.
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(guess))))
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
        let largest = i64::MAX / divisor;
        let quotient = self.b.ins().imul_imm_s(value, inverse(odd));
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
            // An exact division needs no rounding.
            (Operator::Divide, Some(divisor @ 2..)) if self.divides(divisor, acc) => {
                let shifted = self.b.ins().sshr_imm_u(acc, i64::from(divisor.trailing_zeros()));
                self.b.ins().imul_imm_s(shifted, inverse(divisor >> divisor.trailing_zeros()))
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

    /// Whether the current condition says that `divisor` divides `value`.
    fn divides(&self, divisor: i64, value: Value) -> bool {
        self.conditions.known_zero().and_then(|zero| self.origins.get(&zero))
            == Some(&Origin::Remainder(value, divisor))
    }

    /// `d` or `r` by a counter that may be 0 or -1. Both results are worked out, and the one that nothing uses is
    /// dropped later. So `d` and `r` of the same numbers can share a division.
    pub(super) fn divide(&mut self, operator: Operator) {
        let operands @ [acc, counter] = [ACC, COUNTER].map(|register| self.b.get(register));
        let results = self.divisions.get(&operands).copied().unwrap_or_else(|| {
            let (next, b) = (self.b.create_block(), &mut *self.b);
            let parameters = [(); 2].map(|()| b.append_block_param(next, I64));
            let shifted = b.ins().iadd_imm_s(counter, 1);
            let is_ordinary = b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, shifted, 1);
            let special = b.cold_block();
            b.guard(is_ordinary, special);
            let results = [b.ins().sdiv(acc, counter), b.ins().srem(acc, counter)];
            b.ins().jump(next, &results.map(Into::into));

            b.enter(special);
            b.fail_if(shifted, helpers::SKA_DIVISION_BY_ZERO, &[acc]);
            let results = [b.ins().ineg(acc), b.int(0)];
            b.ins().jump(next, &results.map(Into::into));
            b.enter(next);
            parameters
        });
        self.divisions.insert(operands, results);
        self.b.set(ACC, results[usize::from(operator == Operator::Remainder)]);
    }
}
