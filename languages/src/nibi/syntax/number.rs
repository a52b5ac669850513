//! Numbers as text: the one grammar of literals, and the one printed form.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i64),
    Double(f64),
}

/// Why a text is no number literal.
#[derive(Clone, Copy)]
pub enum BadNumber {
    Malformed,
    OutOfRange,
}

impl Number {
    /// Reads `-?[0-9]+(\.[0-9]+)?`.
    pub fn parse(text: &str) -> Result<Self, BadNumber> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let number = match unsigned.split_once('.') {
            None if is_digits(unsigned) => text.parse().ok().map(Self::Integer),
            Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
                text.parse().ok().filter(|double: &f64| double.is_finite()).map(Self::Double)
            }
            _ => return Err(BadNumber::Malformed),
        };
        number.ok_or(BadNumber::OutOfRange)
    }

    /// Whether the two are interchangeable, which `0.0` and `-0.0` are not.
    pub fn is_identical(self, other: Self) -> bool {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Double(a), Self::Double(b)) => a.to_bits() == b.to_bits(),
            _ => false,
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Integer(integer) => f.write_str(itoa::Buffer::new().format(integer)),
            Self::Double(double) if double.is_nan() => f.write_str("nan"),
            Self::Double(double) => write!(f, "{double:.6}"),
        }
    }
}
