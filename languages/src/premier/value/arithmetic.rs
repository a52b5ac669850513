//! Arithmetic on integers of any size: in 64 bits, then in 128, and then on big integers.
//!
//! Multiplying takes more than linear time, so a number that filled the memory limit would take days to
//! reach. One integer may therefore hold only a share of the limit, and a result that would pass the
//! share is refused before it is computed.

use std::borrow::Cow;
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use esojit_runtime::Stop;

use super::Value;
use super::bigint::{self, BigInt, SCRATCH, bytes};
use super::chars::Chars;
use super::heap::Heap;

/// One integer may take the memory limit divided by this.
const SHARE: u64 = 1024;
/// The share is never less than this, though the memory limit itself still applies.
const LEAST_SHARE: u64 = 2 << 20;

/// The five operators on two integers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Refuses to make an integer of `bytes` if it is too large.
#[inline]
fn check_size(bytes: usize, heap: &Heap) -> Result<(), Stop> {
    let share = (heap.run.limits().max_memory / SHARE).max(LEAST_SHARE);
    if bytes as u64 <= share {
        return heap.check_allocation(bytes.saturating_mul(SCRATCH));
    }
    let mut refusal = heap.memory().refusal();
    refusal.diagnostic_mut().message +=
        &format!(": it allows one integer {share} bytes, and this one needs {bytes}");
    Err(refusal)
}

/// `n` as a value. It reuses the allocation of `reusable` if nothing else refers to that.
#[inline]
fn value_of_wide(n: i128, mut reusable: Value, heap: &Heap) -> Result<Value, Stop> {
    if let Ok(small) = i64::try_from(n) {
        return Ok(Value::Int(small));
    }
    if let Value::Big(big) = &mut reusable
        && let Some(big) = Rc::get_mut(big)
    {
        big.value = n.into();
        return Ok(reusable);
    }
    value_of(n.into(), heap)
}

#[inline]
fn wide(value: &Value) -> Option<i128> {
    match value {
        Value::Int(n) => Some((*n).into()),
        Value::Big(big) => (&big.value).try_into().ok(),
        Value::Nil | Value::Inline(_) | Value::Shared(_) => None,
    }
}

fn value_of(value: IBig, heap: &Heap) -> Result<Value, Stop> {
    if let Ok(small) = i64::try_from(&value) {
        return Ok(Value::Int(small));
    }
    Ok(Value::Big(Rc::new(BigInt::new(value, heap)?)))
}

fn widened(value: &Value) -> Option<Cow<'_, IBig>> {
    match value {
        Value::Int(n) => Some(Cow::Owned(IBig::from(*n))),
        Value::Big(big) => Some(Cow::Borrowed(&big.value)),
        Value::Nil | Value::Inline(_) | Value::Shared(_) => None,
    }
}

/// The number that a run of ASCII digits spells.
pub(crate) fn parse_integer(digits: Chars<'_>, heap: &Heap) -> Result<Value, Stop> {
    let digit = |c: char| i64::from(c as u8 - b'0');
    if let Some(n) = digits.iter().try_fold(0i64, |n, c| n.checked_mul(10)?.checked_add(digit(c))) {
        return Ok(Value::Int(n));
    }
    let zeros = digits.iter().take_while(|&c| c == '0').count();
    check_size((digits.len() - zeros) / 12 * 5, heap)?;
    let digits: String = digits.iter().skip(zeros).collect();
    value_of(bigint::parse_decimal(&digits, heap.run)?.into(), heap)
}

/// The remainder of an integer, from 0 up to `modulus`, which must not be 0.
pub(crate) fn residue(n: &Value, modulus: usize) -> Option<usize> {
    match n {
        Value::Int(n) => Some(n.rem_euclid(modulus as i64) as usize),
        _ => widened(n)?.as_ref().rem_euclid(IBig::from(modulus)).try_into().ok(),
    }
}

macro_rules! fixed_width_arithmetic {
    ($name:ident, $type:ty) => {
        /// The result on integers of this width, unless it overflows.
        #[inline(always)]
        pub fn $name(self, x: $type, y: $type) -> Option<$type> {
            let rounds = |remainder: $type| remainder != 0 && (remainder ^ y) < 0;
            match self {
                Self::Add => x.checked_add(y),
                Self::Subtract => x.checked_sub(y),
                Self::Multiply => x.checked_mul(y),
                Self::Divide | Self::Remainder if y == 0 => Some(0),
                Self::Divide => x.checked_div(y).map(|quotient| quotient - <$type>::from(rounds(x % y))),
                Self::Remainder => x.checked_rem(y).map(|rest| if rounds(rest) { rest + y } else { rest }),
            }
        }
    };
}

impl Arithmetic {
    fixed_width_arithmetic!(on_words, i64);
    fixed_width_arithmetic!(on_wide, i128);

    /// The result on any values, which is 0 unless both are integers.
    pub fn apply(self, x: Value, y: &Value, heap: &Heap) -> Result<Value, Stop> {
        match wide(&x).zip(wide(y)).and_then(|(x, y)| self.on_wide(x, y)) {
            Some(result) => value_of_wide(result, x, heap),
            None => self.on_any(&x, y, heap),
        }
    }

    #[inline(never)]
    fn on_any(self, x: &Value, y: &Value, heap: &Heap) -> Result<Value, Stop> {
        let (Some(x), Some(y)) = (widened(x), widened(y)) else { return Ok(Value::Int(0)) };
        let (x, y) = (x.as_ref(), y.as_ref());
        check_size(if self == Self::Multiply { bytes(x) + bytes(y) } else { bytes(x).max(bytes(y)) }, heap)?;
        let result = match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => bigint::multiply(x, y, heap.run)?,
            Self::Divide | Self::Remainder if y.is_zero() => IBig::ZERO,
            Self::Divide | Self::Remainder => {
                let (quotient, remainder) = bigint::divide(x, y, heap.run)?;
                let rounds = !remainder.is_zero() && remainder.sign() != y.sign();
                match (self == Self::Divide, rounds) {
                    (true, true) => quotient - IBig::ONE,
                    (true, false) => quotient,
                    (false, true) => remainder + y,
                    (false, false) => remainder,
                }
            }
        };
        value_of(result, heap)
    }
}
