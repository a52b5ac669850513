//! Integers beyond 64 bits, with arithmetic that a timeout can interrupt.
//!
//! `dashu` cannot be stopped inside an operation. So an operation on very large numbers is split into pieces
//! of a few milliseconds each, by methods that keep it faster than quadratic.

use std::fmt::Write;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{DoubleWord, IBig, Sign, UBig};
use esojit_runtime::{Run, Stop};

use super::heap::{BLOCK_OVERHEAD, Charge, Heap};

/// How many times the size of its result an operation may need while it works.
pub(super) const SCRATCH: usize = 6;
/// The size of the operands of one piece. The tests make it small, to check the splitting cheaply.
const PIECE_BITS: usize = if cfg!(test) { 1 << 10 } else { 1 << 21 };
/// If one operand is this small, the operation takes linear time and needs no splitting.
const NARROW_BITS: usize = PIECE_BITS >> 8;
/// The decimal digits of one piece.
const PIECE_DIGITS: usize = PIECE_BITS / 8;

/// An integer that does not fit an `i64`.
pub(crate) struct BigInt {
    pub value: IBig,
    _charge: Charge,
}

impl BigInt {
    pub fn new(value: IBig, heap: &Heap) -> Result<Self, Stop> {
        Ok(Self { _charge: heap.charge(footprint(&value))?, value })
    }

    pub fn is_negative(&self) -> bool {
        self.value.sign() == Sign::Negative
    }

    pub fn decimal(&self, heap: &Heap) -> Result<String, Stop> {
        heap.check_allocation(bytes(&self.value).saturating_mul(SCRATCH))?;
        let mut digits = String::from(if self.is_negative() { "-" } else { "" });
        write_decimal((&self.value).unsigned_abs(), &mut digits, heap.run)?;
        Ok(digits)
    }

    /// The digits, or just their count if there are more than about `most`.
    pub fn abridged(&self, most: usize) -> String {
        match (self.value.bit_len() as f64 * std::f64::consts::LOG10_2).ceil() as usize {
            digits if digits <= most => self.value.to_string(),
            digits => format!("{}(about {digits} digits)", if self.is_negative() { "-" } else { "" }),
        }
    }
}

pub(super) fn bytes(n: &IBig) -> usize {
    size_of_val(n.as_sign_words().1)
}

/// The memory that a [`BigInt`] takes. Up to two words of digits are stored inline, and more are allocated
/// with up to a quarter spare.
fn footprint(value: &IBig) -> usize {
    let digits = bytes(value);
    size_of::<BigInt>() + BLOCK_OVERHEAD + if digits <= size_of::<DoubleWord>() { 0 } else { digits * 5 / 4 }
}

fn is_one_piece(bits: usize, other_bits: usize) -> bool {
    bits.max(other_bits) <= PIECE_BITS || bits.min(other_bits) <= NARROW_BITS
}

pub(super) fn multiply(x: &IBig, y: &IBig, run: &Run<'_>) -> Result<IBig, Stop> {
    if is_one_piece(x.bit_len(), y.bit_len()) {
        return Ok(x * y);
    }
    Ok(IBig::from_parts(x.sign() * y.sign(), product(&x.unsigned_abs(), &y.unsigned_abs(), run)?))
}

/// The quotient rounded toward zero, and the remainder. `y` must not be 0.
pub(super) fn divide(x: &IBig, y: &IBig, run: &Run<'_>) -> Result<(IBig, IBig), Stop> {
    if is_one_piece(x.bit_len(), y.bit_len()) {
        return Ok(x.div_rem(y));
    }
    let (quotient, remainder) = quotient(x.unsigned_abs(), &y.unsigned_abs(), run)?;
    Ok((IBig::from_parts(x.sign() * y.sign(), quotient), IBig::from_parts(x.sign(), remainder)))
}

/// Karatsuba's method.
fn product(x: &UBig, y: &UBig, run: &Run<'_>) -> Result<UBig, Stop> {
    run.poll()?;
    let (x, y) = if x >= y { (x, y) } else { (y, x) };
    if is_one_piece(x.bit_len(), y.bit_len()) {
        return Ok(x * y);
    }
    let half = x.bit_len() / 2;
    let (x_low, x_high) = x.clone().split_bits(half);
    if y.bit_len() <= half {
        return Ok((product(&x_high, y, run)? << half) + product(&x_low, y, run)?);
    }
    let (y_low, y_high) = y.clone().split_bits(half);
    let (low, high) = (product(&x_low, &y_low, run)?, product(&x_high, &y_high, run)?);
    let middle = product(&(x_low + x_high), &(y_low + y_high), run)? - &low - &high;
    Ok((high << (2 * half)) + (middle << half) + low)
}

/// Recursive division: the quotient's halves in turn, each estimated from the divisor's leading bits.
fn quotient(x: UBig, y: &UBig, run: &Run<'_>) -> Result<(UBig, UBig), Stop> {
    const GUARD_BITS: usize = 64;
    run.poll()?;
    let bits = x.bit_len().saturating_sub(y.bit_len());
    if is_one_piece(bits, y.bit_len()) {
        return Ok(x.div_rem(y));
    }
    if y.bit_len() > bits + 2 * GUARD_BITS {
        let ignored = y.bit_len() - bits - GUARD_BITS;
        // The estimate is never too low, and the guard bits keep it within one.
        let (estimate, _) = quotient(&x >> ignored, &(y >> ignored), run)?;
        let taken = product(&estimate, y, run)?;
        return Ok(if taken > x { (estimate - UBig::ONE, x + y - taken) } else { (estimate, x - taken) });
    }
    let half = bits / 2;
    let (x_low, x_high) = x.split_bits(half);
    let (high, carried) = quotient(x_high, y, run)?;
    let (low, remainder) = quotient((carried << half) + x_low, y, run)?;
    Ok(((high << half) + low, remainder))
}

/// 10 to the power [`PIECE_DIGITS`], then its square, and so on: as many as it takes to split `digits` into
/// pieces by halving.
fn powers_of_ten(digits: usize, run: &Run<'_>) -> Result<Vec<UBig>, Stop> {
    let mut powers = Vec::new();
    while PIECE_DIGITS << powers.len() < digits {
        powers.push(match powers.last() {
            None => UBig::from(10u8).pow(PIECE_DIGITS),
            Some(last) => product(last, last, run)?,
        });
    }
    Ok(powers)
}

pub(super) fn write_decimal(n: UBig, to: &mut String, run: &Run<'_>) -> Result<(), Stop> {
    fn write(n: UBig, width: usize, powers: &[UBig], to: &mut String, run: &Run<'_>) -> Result<(), Stop> {
        let Some((power, smaller)) = powers.split_last() else {
            let start = to.len();
            _ = write!(to, "{n}");
            to.insert_str(start, &"0".repeat(width.saturating_sub(to.len() - start)));
            return Ok(());
        };
        if width == 0 && n < *power {
            return write(n, 0, smaller, to, run);
        }
        let (high, low) = quotient(n, power, run)?;
        write(high, width / 2, smaller, to, run)?;
        write(low, PIECE_DIGITS << smaller.len(), smaller, to, run)
    }
    let powers = powers_of_ten((n.bit_len() as u64 * 3 / 10) as usize, run)?;
    write(n, 0, &powers, to, run)
}

/// The number that ASCII digits spell.
pub(super) fn parse_decimal(digits: &str, run: &Run<'_>) -> Result<UBig, Stop> {
    fn parse(digits: &str, powers: &[UBig], run: &Run<'_>) -> Result<UBig, Stop> {
        // Only an empty piece fails to parse, and it stands for 0.
        let Some((power, smaller)) = powers.split_last() else {
            return Ok(digits.parse().unwrap_or_default());
        };
        let (high, low) = digits.split_at(digits.len().saturating_sub(PIECE_DIGITS << smaller.len()));
        Ok(product(&parse(high, smaller, run)?, power, run)? + parse(low, smaller, run)?)
    }
    parse(digits, &powers_of_ten(digits.len(), run)?, run)
}

#[cfg(test)]
mod tests {
    use std::io;

    use esojit_runtime::Limits;

    use super::*;

    #[test]
    fn pieces_add_up_to_the_whole() {
        let mut numbers = Vec::new();
        for exponent in [1, 40, 128, 256, 700, 1025, 3000] {
            for base in [2, -7, 10] {
                let power = IBig::from(base).pow(exponent);
                numbers.extend([&power - IBig::ONE, &power * &power - &power, power]);
            }
        }
        let check = |run: &mut Run<'_>| {
            for x in &numbers {
                let mut digits = String::new();
                write_decimal(x.unsigned_abs(), &mut digits, run)?;
                assert_eq!(digits, x.unsigned_abs().to_string());
                assert_eq!(parse_decimal(&digits, run)?, x.unsigned_abs());
                for y in &numbers {
                    assert_eq!(multiply(x, y, run)?, x * y);
                    assert_eq!(divide(x, y, run)?, x.div_rem(y));
                }
            }
            Ok(())
        };
        Run::scope(&mut io::empty(), &[], Limits::default(), check).unwrap();
    }
}
