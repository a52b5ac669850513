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

    /// The value of `operand`. The box `taken` gives up its value, so that a string can change in place.
    #[inline(always)]
    pub fn value(
        &mut self,
        operand: &Operand,
        taken: Register,
        data: &Text,
        heap: &Heap,
    ) -> Result<Value, Stop> {
        match *operand {
            Operand::Integer(register) => Ok(Value::Int(self.word(register))),
            Operand::Short(register) => Ok(Value::Inline(self.short(register))),
            Operand::Boxed(register) => Ok(self.unbox(register, taken)),
            Operand::Slice { source, start, end } => {
                self.cut([source, start, end], taken, data, heap).map(Value::from)
            }
            Operand::Joined(ref pieces) => self.join(pieces, taken, data, heap).map(Value::from),
            Operand::MapStart => Ok(Value::Nil),
        }
    }

    #[inline(always)]
    fn unbox(&mut self, register: Register, taken: Register) -> Value {
        if register == taken { mem::take(self.boxed_mut(register)) } else { self.boxed(register).clone() }
    }

    #[inline]
    fn cut(&mut self, slice: [Register; 3], taken: Register, data: &Text, heap: &Heap) -> Result<Text, Stop> {
        let [source, start, end] = slice;
        let whole = match source {
            DATA => data.clone(),
            _ => self.unbox(source, taken).into_text().unwrap_or_default(),
        };
        let range = self.range(start, end);
        if range.len() == whole.len() { Ok(whole) } else { whole.slice(range, heap) }
    }

    /// Adds the other pieces to the one in the box `taken`, or else all of them to a new string.
    fn join(&mut self, pieces: &[Operand], taken: Register, data: &Text, heap: &Heap) -> Result<Text, Stop> {
        let (mut reused, mut len) = (None, 0);
        for (index, piece) in pieces.iter().enumerate() {
            if let Operand::Slice { source, start, end } = *piece {
                len += self.range(start, end).len();
                reused = reused.or((source == taken).then_some((index, [source, start, end])));
            }
        }
        let (mut joined, before, after) = match reused {
            Some((index, slice)) => {
                (self.cut(slice, taken, data, heap)?, &pieces[..index], &pieces[index + 1..])
            }
            None => (Text::with_room(len, heap)?, &[][..], pieces),
        };
        before.iter().rev().try_for_each(|piece| self.add(piece, End::Front, &mut joined, data, heap))?;
        after.iter().try_for_each(|piece| self.add(piece, End::Back, &mut joined, data, heap))?;
        Ok(joined)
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
