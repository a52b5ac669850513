//! Strings that fit in a 64-bit word: up to seven ASCII characters, or any one character.
//!
//! Each string has one encoding, so equal strings are equal words. For ASCII, the top byte is the length and
//! the characters start at the low byte. Otherwise the top byte is [`WIDE`], and the rest is a code point.

use std::ops::Range;
use std::{ptr, slice};

use esojit_runtime::{Run, Stop};

use super::chars::Chars;

const WIDE: u64 = 0x81;

/// A string that needs no allocation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct InlineString(u64);

// `InlineString::chars` borrows the characters straight from the word, so its low byte must come first.
const _: () = assert!(cfg!(target_endian = "little"));

impl InlineString {
    pub const EMPTY: Self = Self(0);
    /// The most characters that one can hold.
    pub const CAPACITY: usize = 7;

    #[inline]
    pub fn from_char(c: char) -> Self {
        Self(u64::from(c) | if c.is_ascii() { 1 << 56 } else { WIDE << 56 })
    }

    /// The string whose [`Self::word`] this is. Any other word gives a meaningless string.
    #[inline]
    pub fn from_word(word: i64) -> Self {
        Self(word as u64)
    }

    #[inline]
    pub fn word(self) -> i64 {
        self.0 as i64
    }

    /// The string of `chars`, if they fit.
    #[inline]
    pub fn new(chars: Chars<'_>) -> Option<Self> {
        let len = chars.len();
        if len == 1 {
            return chars.get(0).map(Self::from_char);
        }
        (len <= Self::CAPACITY && chars.is_ascii())
            .then(|| Self(chars.iter().rfold(0, |word, c| word << 8 | u64::from(c)) | (len as u64) << 56))
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.0 >> 56) as usize & Self::CAPACITY
    }

    #[inline]
    fn is_wide(self) -> bool {
        self.0 >> 63 != 0
    }

    #[inline]
    fn content(self) -> u64 {
        self.0 << 8 >> 8
    }

    #[inline]
    pub fn chars(&self) -> Chars<'_> {
        let start = ptr::from_ref(&self.0);
        // SAFETY: the word is borrowed and aligned, and holds `len` bytes. Its first four are read as a `char` only
        // if they are one.
        unsafe {
            match self.is_wide() && char::from_u32(self.0 as u32).is_some() {
                true => Chars::Wide(slice::from_raw_parts(start.cast(), 1)),
                false => Chars::Ascii(slice::from_raw_parts(start.cast(), self.len())),
            }
        }
    }

    /// Eight bytes that start with the string, if it is ASCII.
    #[inline]
    pub fn ascii_word(self) -> Option<[u8; 8]> {
        (!self.is_wide()).then(|| self.0.to_le_bytes())
    }

    /// The code point of the first character.
    #[inline]
    pub fn first(self) -> Option<u32> {
        (self != Self::EMPTY).then(|| if self.is_wide() { self.0 as u32 } else { u32::from(self.0 as u8) })
    }

    /// Both strings joined, if they are ASCII and fit.
    #[inline]
    pub fn join(self, other: Self) -> Option<Self> {
        let (head, tail) = (self.0 >> 56, other.0 >> 56);
        (head + tail <= Self::CAPACITY as u64)
            .then(|| Self(self.0 + (other.content() << (8 * head)) + (tail << 56)))
    }

    /// The string `count` times, if that fits.
    #[inline]
    pub fn repeat(self, count: i64) -> Option<Self> {
        match count {
            // Programs repeat 0 or 1 times in place of an `if`, so a branch on the count would be hard to
            // predict.
            0 | 1 => Some(Self(self.0 * count as u64)),
            2..=7 => (1..count).try_fold(self, |whole, _| whole.join(self)),
            _ => None,
        }
    }

    /// The characters in the part of `range` that lies in the string.
    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        match range.end.min(self.len()).saturating_sub(range.start) {
            len if len == self.len() => self,
            len => Self(self.0 >> (8 * range.start) & ((1 << (8 * len)) - 1) | (len as u64) << 56),
        }
    }

    #[inline]
    pub fn reversed(self) -> Self {
        match self.len() as u64 {
            0 | 1 => self,
            len => Self(self.content().swap_bytes() >> (64 - 8 * len) | len << 56),
        }
    }

    /// The successor, if it is just the last ASCII character raised by one.
    #[inline]
    pub fn simple_successor(self) -> Option<Self> {
        let shift = 8 * self.len().checked_sub(1).filter(|_| !self.is_wide())?;
        match (self.0 >> shift) as u8 {
            b'z' | b'Z' | b'9' | 0x7F => None,
            last => (shift == 0 || last.is_ascii_alphanumeric()).then(|| Self(self.0 + (1 << shift))),
        }
    }

    #[inline(always)]
    pub fn print(self, run: &mut Run<'_>) -> Result<(), Stop> {
        match self.0 >> 56 {
            1 => run.write_byte(self.0 as u8),
            0 => Ok(()),
            _ => self.print_several_bytes(run),
        }
    }

    #[inline(never)]
    fn print_several_bytes(self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.chars().print_batch(run)
    }
}
