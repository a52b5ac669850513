//! The registers of the traces, and how an operand becomes a value again.

use std::mem;
use std::ops::Range;

use esojit_runtime::Stop;

use super::state::{DATA, Operand, Register, ZERO};
use crate::premier::value::{Chars, End, Heap, InlineString, Text, Value};

const REGISTERS: usize = 1 << Register::BITS;
/// The longest string that can be a constant. That bounds the cost of comparing with one.
const LONGEST_CONSTANT: usize = 4096;
/// Constants are kept alive, so in all they may have only as many characters as the memory limit divided by this.
const LIMIT_BYTES_PER_CHARACTER: u64 = 512;
/// Copying this many characters costs about as much as sharing them.
const CHEAP_TO_COPY: usize = 256;

/// Each register has a word and a box. A constant is in its box, and in its word too if it fits.
pub(super) struct Registers {
    words: [i64; REGISTERS],
    boxes: [Value; REGISTERS],
    last_constant: Register,
    constant_characters: u64,
}

impl Registers {
    pub fn new() -> Self {
        let mut boxes = [const { Value::Nil }; REGISTERS];
        boxes[usize::from(ZERO)] = Value::Int(0);
        Self { words: [0; REGISTERS], boxes, last_constant: ZERO, constant_characters: 0 }
    }

    #[inline(always)]
    pub fn word(&self, register: Register) -> i64 {
        self.words[usize::from(register)]
    }

    #[inline(always)]
    pub fn set_word(&mut self, register: Register, word: i64) {
        self.words[usize::from(register)] = word;
    }

    #[inline(always)]
    pub fn short(&self, register: Register) -> InlineString {
        InlineString::from_word(self.word(register))
    }

    #[inline(always)]
    pub fn boxed(&self, register: Register) -> &Value {
        &self.boxes[usize::from(register)]
    }

    #[inline(always)]
    pub fn boxed_mut(&mut self, register: Register) -> &mut Value {
        &mut self.boxes[usize::from(register)]
    }

    #[inline(always)]
    pub fn range(&self, start: Register, end: Register) -> Range<usize> {
        self.word(start) as usize..self.word(end) as usize
    }

    /// The characters that a slice of `source` is cut from.
    #[inline(always)]
    pub fn source<'a>(&'a self, source: Register, data: &'a Text) -> Chars<'a> {
        if source == DATA { data.chars() } else { self.boxed(source).chars().unwrap_or(Chars::Ascii(&[])) }
    }

    /// Whether there may be no room for the constants of another instruction.
    pub fn are_full(&self) -> bool {
        self.last_constant > Register::MAX - 8
    }

    /// An operand that always has `value`, if there is room for it.
    pub fn constant(&mut self, value: &Value, heap: &Heap) -> Option<Operand> {
        let (kind, word, len): (fn(_) -> _, _, _) = match (value, value.short()) {
            (&Value::Int(n), _) => (Operand::Integer, n, 0),
            (_, Some(short)) => (Operand::Short, short.word(), 0),
            _ => (Operand::Boxed, 0, value.chars().map_or(0, Chars::len)),
        };
        if len > LONGEST_CONSTANT {
            return None;
        }
        let is_known = |&known: &Register| self.word(known) == word && self.boxed(known) == value;
        if let Some(known) = (ZERO..=self.last_constant).find(is_known) {
            return Some(kind(known));
        }
        let characters = self.constant_characters + len as u64;
        if characters > heap.run.limits().max_memory / LIMIT_BYTES_PER_CHARACTER {
            return None;
        }
        let register = self.last_constant.checked_add(1)?;
        (self.last_constant, self.constant_characters) = (register, characters);
        self.set_word(register, word);
        *self.boxed_mut(register) = value.short().map_or_else(|| value.clone(), Value::Inline);
        Some(kind(register))
    }

    /// The value of `operand`. The box `taken`, or the data if that is [`DATA`], gives up its value, so that a string
    /// can change in place.
    #[inline(always)]
    pub fn value(
        &mut self,
        operand: &Operand,
        taken: Register,
        data: &mut Text,
        heap: &Heap,
    ) -> Result<Value, Stop> {
        match *operand {
            Operand::Integer(register) => Ok(Value::Int(self.word(register))),
            Operand::Short(register) => Ok(Value::Inline(self.short(register))),
            Operand::Boxed(register) => Ok(self.unbox(register, register == taken)),
            Operand::Slice { source, start, end } => {
                part(self.text(source, source == taken, data), self.range(start, end), heap).map(Value::from)
            }
            Operand::Joined(ref pieces) => {
                let joined = self.join(pieces, taken, data, heap)?;
                if taken < DATA {
                    *self.boxed_mut(taken) = Value::Nil;
                }
                Ok(joined.into())
            }
            Operand::MapStart => Ok(Value::Nil),
        }
    }

    #[inline(always)]
    fn unbox(&mut self, register: Register, takes: bool) -> Value {
        if takes { mem::take(self.boxed_mut(register)) } else { self.boxed(register).clone() }
    }

    /// The string that a slice of `source` is cut from.
    #[inline]
    fn text(&mut self, source: Register, takes: bool, data: &mut Text) -> Text {
        match source {
            DATA if takes => mem::take(data),
            DATA => data.clone(),
            _ => self.unbox(source, takes).into_text().unwrap_or_default(),
        }
    }

    /// Joins `pieces`, with as little copying as it can.
    fn join(
        &mut self,
        pieces: &[Operand],
        taken: Register,
        data: &mut Text,
        heap: &Heap,
    ) -> Result<Text, Stop> {
        if let Some(changed) = self.overwrite(pieces, taken, data) {
            return Ok(changed);
        }
        heap.run.poll()?;
        let (mut len, mut uses_of_taken, mut longest) = (0usize, 0, (0, DATA, 0..0));
        for (index, piece) in pieces.iter().enumerate() {
            len = len.saturating_add(self.printed_length(piece));
            if let Operand::Slice { source, start, end } = *piece {
                let range = self.range(start, end);
                uses_of_taken += usize::from(source == taken);
                if range.len() > longest.2.len() {
                    longest = (index, source, range);
                }
            }
        }
        // The other pieces are added to the longest, unless it is cheaper to copy than to share.
        let (index, source, range) = longest;
        let takes = source == taken && uses_of_taken == 1;
        let (mut joined, before, after) = if range.len() > if takes { 0 } else { CHEAP_TO_COPY } {
            (part(self.text(source, takes, data), range, heap)?, &pieces[..index], &pieces[index + 1..])
        } else {
            (Text::with_room(len, heap)?, &[][..], pieces)
        };
        before.iter().rev().try_for_each(|piece| self.add(piece, End::Front, &mut joined, data, heap))?;
        after.iter().try_for_each(|piece| self.add(piece, End::Back, &mut joined, data, heap))?;
        Ok(joined)
    }

    /// Joins in place, if `pieces` are the string `taken` with a few characters replaced. This makes a string an array.
    fn overwrite(&mut self, pieces: &[Operand], taken: Register, data: &mut Text) -> Option<Text> {
        let &[
            Operand::Slice { source, start: ZERO, end: from },
            Operand::Short(new),
            Operand::Slice { source: same, start: to, end },
        ] = pieces
        else {
            return None;
        };
        let (new, replaced) = (self.short(new), self.range(from, to));
        let is_whole = || self.word(end) as usize == self.source(source, data).len();
        if source != taken || same != taken || replaced.start + new.len() != replaced.end || !is_whole() {
            return None;
        }
        let is_done = match (self.boxed_mut(source), &mut *data) {
            (Value::Shared(text), _) => text.try_overwrite(replaced.start, new.chars()),
            (_, Text::Shared(text)) if source == DATA => text.try_overwrite(replaced.start, new.chars()),
            _ => false,
        };
        is_done.then(|| self.text(source, true, data))
    }

    fn printed_length(&self, piece: &Operand) -> usize {
        match *piece {
            Operand::Integer(n) => {
                let digits = self.word(n).unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1;
                digits + usize::from(self.word(n) < 0)
            }
            Operand::Short(s) => self.short(s).len(),
            Operand::Slice { start, end, .. } => self.range(start, end).len(),
            _ => self.boxed(piece.register().unwrap_or(DATA)).chars().map_or(0, Chars::len),
        }
    }

    fn add(&self, piece: &Operand, at: End, text: &mut Text, data: &Text, heap: &Heap) -> Result<(), Stop> {
        match *piece {
            Operand::Integer(n) => text.add_printed(at, &Value::Int(self.word(n)), heap),
            Operand::Short(s) => text.add_printed(at, &Value::Inline(self.short(s)), heap),
            Operand::Slice { source, start, end } => {
                text.add(at, self.source(source, data).slice(self.range(start, end)), heap)
            }
            _ => text.add_printed(at, self.boxed(piece.register().unwrap_or(DATA)), heap),
        }
    }
}

/// The characters of `whole` in `range`.
#[inline]
fn part(whole: Text, range: Range<usize>, heap: &Heap) -> Result<Text, Stop> {
    if range.len() == whole.len() { Ok(whole) } else { whole.slice(range, heap) }
}
