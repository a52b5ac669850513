//! Finds the number that a key's bytes are the digits of, so that it can index a table whole.
//!
//! It reads the instructions that made the bytes, so it does not matter which variables or helper
//! functions they went through.

use cranelift_codegen::ir::{DataFlowGraph, InstructionData, Opcode, Value};
use esojit_runtime::ska::{Digit, Family};

use crate::codegen::matching::{binary, by_constant, constant};

/// How far back two expressions are compared.
pub(super) const DEEPEST: u32 = 6;

/// One or more digits of an axis.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub axis: usize,
    /// The first of them, counted in the axis.
    pub first: usize,
    /// The byte of the one digit, or the number that the several are the digits of.
    pub value: Value,
    /// For such a number: they are its digits whenever it is from 0 to below this.
    pub limit: Option<u64>,
}

/// Splits the digits of `family`, which are `bytes`, into terms. With no `dfg` to read, each is a term of its own.
pub(super) fn terms(dfg: Option<&DataFlowGraph>, family: &Family, mut bytes: &[Value]) -> Vec<Term> {
    let mut terms = Vec::new();
    for (axis, digits) in family.axes().enumerate() {
        let mut first = 0;
        while first < digits.len() {
            let number = dfg.and_then(|dfg| find(dfg, bytes, &digits[first..]));
            let (value, limit, count) =
                number.map_or((bytes[0], None, 1), |it| (it.number, Some(it.limit), it.digits));
            terms.push(Term { axis, first, value, limit });
            (first, bytes) = (first + count, &bytes[count..]);
        }
    }
    terms
}

/// Bytes that are the first digits of `number`, whenever that is from 0 to below `limit`.
struct Number {
    number: Value,
    digits: usize,
    limit: u64,
}

/// The number that the most of `bytes` are the digits of, from the first on, if that is two or more.
fn find(dfg: &DataFlowGraph, bytes: &[Value], digits: &[Digit]) -> Option<Number> {
    let lowest = without_zero(dfg, *bytes.first()?, digits[0])?;
    let radix = i64::from(digits[0].radix);
    // A byte is reduced by 256 whether or not the program does so too.
    let number = match remainder(dfg, lowest) {
        Some((number, modulus)) if modulus == radix => number,
        _ if radix == 256 => lowest,
        _ => return None,
    };
    let mut found = Number { number, digits: 1, limit: radix as u64 };
    for (&byte, &digit) in bytes.iter().zip(digits).skip(1) {
        let slice = without_zero(dfg, byte, digit).and_then(|value| slice_of(dfg, value, number, DEEPEST));
        let Some(Slice { modulus, .. }) = slice.filter(|slice| slice.divisor == found.limit) else { break };
        let values = modulus.unwrap_or(u64::MAX).min(digit.radix.min(256).into());
        let Some(limit) = found.limit.checked_mul(values).filter(|&limit| limit < 1 << 63) else { break };
        (found.digits, found.limit) = (found.digits + 1, limit);
        if values != u64::from(digit.radix) {
            break;
        }
    }
    (found.digits > 1).then_some(found)
}

/// The value that `digit.zero` was added to, to make `byte`.
fn without_zero(dfg: &DataFlowGraph, byte: Value, digit: Digit) -> Option<Value> {
    if digit.zero == 0 {
        return Some(byte);
    }
    let negated = || by_constant(dfg, Opcode::Isub, byte).map(|(value, term)| (value, term.wrapping_neg()));
    let (value, term) = by_constant(dfg, Opcode::Iadd, byte).or_else(negated)?;
    (term as u8 == digit.zero).then_some(value)
}

/// `value` as a remainder by a positive constant, which may be spelled `x - x / m * m`.
fn remainder(dfg: &DataFlowGraph, value: Value) -> Option<(Value, i64)> {
    let spelled_out = || {
        let [dividend, multiple] = binary(dfg, Opcode::Isub, value)?;
        let (quotient, modulus) = by_constant(dfg, Opcode::Imul, multiple)?;
        let (divided, divisor) = by_constant(dfg, Opcode::Sdiv, quotient)?;
        (divisor == modulus && are_equal(dfg, divided, dividend, DEEPEST)).then_some((dividend, modulus))
    };
    by_constant(dfg, Opcode::Srem, value).or_else(spelled_out).filter(|&(_, modulus)| modulus > 0)
}

/// `number / divisor % modulus`, for a number that is not negative.
#[derive(Clone, Copy)]
struct Slice {
    divisor: u64,
    modulus: Option<u64>,
}

fn slice_of(dfg: &DataFlowGraph, value: Value, number: Value, depth: u32) -> Option<Slice> {
    if are_equal(dfg, value, number, DEEPEST) {
        return Some(Slice { divisor: 1, modulus: None });
    }
    let of_operand = |operand, by: i64| {
        let slice = slice_of(dfg, operand, number, depth.checked_sub(1)?)?;
        (by > 0 && slice.modulus.is_none_or(|modulus| modulus % by as u64 == 0)).then_some((slice, by as u64))
    };
    if let Some((operand, divisor)) = by_constant(dfg, Opcode::Sdiv, value) {
        let (slice, by) = of_operand(operand, divisor)?;
        return Some(Slice {
            divisor: slice.divisor.checked_mul(by)?,
            modulus: slice.modulus.map(|it| it / by),
        });
    }
    let (operand, modulus) = remainder(dfg, value)?;
    of_operand(operand, modulus).map(|(slice, by)| Slice { modulus: Some(by), ..slice })
}

/// Whether the two are the same arithmetic on the same values.
pub(super) fn are_equal(dfg: &DataFlowGraph, a: Value, b: Value, depth: u32) -> bool {
    let [a, b] = [a, b].map(|value| dfg.resolve_aliases(value));
    if a == b || constant(dfg, a).is_some_and(|a| Some(a) == constant(dfg, b)) {
        return true;
    }
    match [a, b].map(|value| dfg.value_def(value).inst().map(|inst| dfg.insts[inst])) {
        [
            Some(InstructionData::Binary { opcode, args: a }),
            Some(InstructionData::Binary { opcode: other, args: b }),
        ] => {
            opcode == other && depth > 0 && (0..2).all(|index| are_equal(dfg, a[index], b[index], depth - 1))
        }
        _ => false,
    }
}
