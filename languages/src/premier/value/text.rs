//! Strings, and the operators on them.
//!
//! Adding at either end takes amortised time in what is added, and a slice takes constant time. A string that
//! fits an [`InlineString`] may still be a [`SharedString`], so strings are compared by their characters.

use std::ops::Range;
use std::slice;

use esojit_runtime::{Diagnostic, Stop};

use super::Value;
use super::chars::{BATCH, Chars};
use super::heap::Heap;
use super::inline_string::InlineString;
use super::shared_string::{End, SharedString, bytes_for};

/// A string of up to this many characters is cheap to copy. A slice that short does not keep a large buffer alive.
const SHORT: usize = 64;

/// A string of Unicode characters.
#[derive(Clone)]
pub(crate) enum Text {
    Inline(InlineString),
    Shared(SharedString),
}

impl Default for Text {
    fn default() -> Self {
        Self::Inline(InlineString::EMPTY)
    }
}

impl PartialEq for Text {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Inline(a), Self::Inline(b)) => a == b,
            _ => self.chars() == other.chars(),
        }
    }
}

impl Text {
    pub fn from_char(c: char) -> Self {
        Self::Inline(InlineString::from_char(c))
    }

    /// A copy of `chars`.
    pub fn new(chars: Chars<'_>, heap: &Heap) -> Result<Self, Stop> {
        InlineString::new(chars)
            .map_or_else(|| Self::joined(&[chars], heap), |inline| Ok(Self::Inline(inline)))
    }

    /// An empty string, to which `len` characters will be appended.
    pub fn with_room(len: usize, heap: &Heap) -> Result<Self, Stop> {
        if len <= InlineString::CAPACITY {
            return Ok(Self::default());
        }
        SharedString::with_room(0, len.max(SHORT / 2), false, heap).map(Self::Shared)
    }

    fn joined(parts: &[Chars<'_>], heap: &Heap) -> Result<Self, Stop> {
        let len: usize = parts.iter().map(|part| part.len()).sum();
        let is_wide = !parts.iter().all(|part| part.is_ascii());
        let mut text = Self::Shared(SharedString::with_room(0, len.max(SHORT / 2), is_wide, heap)?);
        parts.iter().try_for_each(|&part| text.append(part, heap))?;
        Ok(text)
    }

    #[inline]
    pub fn chars(&self) -> Chars<'_> {
        match self {
            Self::Inline(inline) => inline.chars(),
            Self::Shared(shared) => shared.chars(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Inline(inline) => inline.len(),
            Self::Shared(shared) => shared.len(),
        }
    }

    #[inline]
    pub fn append(&mut self, chars: Chars<'_>, heap: &Heap) -> Result<(), Stop> {
        self.add(End::Back, chars, heap)
    }

    /// Adds what printing `value` gives.
    #[inline(always)]
    pub fn add_printed(&mut self, end: End, value: &Value, heap: &Heap) -> Result<(), Stop> {
        match value {
            Value::Inline(tail) if end == End::Back && self.try_append(*tail) => Ok(()),
            _ => value.with_printed(heap, |printed| self.add(end, printed, heap)),
        }
    }

    /// Appends UTF-8, reading each bad byte as U+FFFD.
    pub fn append_utf8(&mut self, bytes: &[u8], heap: &Heap) -> Result<(), Stop> {
        if bytes.is_ascii() {
            return self.append(Chars::Ascii(bytes), heap);
        }
        let decoded = bytes.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().chain(chunk.invalid().iter().map(|_| char::REPLACEMENT_CHARACTER))
        });
        self.extend(decoded, heap)
    }

    /// Appends `tail` if that needs no memory, and says whether it did.
    #[inline]
    pub fn try_append(&mut self, tail: InlineString) -> bool {
        match self {
            _ if tail == InlineString::EMPTY => true,
            Self::Shared(shared) => shared.try_append_inline(tail),
            Self::Inline(head) => head.join(tail).map(|both| *head = both).is_some(),
        }
    }

    pub fn extend(&mut self, chars: impl Iterator<Item = char>, heap: &Heap) -> Result<(), Stop> {
        let (mut batch, mut len) = (['\0'; SHORT], 0);
        for c in chars {
            batch[len] = c;
            len += 1;
            if len == SHORT {
                heap.run.poll()?;
                self.append(Chars::Wide(&batch), heap)?;
                len = 0;
            }
        }
        self.append(Chars::Wide(&batch[..len]), heap)
    }

    #[inline]
    pub fn add(&mut self, end: End, chars: Chars<'_>, heap: &Heap) -> Result<(), Stop> {
        if chars.len() == 0 {
            return Ok(());
        }
        if let Self::Shared(shared) = self
            && shared.try_add(end, chars, heap)?
        {
            return Ok(());
        }
        self.grow(end, chars, heap)
    }

    /// Adds `chars` where there is no room for them, and leaves room for more.
    #[inline(never)]
    fn grow(&mut self, end: End, chars: Chars<'_>, heap: &Heap) -> Result<(), Stop> {
        let len = self.len() + chars.len();
        if len <= InlineString::CAPACITY
            && let (Some(old), Some(new)) = (InlineString::new(self.chars()), InlineString::new(chars))
            && let Some(inline) = if end == End::Back { old.join(new) } else { new.join(old) }
        {
            *self = Self::Inline(inline);
            return Ok(());
        }
        let was_wide = matches!(self.chars(), Chars::Wide(_));
        let is_wide = was_wide || !chars.is_ascii();
        let affordable = heap.memory().available() / bytes_for(1, is_wide);
        let spare = (self.len() / 2).max(SHORT / 2).min(affordable.saturating_sub(chars.len()) / 4);
        let mut other_end = 0;
        if let Self::Shared(shared) = self {
            if end == End::Back
                && is_wide == was_wide
                && shared.try_enlarge(chars.len() + spare, heap)?
                && shared.try_add(end, chars, heap)?
            {
                return Ok(());
            }
            // Keep the spare room at the other end too, or a string that grows at both ends would be copied
            // all the time.
            other_end = shared.room(if end == End::Back { End::Front } else { End::Back }).min(spare);
        }
        let (front, back) =
            if end == End::Back { (other_end, len + spare) } else { (len + spare, other_end) };
        let mut grown = Self::Shared(SharedString::with_room(front, back, is_wide, heap)?);
        for part in [self.chars(), chars] {
            grown.add(end, part, heap)?;
        }
        *self = grown;
        Ok(())
    }

    /// This string followed by `other`. The shorter is added to the longer, where that saves a long copy.
    pub fn concatenate(mut self, mut other: Self, heap: &Heap) -> Result<Self, Stop> {
        if self.len() == 0 || other.len() > SHORT.max(2 * self.len()) {
            other.add(End::Front, self.chars(), heap)?;
            return Ok(other);
        }
        self.append(other.chars(), heap)?;
        Ok(self)
    }

    pub fn slice(self, range: Range<usize>, heap: &Heap) -> Result<Self, Stop> {
        let len = range.len();
        match self {
            Self::Inline(inline) => Ok(Self::Inline(inline.slice(range))),
            // A small part of a large buffer is copied, so that the buffer can be freed.
            Self::Shared(mut shared)
                if len > InlineString::CAPACITY
                    && (len >= shared.capacity() / 4 || len > SHORT && !shared.is_unique()) =>
            {
                shared.narrow(range, heap)?;
                Ok(Self::Shared(shared))
            }
            Self::Shared(shared) => Self::new(shared.chars().slice(range), heap),
        }
    }

    pub fn repeat(self, count: usize, heap: &Heap) -> Result<Self, Stop> {
        let len = self.len().saturating_mul(count);
        if len <= self.len() {
            return Ok(if len == 0 { Self::default() } else { self });
        }
        let mut whole = SharedString::with_room(0, len, !self.chars().is_ascii(), heap)?;
        if let Chars::Ascii(&[byte]) = self.chars()
            && len <= SHORT
        {
            whole.try_add(End::Back, Chars::Ascii(&[byte; SHORT][..len]), heap)?;
            return Ok(Self::Shared(whole));
        }
        whole.try_add(End::Back, self.chars(), heap)?;
        let mut whole = Self::Shared(whole);
        let mut unit = self;
        while whole.len() < len {
            heap.run.poll()?;
            // Doubling the unit costs an allocation, so it is done only for many copies.
            if count > 8 && whole.len() <= BATCH {
                unit = whole.clone();
            }
            whole.append(unit.chars().slice(0..unit.len().min(len - whole.len())), heap)?;
        }
        Ok(whole)
    }

    pub fn reversed(mut self, heap: &Heap) -> Result<Self, Stop> {
        match &mut self {
            Self::Inline(inline) => Ok(Self::Inline(inline.reversed())),
            Self::Shared(shared) => match shared.try_reverse() {
                true => Ok(self),
                false => Self::new(self.chars(), heap)?.reversed(heap),
            },
        }
    }

    /// This string with its first `%s` replaced by `filling`.
    pub fn fill(self, filling: Chars<'_>, heap: &Heap) -> Result<Self, Stop> {
        let chars = self.chars();
        for at in 0..chars.len() {
            if chars.get(at) == Some('%') && chars.get(at + 1) == Some('s') {
                return Self::joined(&[chars.slice(0..at), filling, chars.slice(at + 2..chars.len())], heap);
            }
            if at % BATCH == 0 {
                heap.run.poll()?;
            }
        }
        Ok(self)
    }

    /// Ruby's `String#succ`, with only ASCII as letters and digits.
    pub fn successor(self, heap: &Heap) -> Result<Self, Stop> {
        let Some((kept, first, rest)) = carry(self.chars(), heap)? else { return Ok(self) };
        let mut tail = Self::from_char(first);
        if rest < self.len() {
            let wrapped = self.chars().slice(rest..self.len()).iter();
            tail.extend(wrapped.map(|c| wrap(c).unwrap_or(c)), heap)?;
        }
        let mut text = self.slice(0..kept, heap)?;
        text.append(tail.chars(), heap)?;
        Ok(text)
    }

    /// Appends one character.
    pub fn push(&mut self, c: char, heap: &Heap) -> Result<(), Stop> {
        self.append(Chars::Wide(slice::from_ref(&c)), heap)
    }
}

fn wrap(c: char) -> Option<char> {
    match c {
        'z' => Some('a'),
        'Z' => Some('A'),
        '9' => Some('0'),
        _ => None,
    }
}

/// Finds where a successor's carry stops. Returns how many characters stay as they are, the new character
/// after them, and the index from which the old ones follow, wrapped around. `None` for the empty string.
fn carry(chars: Chars<'_>, heap: &Heap) -> Result<Option<(usize, char, usize)>, Stop> {
    let raise = |at: usize, c: char| match (c..=char::MAX).nth(1) {
        Some(next) => Ok(Some((at, next, at + 1))),
        None => Err(Diagnostic::error("`s` cannot raise U+10FFFF, which is the last character").into()),
    };
    let mut wrapped: Option<(usize, char)> = None;
    for (at, c) in chars.iter().enumerate().rev() {
        heap.run.poll()?;
        if !c.is_ascii_alphanumeric() {
            continue;
        }
        if wrapped.is_some_and(|(from, last)| from > at + 1 && last.is_ascii_digit() != c.is_ascii_digit()) {
            break;
        }
        match wrap(c) {
            Some(first) => wrapped = Some((at, first)),
            None => return raise(at, c),
        }
    }
    match (wrapped, chars.iter().next_back()) {
        (Some((at, first)), _) => Ok(Some((at, if first == '0' { '1' } else { first }, at))),
        (None, Some(last)) => raise(chars.len() - 1, last),
        (None, None) => Ok(None),
    }
}
