//! A family of keys: those of one length that differ only at a few positions.
//!
//! The bytes at those positions are *digits*. A run of digits that make up one number is an *axis*: an array has one,
//! and a grid has one for its columns and one for its rows.

use super::FIXED_CELLS;

/// The most digits that a family has. They fit in one word.
pub const MOST_DIGITS: usize = 8;

/// The bit of a packed radix that holds [`Digit::ends_axis`].
const ENDS_AXIS: u16 = 1 << 15;

/// One position where the keys of a family differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Digit {
    /// Which byte of the key it is.
    pub position: u8,
    /// The byte that stands for 0. Later bytes count up from it, and wrap.
    pub zero: u8,
    /// How many values it has. Any beyond 256 are padding, which no key has.
    pub radix: u16,
    /// Whether the next digit starts another axis.
    pub ends_axis: bool,
}

impl Digit {
    #[inline]
    pub(super) fn value(self, byte: u8) -> Option<u64> {
        Some(byte.wrapping_sub(self.zero).into()).filter(|&value| value < self.radix.into())
    }
}

/// How many numbers `digits` can spell, or all ones if that is too large.
pub fn values_of(digits: &[Digit]) -> u64 {
    digits.iter().fold(1, |size, digit| size.saturating_mul(digit.radix.into()))
}

/// The keys that match a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Family {
    /// The bytes that all the keys share, with `None` at each digit.
    pub pattern: Vec<Option<u8>>,
    /// The digits, least significant first.
    pub digits: Vec<Digit>,
}

impl Family {
    /// The digits of each axis, least significant first. There is always one axis.
    pub fn axes(&self) -> impl Iterator<Item = &[Digit]> {
        let none = self.digits.is_empty().then_some(&[][..]);
        self.digits.split_inclusive(|digit| digit.ends_axis).chain(none)
    }

    /// Whether its table's cells can move. If not, it has a cell for every key from the start.
    pub fn can_grow(&self) -> bool {
        values_of(&self.digits) > FIXED_CELLS || self.digits.iter().any(|digit| digit.ends_axis)
    }

    /// How many words its table's [descriptor](super::Keys::describe) has.
    pub fn descriptor_len(&self) -> usize {
        1 + if self.can_grow() { self.axes().count() } else { 0 }
    }

    /// Whether `key` has the bytes of the pattern.
    #[inline]
    pub(super) fn matches(&self, key: &[u8]) -> bool {
        let is_shared = |(shared, &byte): (&Option<u8>, &u8)| shared.is_none_or(|shared| shared == byte);
        key.len() == self.pattern.len() && self.pattern.iter().zip(key).all(is_shared)
    }

    /// All the digits of `key` as one number, if it is of this family.
    pub(super) fn number_of(&self, key: &[u8]) -> Option<u64> {
        self.digits.iter().try_rfold(self.matches(key).then_some(0u64)?, |number, digit| {
            let value = digit.value(key[usize::from(digit.position)])?;
            Some(number.saturating_mul(digit.radix.into()).saturating_add(value))
        })
    }

    /// Whether some key matches both patterns.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.pattern.len() == other.pattern.len()
            && self.pattern.iter().zip(&other.pattern).all(|(a, b)| a.zip(*b).is_none_or(|(a, b)| a == b))
    }

    /// Whether the literal `key` lives in the table. One far out in a large family is more likely a variable
    /// whose name happens to match, so it keeps its slot.
    pub fn has_cell_for_literal(&self, key: &[u8]) -> bool {
        self.number_of(key).is_some_and(|number| number < FIXED_CELLS)
    }

    /// Writes the pattern to `key`, with the bytes of `word` at the digits, the lowest first.
    pub(super) fn fill(&self, key: &mut [u8], word: u64) {
        key.iter_mut().zip(&self.pattern).for_each(|(byte, shared)| *byte = shared.unwrap_or(0));
        for (digit, byte) in self.digits.iter().zip(word.to_le_bytes()) {
            key[usize::from(digit.position)] = byte;
        }
    }

    /// The family as an object file holds it: the number of digits, four bytes for each, and the pattern.
    pub fn pack(&self) -> Vec<u8> {
        let digits = self.digits.iter().flat_map(|digit| {
            let [low, high] = (digit.radix | if digit.ends_axis { ENDS_AXIS } else { 0 }).to_le_bytes();
            [digit.position, digit.zero, low, high]
        });
        let pattern = self.pattern.iter().map(|shared| shared.unwrap_or(0));
        [self.digits.len() as u8].into_iter().chain(digits).chain(pattern).collect()
    }

    /// The inverse of [`Self::pack`].
    pub(crate) fn unpack(packed: &[u8]) -> Self {
        let (digits, pattern) = packed[1..].split_at(4 * usize::from(packed[0]));
        let digit = |&[position, zero, low, high]: &[u8; 4]| {
            let radix = u16::from_le_bytes([low, high]);
            Digit { position, zero, radix: radix & !ENDS_AXIS, ends_axis: radix & ENDS_AXIS != 0 }
        };
        let mut family = Self {
            pattern: pattern.iter().copied().map(Some).collect(),
            digits: digits.as_chunks().0.iter().map(digit).collect(),
        };
        family.digits.iter().for_each(|digit| family.pattern[usize::from(digit.position)] = None);
        family
    }
}
