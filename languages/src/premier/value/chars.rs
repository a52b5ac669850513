//! Borrowed characters, indexed in constant time.
//!
//! [`Chars::Ascii`] holds only ASCII. [`Chars::Wide`] may hold anything, ASCII alone included, so two
//! equal strings need not have the same width.

use std::ops::Range;
use std::ptr;

use esojit_runtime::{Run, Stop};

/// How many characters a loop handles between two checks for a timeout.
pub(crate) const BATCH: usize = 1 << 20;

/// Where `f` and `L` cut a string of `len` characters.
#[inline]
pub(crate) fn cut(len: usize, n: i64) -> usize {
    let distance = n.unsigned_abs().min(len as u64) as usize;
    if n < 0 { len - distance } else { distance }
}

/// The characters of a string, or of a part of one.
#[derive(Clone, Copy)]
pub(crate) enum Chars<'a> {
    Ascii(&'a [u8]),
    Wide(&'a [char]),
}

impl<'a> Chars<'a> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Ascii(bytes) => bytes.len(),
            Self::Wide(chars) => chars.len(),
        }
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<char> {
        match self {
            Self::Ascii(bytes) => bytes.get(index).map(|&byte| char::from(byte & 0x7F)),
            Self::Wide(chars) => chars.get(index).copied(),
        }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Ascii(bytes) => Self::Ascii(&bytes[range]),
            Self::Wide(chars) => Self::Wide(&chars[range]),
        }
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = char> + ExactSizeIterator + 'a {
        (0..self.len()).map(move |index| self.get(index).unwrap_or_default())
    }

    /// The characters in pieces of at most [`BATCH`].
    pub fn batches(self) -> impl Iterator<Item = Self> {
        let len = self.len();
        (0..len).step_by(BATCH).map(move |start| self.slice(start..len.min(start + BATCH)))
    }

    #[inline]
    pub fn is_ascii(self) -> bool {
        match self {
            Self::Ascii(_) => true,
            Self::Wide(chars) => chars.iter().all(char::is_ascii),
        }
    }

    /// Where `part` starts in these characters, if it is the same memory. This takes constant time.
    #[inline]
    pub fn offset_of(self, part: Self) -> Option<usize> {
        let offset = match (self, part) {
            (Self::Ascii(whole), Self::Ascii(part)) => whole.element_offset(part.first()?),
            (Self::Wide(whole), Self::Wide(part)) => whole.element_offset(part.first()?),
            _ => None,
        };
        offset.filter(|offset| offset + part.len() <= self.len())
    }

    /// How many characters precede `old`, if these are `old` with more at either end. Characters are compared only
    /// if the string did not grow in place, and then copying it has already cost as much.
    pub fn grown_from(self, old: Self) -> Option<usize> {
        let added = self.len().checked_sub(old.len())?;
        let is_at = |&start: &usize| self.slice(start..start + old.len()) == old;
        self.offset_of(old).or_else(|| [0, added].into_iter().find(is_at))
    }

    pub fn print(self, run: &mut Run<'_>) -> Result<(), Stop> {
        if self.len() <= BATCH {
            return self.print_batch(run);
        }
        self.batches().try_for_each(|batch| {
            run.poll()?;
            batch.print_batch(run)
        })
    }

    /// Prints without checking for a timeout.
    #[inline]
    pub fn print_batch(self, run: &mut Run<'_>) -> Result<(), Stop> {
        match self {
            Self::Ascii(bytes) => run.write(bytes),
            Self::Wide(chars) => chars.iter().try_for_each(|&c| run.write_char(c)),
        }
    }
}

/// Takes constant time when both sides are the same memory.
impl PartialEq for Chars<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Ascii(a), Self::Ascii(b)) => ptr::eq(a, b) || a == b,
            (Self::Wide(a), Self::Wide(b)) => ptr::eq(a, b) || a == b,
            (a, b) => a.len() == b.len() && a.iter().eq(b.iter()),
        }
    }
}
