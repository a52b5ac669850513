//! `+ - * / %` on any values. Integers are tried in 64 bits, then in 128, and then on big integers.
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
use super::text::Text;

/// One integer may take the memory limit divided by this.
const SHARE: u64 = 1024;
/// The share is never less than this, though the memory limit itself still applies.
const LEAST_SHARE: u64 = 2 << 20;

/// The five operators that take any two values.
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

/// `n` as a count, unless it is negative. One that is too large for a `usize` saturates.
pub(crate) fn as_count(n: i64) -> Option<usize> {
    (n >= 0).then(|| usize::try_from(n).unwrap_or(usize::MAX))
}

/// The remainder of an integer, from 0 up to `modulus`, which must not be 0.
pub(crate) fn residue(n: &Value, modulus: usize) -> Option<usize> {
    match n {
        Value::Int(n) => Some(n.rem_euclid(modulus as i64) as usize),
        _ => widened(n)?.as_ref().rem_euclid(IBig::from(modulus)).try_into().ok(),
    }
}

macro_rules! fixed_width_arithmetic {
    ($(#[$attribute:meta])* $name:ident, $type:ty) => {
        /// The result on integers of this width, unless it overflows.
        $(#[$attribute])*
        fn $name(self, x: $type, y: $type) -> Option<$type> {
            let rounds = |remainder: $type| remainder != 0 && (remainder ^ y) < 0;
            match self {
                Self::Add => x.checked_add(y),
                Self::Subtract => x.checked_sub(y),
                Self::Multiply => x.checked_mul(y),
                Self::Divide | Self::Remainder if y == 0 => Some(0),
                Self::Remainder if y > 0 && y & (y - 1) == 0 => Some(x & (y - 1)),
                Self::Divide => x.checked_div(y).map(|quotient| quotient - <$type>::from(rounds(x % y))),
                Self::Remainder => x.checked_rem(y).map(|rest| if rounds(rest) { rest + y } else { rest }),
            }
        }
    };
}

impl Arithmetic {
    pub const ALL: [Self; 5] = [Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Remainder];

    fixed_width_arithmetic!(
        #[cold]
        #[inline(never)]
        on_any_words,
        i64
    );
    fixed_width_arithmetic!(
        #[inline(always)]
        on_wide,
        i128
    );

    /// The result on machine integers, unless it overflows. The usual cases need no call.
    #[inline(always)]
    pub fn on_words(self, x: i64, y: i64) -> Option<i64> {
        match self {
            Self::Add => x.checked_add(y),
            Self::Subtract => x.checked_sub(y),
            // WebAssembly has no overflow flag, and would check a product by multiplying in 128 bits.
            Self::Multiply if !cfg!(target_family = "wasm") => x.checked_mul(y),
            Self::Multiply if i32::try_from(x).is_ok() && i32::try_from(y).is_ok() => Some(x * y),
            // A negative dividend is complemented before and after, which rounds down with no branch.
            Self::Divide if y > 0 => Some(((x ^ x >> 63) as u64 / y as u64) as i64 ^ x >> 63),
            Self::Remainder if y > 0 => Some(x.rem_euclid(y)),
            _ => self.on_any_words(x, y),
        }
    }

    /// The result on any values.
    #[inline(always)]
    pub fn apply(self, x: Value, y: Value, heap: &Heap) -> Result<Value, Stop> {
        match x.into_text() {
            Ok(s) => self.on_string(s, y, heap),
            Err(x) => self.on_integers(x, &y, heap),
        }
    }

    #[inline(always)]
    fn on_string(self, s: Text, y: Value, heap: &Heap) -> Result<Value, Stop> {
        let result = match self {
            Self::Add => y.into_text().ok().map(|t| s.concatenate(t, heap)),
            Self::Multiply => y.clamped().and_then(as_count).map(|n| s.repeat(n, heap)),
            Self::Remainder => Some(y.with_printed(heap, |printed| s.fill(printed, heap))),
            Self::Subtract | Self::Divide => None,
        };
        result.map_or(Ok(Value::Int(0)), |text| text.map(Value::from))
    }

    /// The result, which is 0 unless both values are integers.
    #[inline(always)]
    fn on_integers(self, x: Value, y: &Value, heap: &Heap) -> Result<Value, Stop> {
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
