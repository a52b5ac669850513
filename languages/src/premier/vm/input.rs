//! The program's input as characters. Each byte that is no part of a valid UTF-8 sequence reads as U+FFFD.

use std::mem;

use esojit_runtime::{LineEnd, Run, Stop};

use crate::premier::value::{Heap, Text};

/// A line buffer larger than this is freed after use.
const KEPT_BYTES: usize = 4096;
/// Stands in for each byte that [`Input::invalid_bytes`] counts. Any continuation byte will do, since all read as
/// U+FFFD on their own.
const INVALID_BYTE: u8 = 0x80;

/// What reading needs beyond the run's own buffer.
#[derive(Default)]
pub(crate) struct Input {
    bytes: Vec<u8>,
    /// How many continuation bytes `;` consumed before their sequence proved invalid. They are the next
    /// input.
    invalid_bytes: usize,
    /// Whether `S` has left nothing to read.
    pub is_drained: bool,
}

impl Input {
    /// Appends the next line to `text`, and says what ended it; `None` at the end of the input.
    pub fn append_line(&mut self, text: &mut Text, heap: &mut Heap) -> Result<Option<LineEnd>, Stop> {
        self.restore_invalid_bytes(heap)?;
        let end = heap.run.read_line(&mut self.bytes)?;
        let end = end.or((!self.bytes.is_empty()).then_some(LineEnd::EndOfInput));
        self.move_bytes(text, heap)?;
        Ok(end)
    }

    /// Appends all that remains to `text`.
    pub fn append_rest(&mut self, text: &mut Text, heap: &mut Heap) -> Result<(), Stop> {
        self.restore_invalid_bytes(heap)?;
        heap.run.read_rest(&mut self.bytes)?;
        self.is_drained = true;
        self.move_bytes(text, heap)
    }

    /// Discards one character, or one byte if it is bad.
    pub fn skip_character(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        if self.invalid_bytes > 0 {
            self.invalid_bytes -= 1;
            return Ok(());
        }
        let (mut sequence, mut len) = ([0; 4], 0);
        let is_unfinished =
            |bytes: &[u8]| str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none());
        while len == 0 || is_unfinished(&sequence[..len]) {
            let belongs = |byte| {
                sequence[len] = byte;
                len == 0 || str::from_utf8(&sequence[..=len]).is_ok() || is_unfinished(&sequence[..=len])
            };
            if run.read_byte_if(belongs)?.is_none() {
                self.invalid_bytes = len.saturating_sub(1);
                break;
            }
            len += 1;
        }
        Ok(())
    }

    /// Empties the buffer, and puts back the invalid bytes that `;` read ahead.
    fn restore_invalid_bytes(&mut self, heap: &Heap) -> Result<(), Stop> {
        self.bytes.clear();
        heap.memory().reserve(&mut self.bytes, self.invalid_bytes)?;
        self.bytes.resize(mem::take(&mut self.invalid_bytes), INVALID_BYTE);
        Ok(())
    }

    fn move_bytes(&mut self, text: &mut Text, heap: &Heap) -> Result<(), Stop> {
        let capacity = self.bytes.capacity();
        if capacity <= KEPT_BYTES {
            return text.append_utf8(&self.bytes, heap);
        }
        let mut bytes = mem::take(&mut self.bytes);
        bytes.shrink_to_fit();
        heap.memory().release(capacity - bytes.capacity());
        let result = text.append_utf8(&bytes, heap);
        heap.memory().release(bytes.capacity());
        result
    }
}
