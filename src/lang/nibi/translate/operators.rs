//! Operators, on unboxed numbers. Each has to compute what the VM's `operators` module does.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};
use esojit_languages::nibi::bytecode::{Reg, Second};
use esojit_languages::nibi::syntax::Operator;
use esojit_languages::nibi::vm::native::{helpers, layout};
use esojit_languages::nibi::vm::{Head, Role, Tag};
use esojit_runtime::abi::helpers::Helper;

use super::Translator;
use super::cache::{Dependencies, Key, Risk};
use super::kind::{Kind, Typed};
use super::registers::Time;
use crate::codegen::{Area, matching};

pub(super) const NUMBERS: &[Tag] = &[Tag::Integer, Tag::Double];

/// How often a divisor has to be seen with one value to be taken for a constant.
const LEAST_VISITS_TO_SPECULATE: u32 = 16;

/// The largest exponent that becomes multiplications.
const LARGEST_UNROLLED: i64 = 8;

impl Translator<'_, '_, '_> {
    pub(super) fn operate(&mut self, operator: Operator, a: Reg, b: Second) -> Option<Typed> {
        let (a, b) = (self.read(a, Role::First)?, self.read_second(b)?);
        let tags: &[Tag] = match self.unit.profile {
            // One type often stands for "none" among values of another.
            Some(_) if operator.takes_anything() => {
                &[Tag::Integer, Tag::Double, Tag::List, Tag::Environment, Tag::Nil]
            }
            _ => NUMBERS,
        };
        self.by_type(a, Role::First, tags, &mut |this, a| {
            this.by_type(b, Role::Second, tags, &mut |this, b| this.on_known_types(operator, a, b))
        })
    }

    fn on_known_types(&mut self, operator: Operator, a: Typed, b: Typed) -> Option<Typed> {
        use Operator::*;
        let is_for_integers =
            matches!(operator, Remainder | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight);
        match (a.kind, b.kind) {
            (Kind::DOUBLE, Kind::INTEGER | Kind::DOUBLE) if !is_for_integers => {
                let b = self.speculate_constant(operator == Power, b);
                let b = self.widened(b);
                self.on_doubles(operator, a, b)
            }
            (Kind::INTEGER | Kind::DOUBLE, Kind::INTEGER | Kind::DOUBLE) => {
                let is_well_sampled = self.visits(self.op) >= LEAST_VISITS_TO_SPECULATE;
                let b = self
                    .speculate_constant(matches!(operator, Divide | Remainder | Power) && is_well_sampled, b);
                let (a, b) = (self.truncated(a), self.truncated(b));
                self.on_integers(operator, a, b)
            }
            _ if operator.takes_anything() => {
                let is_equal = self.equal(a, b)?;
                let expected = self.integer_constant((operator == Equal).into());
                self.on_integers(Equal, is_equal, expected)
            }
            _ => self.deoptimize(),
        }
    }

    /// Value speculation: the second operand as a guarded constant, if that `is_worthwhile` and the profile has seen
    /// only one value.
    fn speculate_constant(&mut self, is_worthwhile: bool, b: Typed) -> Typed {
        let seen = self.seen(Role::Second);
        match (seen.head(), seen.detail()) {
            (Some(head), Some(bits))
                if is_worthwhile && b.kind == Kind::Exact(head) && self.constant_bits(b).is_none() =>
            {
                self.assume_bits(b, bits);
                self.constant(head, bits)
            }
            _ => b,
        }
    }

    /// Guards that the body of `value` is `bits`, and returns the time from which that is known.
    pub(super) fn assume_bits(&mut self, value: Typed, bits: u64) -> Time {
        self.assume(Key::Equals(value.body, bits), Dependencies::of(&[value]).risking(Risk::Type), |this| {
            let own = this.bits(value);
            this.b.ins().icmp_imm_s(IntCC::Equal, own, bits as i64)
        })
    }

    pub(super) fn truncated(&mut self, number: Typed) -> Typed {
        match (number.kind, self.constant_bits(number)) {
            (Kind::INTEGER, _) => number,
            (_, Some(bits)) => self.integer_constant(f64::from_bits(bits) as i64),
            _ => {
                let integer = self.b.ins().fcvt_to_sint_sat(I64, number.body);
                self.integer(integer)
            }
        }
    }

    fn widened(&mut self, number: Typed) -> Typed {
        match (number.kind, self.constant_bits(number)) {
            (Kind::DOUBLE, _) => number,
            (_, Some(bits)) => self.constant(Head::new(Tag::Double, 0), (bits as i64 as f64).to_bits()),
            _ => {
                let double = self.b.ins().fcvt_from_sint(F64, number.body);
                self.double(double)
            }
        }
    }

    /// 1 or 0, from the result of a comparison.
    fn truth(&mut self, test: Value) -> Typed {
        let word = self.b.ins().uextend(I64, test);
        self.integer(word)
    }

    /// `integer` as a condition. If [`Self::truth`] made it, that is the original comparison. Otherwise it is
    /// compared with 0 by `condition`.
    pub(super) fn test(&mut self, condition: IntCC, integer: Value) -> Value {
        let dfg = &self.b.func.dfg;
        match matching::definition(dfg, integer) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend, arg })
                if dfg.value_type(arg).bits() == 8 =>
            {
                arg
            }
            _ => self.b.ins().icmp_imm_s(condition, integer, 0),
        }
    }

    /// The result of a logical operator, given whether each operand is other than 0.
    fn logical(&mut self, operator: Operator, a: Value, b: Value) -> Typed {
        let any = if operator == Operator::And { self.b.ins().band(a, b) } else { self.b.ins().bor(a, b) };
        let result = if operator == Operator::Nor { self.b.ins().bxor_imm_u(any, 1) } else { any };
        self.truth(result)
    }

    fn on_integers(&mut self, operator: Operator, a: Typed, b: Typed) -> Option<Typed> {
        let is_zero = self.constant_bits(b) == Some(0);
        let condition = match operator {
            Operator::Less => IntCC::SignedLessThan,
            Operator::Greater => IntCC::SignedGreaterThan,
            Operator::AtMost => IntCC::SignedLessThanOrEqual,
            Operator::AtLeast => IntCC::SignedGreaterThanOrEqual,
            Operator::Equal => IntCC::Equal,
            Operator::Unequal => IntCC::NotEqual,
            Operator::Nor if is_zero => IntCC::Equal,
            Operator::Or if is_zero => IntCC::NotEqual,
            Operator::And | Operator::Or | Operator::Nor => {
                let [a, b] = [a, b].map(|operand| self.test(IntCC::NotEqual, operand.body));
                return Some(self.logical(operator, a, b));
            }
            Operator::Divide | Operator::Remainder => return self.divide(operator, a, b),
            Operator::Power => return Some(self.integer_power(a, b)),
            _ => return Some(self.arithmetic(operator, a, b)),
        };
        let test = self.b.ins().icmp(condition, a.body, b.body);
        Some(self.truth(test))
    }

    /// An operator on integers that cannot fail. These go through the cache so that an index is seen to be
    /// invariant, or the same as an earlier one.
    fn arithmetic(&mut self, operator: Operator, a: Typed, b: Typed) -> Typed {
        self.reuse_or_hoist(Key::Arithmetic(operator, a.body, b.body), Dependencies::of(&[a, b]), |this| {
            let (ins, a, b) = (this.b.ins(), a.body, b.body);
            let result = match operator {
                Operator::Add => ins.iadd(a, b),
                Operator::Subtract => ins.isub(a, b),
                Operator::Multiply => ins.imul(a, b),
                Operator::Divide => ins.sdiv(a, b),
                Operator::Remainder => ins.srem(a, b),
                Operator::BitAnd => ins.band(a, b),
                Operator::BitOr => ins.bor(a, b),
                Operator::BitXor => ins.bxor(a, b),
                Operator::ShiftLeft => ins.ishl(a, b),
                _ => ins.sshr(a, b),
            };
            this.integer(result)
        })
    }

    /// Division traps on 0 and on `MIN / -1`. One guard excludes both divisors, unless the profile has seen -1, which
    /// then gets a branch.
    fn divide(&mut self, operator: Operator, a: Typed, b: Typed) -> Option<Typed> {
        let since = match self.constant_bits(b).map(|bits| bits as i64) {
            Some(0) => return self.deoptimize(),
            Some(-1) if operator == Operator::Remainder => return Some(self.integer_constant(0)),
            Some(-1) => return Some(self.arithmetic(Operator::Multiply, a, b)),
            Some(_) => b.since,
            None if self.seen(Role::Second).has_minus_one() => {
                let is_minus_one = self.b.ins().icmp_imm_s(IntCC::Equal, b.body, -1);
                return self.either_value(is_minus_one, &mut |this, is_minus_one| {
                    if is_minus_one {
                        let minus_one = this.integer_constant(-1);
                        return this.divide(operator, a, minus_one);
                    }
                    this.guard(b.body);
                    Some(this.arithmetic(operator, a, Typed { since: this.clock, ..b }))
                });
            }
            None => self.assume(Key::Divisor(b.body), Dependencies::of(&[b]).risking(Risk::Range), |this| {
                let next = this.b.ins().iadd_imm_s(b.body, 1);
                this.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, next, 1)
            }),
        };
        Some(self.arithmetic(operator, a, Typed { since, ..b }))
    }

    fn integer_power(&mut self, base: Typed, exponent: Typed) -> Typed {
        match self.constant_bits(exponent).map(|bits| bits as i64) {
            Some(count @ 1..=LARGEST_UNROLLED) => {
                (1..count).fold(base, |power, _| self.arithmetic(Operator::Multiply, power, base))
            }
            _ => self.apply_to_both(helpers::POWER, base, exponent, Kind::INTEGER),
        }
    }

    fn on_doubles(&mut self, operator: Operator, a: Typed, b: Typed) -> Option<Typed> {
        let zero = self.constant(Head::new(Tag::Double, 0), 0).body;
        let compare = |this: &mut Self, condition| {
            let test = this.b.ins().fcmp(condition, a.body, b.body);
            Some(this.truth(test))
        };
        let result = match (operator, self.constant_bits(b).map(f64::from_bits)) {
            (Operator::Add, _) => self.b.ins().fadd(a.body, b.body),
            (Operator::Subtract, _) => self.b.ins().fsub(a.body, b.body),
            (Operator::Multiply, _) => self.b.ins().fmul(a.body, b.body),
            (Operator::Divide, Some(0.0)) => return self.deoptimize(),
            (Operator::Divide, Some(_)) => self.b.ins().fdiv(a.body, b.body),
            (Operator::Divide, None) => {
                self.assume(Key::Divisor(b.body), Dependencies::of(&[b]).risking(Risk::Range), |this| {
                    this.b.ins().fcmp(FloatCC::NotEqual, b.body, zero)
                });
                self.b.ins().fdiv(a.body, b.body)
            }
            (Operator::Power, Some(2.0)) => self.b.ins().fmul(a.body, a.body),
            (Operator::Power, Some(0.5)) => {
                let has_root = self.b.ins().fcmp(FloatCC::GreaterThanOrEqual, a.body, zero);
                let root = self.b.ins().sqrt(a.body);
                let root = self.b.ins().fabs(root);
                let root = self.double(root);
                return self
                    .usually(has_root, root, |this| this.apply_to_both(helpers::POWER, a, b, Kind::DOUBLE));
            }
            (Operator::Power, _) => return Some(self.apply_to_both(helpers::POWER, a, b, Kind::DOUBLE)),
            (Operator::Less, _) => return compare(self, FloatCC::LessThan),
            (Operator::Greater, _) => return compare(self, FloatCC::GreaterThan),
            (Operator::AtMost, _) => return compare(self, FloatCC::LessThanOrEqual),
            (Operator::AtLeast, _) => return compare(self, FloatCC::GreaterThanOrEqual),
            (Operator::Equal, _) => return compare(self, FloatCC::Equal),
            (Operator::Unequal, _) => return compare(self, FloatCC::NotEqual),
            _ => {
                let [a, b] = [a, b].map(|operand| self.b.ins().fcmp(FloatCC::NotEqual, operand.body, zero));
                return Some(self.logical(operator, a, b));
            }
        };
        Some(self.double(result))
    }

    /// `eq`, where the operands are not known to be two numbers.
    fn equal(&mut self, a: Typed, b: Typed) -> Option<Typed> {
        let is_number = |tag| matches!(tag, Some(Tag::Integer | Tag::Double));
        let is_no_number = |tag| matches!(tag, Some(Tag::Nil | Tag::Function | Tag::List | Tag::Environment));
        let (first, second) = (a.kind.tag(), b.kind.tag());
        // The printed forms of these types differ from each other's.
        let are_unlike = is_no_number(first) && is_no_number(second) && first != second;
        if is_number(first) && is_no_number(second) || is_no_number(first) && is_number(second) || are_unlike
        {
            return Some(self.integer_constant(0));
        }
        if (a.kind, b.kind) == (Kind::NIL, Kind::NIL) {
            return Some(self.integer_constant(1));
        }
        let mut compare = |this: &mut Self, are_interned: bool| {
            if !are_interned {
                return Some(this.apply_to_both(helpers::EQUAL, a, b, Kind::INTEGER));
            }
            let is_same = this.b.ins().icmp(IntCC::Equal, a.body, b.body);
            Some(this.truth(is_same))
        };
        let interned = [Tag::String, Tag::Symbol].map(|tag| Kind::Exact(Head::new(tag, Head::INTERNED)));
        if [a, b].iter().all(|it| interned.contains(&it.kind)) {
            return compare(self, true);
        }
        if [a, b].iter().any(|it| !interned.iter().any(|kind| kind.fits(it.kind))) {
            return compare(self, false);
        }
        let [first, second] = [a, b].map(|operand| {
            let [is_string, is_symbol] = interned.map(|kind| self.is_kind(operand.head, kind));
            self.b.ins().bor(is_string, is_symbol)
        });
        let are_interned = self.b.ins().band(first, second);
        self.either_value(are_interned, &mut compare)
    }

    fn apply_to_both(&mut self, helper: Helper, a: Typed, b: Typed, result: Kind) -> Typed {
        self.b.store(Area::Machine, b.head, self.bases.context, layout::VALUE);
        self.b.store(Area::Machine, b.body, self.bases.context, layout::VALUE + layout::BODY);
        self.apply(helper, a, &[], result)
    }
}
