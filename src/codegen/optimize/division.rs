//! Strength reduction of signed divisions and remainders whose operands are not negative.
//!
//! For such operands the signed and the unsigned results are the same, so nothing has to correct for a sign.
//! A constant divisor becomes a shift, or a multiplication that is exact for every dividend up to the bound
//! that [`ranges`](super::ranges) has found.

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, Inst, InstBuilder, Opcode, Value};

use super::edges::{before, replace_with_value};

/// An `sdiv` or an `srem` of a value from 0 to `largest`, by one that is positive.
pub(super) struct Division {
    pub inst: Inst,
    pub largest: i64,
    /// The divisor, if it is a constant.
    pub divisor: Option<i64>,
}

/// Returns whether anything was changed.
pub(super) fn run(function: &mut Function, divisions: Vec<Division>) -> bool {
    for &Division { inst, largest, divisor } in &divisions {
        let [left, right] = [0, 1].map(|index| function.dfg.inst_args(inst)[index]);
        let (opcode, mut cursor) = (function.dfg.insts[inst].opcode(), before(function, inst));
        let result = match (opcode, divisor) {
            (Opcode::Sdiv, Some(divisor)) => quotient(&mut cursor, left, largest, divisor),
            (Opcode::Sdiv, None) => cursor.ins().udiv(left, right),
            (_, Some(divisor)) => remainder(&mut cursor, left, largest, divisor),
            (_, None) => cursor.ins().urem(left, right),
        };
        replace_with_value(function, inst, result);
    }
    !divisions.is_empty()
}

/// `dividend / divisor`, for a dividend from 0 to `largest` and a positive divisor.
///
/// Let `m` be `2^k / divisor` rounded up, which is too large by `e / divisor`. The product `dividend * m`,
/// shifted right by `k`, is the quotient as long as `largest * e` is below `2^k`.
fn quotient(cursor: &mut FuncCursor<'_>, dividend: Value, largest: i64, divisor: i64) -> Value {
    if divisor.count_ones() == 1 {
        return cursor.ins().ushr_imm_u(dividend, i64::from(divisor.ilog2()));
    }
    let (largest, divisor) = (largest as u128, divisor as u128);
    let multiplier = |shift: u32| (1u128 << shift).div_ceil(divisor);
    let is_exact = |&shift: &u32| largest * (multiplier(shift) * divisor - (1 << shift)) < 1 << shift;
    if let Some(shift) = (0..64).find(is_exact).filter(|&shift| largest * multiplier(shift) < 1 << 64) {
        let product = cursor.ins().imul_imm_s(dividend, multiplier(shift) as i64);
        return cursor.ins().ushr_imm_u(product, i64::from(shift));
    }
    // A dividend has at most 63 bits, so this last shift is always exact, and its multiplier still fits a
    // word.
    let last = 64 + divisor.ilog2();
    let shift = (64..last).find(is_exact).unwrap_or(last);
    let multiplier = cursor.ins().iconst(I64, multiplier(shift) as i64);
    let product = cursor.ins().umulhi(dividend, multiplier);
    cursor.ins().ushr_imm_u(product, i64::from(shift - 64))
}

/// `dividend % divisor`, likewise.
fn remainder(cursor: &mut FuncCursor<'_>, dividend: Value, largest: i64, divisor: i64) -> Value {
    if largest < divisor {
        return dividend;
    }
    if divisor.count_ones() == 1 {
        return cursor.ins().band_imm_u(dividend, divisor - 1);
    }
    let quotient = quotient(cursor, dividend, largest, divisor);
    let multiple = cursor.ins().imul_imm_s(quotient, divisor);
    cursor.ins().isub(dividend, multiple)
}
