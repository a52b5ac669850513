//! A family of keys: those of one length that differ only at a few positions.
//!
//! The bytes at those positions are the digits of an index, so a family numbers its keys.

use super::FIXED_CELLS;

/// The most digits that a family has. They fit in one word.
pub const MOST_DIGITS: usize = 8;

/// One position where the keys of a family differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digit {
    /// Which byte of the key it is.
    pub position: u8,
    /// The byte that stands for 0. Later bytes count up from it, and wrap.
    pub zero: u8,
    /// How many values it has. Any beyond 256 are padding, which no key has.
    pub radix: u16,
}

impl Digit {
    fn value(self, byte: u8) -> Option<u64> {
        Some(byte.wrapping_sub(self.zero).into()).filter(|&value| value < self.radix.into())
    }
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
    /// One more than the greatest index, or all ones if that is too large.
    pub fn size(&self) -> u64 {
        self.digits.iter().fold(1, |size, digit| size.saturating_mul(digit.radix.into()))
    }

    /// The index of `key`, if it is of this family.
    #[inline]
    pub fn index_of(&self, key: &[u8]) -> Option<u64> {
        let is_shared = |(shared, &byte): (&Option<u8>, &u8)| shared.is_none_or(|shared| shared == byte);
        if key.len() != self.pattern.len() || !self.pattern.iter().zip(key).all(is_shared) {
            return None;
        }
        self.digits.iter().try_rfold(0u64, |index, digit| {
            index.checked_mul(digit.radix.into())?.checked_add(digit.value(key[usize::from(digit.position)])?)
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
        self.index_of(key).is_some_and(|index| index < FIXED_CELLS)
    }

    /// The key with `index`, unless that is padding.
    pub(super) fn key_at(&self, mut index: u64) -> Option<Vec<u8>> {
        let mut bytes = [0; MOST_DIGITS];
        for (byte, digit) in bytes.iter_mut().zip(&self.digits) {
            *byte = u8::try_from(index % u64::from(digit.radix)).ok()?.wrapping_add(digit.zero);
            index /= u64::from(digit.radix);
        }
        let mut key = vec![0; self.pattern.len()];
        self.fill(&mut key, u64::from_le_bytes(bytes));
        (index == 0).then_some(key)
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
            let [low, high] = digit.radix.to_le_bytes();
            [digit.position, digit.zero, low, high]
        });
        let pattern = self.pattern.iter().map(|shared| shared.unwrap_or(0));
        [self.digits.len() as u8].into_iter().chain(digits).chain(pattern).collect()
    }

    /// The inverse of [`Self::pack`].
    pub(crate) fn unpack(packed: &[u8]) -> Self {
        let (digits, pattern) = packed[1..].split_at(4 * usize::from(packed[0]));
        let digit = |&[position, zero, low, high]: &[u8; 4]| Digit {
            position,
            zero,
            radix: u16::from_le_bytes([low, high]),
        };
        let mut family = Self {
            pattern: pattern.iter().copied().map(Some).collect(),
            digits: digits.as_chunks().0.iter().map(digit).collect(),
        };
        family.digits.iter().for_each(|digit| family.pattern[usize::from(digit.position)] = None);
        family
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_and_keys_correspond() {
        let digit = |position, zero, radix| Digit { position, zero, radix };
        let family = Family {
            pattern: vec![None, Some(b'a'), None, None],
            digits: vec![digit(2, b'0', 10), digit(0, 200, 264), digit(3, 0, 256)],
        };
        assert_eq!(Family::unpack(&family.pack()), family);
        assert_eq!(family.index_of(b"\x01a7\x02"), Some(7 + 10 * (57 + 264 * 2)));
        assert_eq!(family.key_at(7 + 10 * (57 + 264 * 2)).unwrap(), b"\x01a7\x02");
        for stranger in [&b"\x01a:\x02"[..], b"\x01b7\x02", b"\x01a7"] {
            assert_eq!(family.index_of(stranger), None);
        }
        assert_eq!([family.key_at(10 * 256), family.key_at(family.size())], [None, None]);
    }
}
