//! Buffered output, and the limit on it.
//!
//! The limit costs nothing on the fast path, which already tests for the end of the buffer: that end is moved nearer
//! as the limit comes close. So the write that passes the limit is the one that stops the run, on every engine.

use std::sync::atomic::Ordering::{Relaxed, Release};

use super::Run;
use crate::diagnostics::Stop;
use crate::io::buffers::BUFFER_BYTES;

impl Run<'_> {
    /// Prints one byte.
    #[inline]
    pub fn write_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.write(&[byte])
    }

    /// Prints bytes.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        if self.output.append_below_limit(bytes) { Ok(()) } else { self.write_slowly(bytes) }
    }

    /// Prints a character as UTF-8.
    #[inline]
    pub fn write_char(&mut self, c: char) -> Result<(), Stop> {
        if c.is_ascii() {
            self.write_byte(c as u8)
        } else {
            self.write(c.encode_utf8(&mut [0; 4]).as_bytes())
        }
    }

    /// Prints an integer in decimal.
    #[inline]
    pub fn write_integer(&mut self, value: i64) -> Result<(), Stop> {
        self.write(itoa::Buffer::new().format(value).as_bytes())
    }

    #[cold]
    fn write_slowly(&mut self, mut bytes: &[u8]) -> Result<(), Stop> {
        if self.repeated.bytes > 0 {
            let dropped = self.repeated.bytes.min(bytes.len() as u64);
            (self.repeated.bytes, bytes) = (self.repeated.bytes - dropped, &bytes[dropped as usize..]);
            self.limit_buffer();
        }
        let ends_line = self.output_is_terminal && bytes.contains(&b'\n');
        if !ends_line && self.output.append_within(self.room().min(BUFFER_BYTES), bytes) {
            Ok(())
        } else {
            self.write_through(bytes)
        }
    }

    /// Gives the host everything printed so far.
    pub fn flush(&mut self) -> Result<(), Stop> {
        if self.output.bytes().is_empty() { Ok(()) } else { self.write_through(&[]) }
    }

    /// Gives the host the buffer and then `more`. After a failure the buffer is empty too, since
    /// there is no knowing how much of it was written.
    fn write_through(&mut self, mut more: &[u8]) -> Result<(), Stop> {
        if self.output.append_within(self.room(), more) {
            more = &[];
        }
        let buffered = self.spend(self.output.bytes().len());
        let (allowed, refused) = more.split_at(self.spend(more.len()));
        let mut write = || {
            let pieces = [&self.output.bytes()[..buffered], allowed];
            let result = pieces
                .into_iter()
                .filter(|piece| !piece.is_empty())
                .try_for_each(|piece| self.host.write(piece));
            self.output.clear();
            result
        };
        let result = if let Some(guard) = &self.guard { guard.uninterrupted(write) } else { write() };
        result.map_err(|error| Stop::io("write the output", &error))?;
        self.refuse(refused)
    }

    /// [`Self::output_left`], as a length.
    fn room(&self) -> usize {
        self.output_left.try_into().unwrap_or(usize::MAX)
    }

    /// Counts as many of `wanted` bytes as the limit allows, and returns their number.
    fn spend(&mut self, wanted: usize) -> usize {
        let allowed = wanted.min(self.room());
        self.output_left -= allowed as u64;
        self.limit_buffer();
        allowed
    }

    pub(super) fn limit_buffer(&mut self) {
        self.output.set_limit(if self.output_is_terminal || self.repeated.bytes > 0 {
            0
        } else {
            self.room()
        });
    }

    /// Stops if the limit has left any bytes unwritten.
    fn refuse(&self, unwritten: &[u8]) -> Result<(), Stop> {
        if unwritten.is_empty() { Ok(()) } else { Err(Stop::too_much_output(self.limits.max_output)) }
    }

    /// The bytes that will be printed when the run ends: little-endian, up to the first zero.
    #[inline]
    pub(crate) fn trailer(&self) -> u64 {
        self.output.trailer.load(Relaxed)
    }

    #[inline]
    pub(crate) fn set_trailer(&mut self, trailer: u64) {
        self.output.trailer.store(trailer, Release);
    }

    /// Prints the trailer, and flushes.
    pub(crate) fn finish_output(&mut self) -> Result<(), Stop> {
        if std::mem::take(&mut self.repeated.bytes) > 0 {
            self.set_trailer(self.repeated.trailer);
        }
        let (trailer, len) = (self.trailer().to_le_bytes(), self.output.with_trailer(<[u8]>::len));
        self.set_trailer(0);
        self.write(&trailer[..len])?;
        self.flush()
    }

    /// Shows text that is no part of the output, after the output so far. It counts toward the limit too.
    pub fn write_error(&mut self, text: &str) -> Result<(), Stop> {
        self.flush()?;
        let (allowed, refused) = text.as_bytes().split_at(self.spend(text.len()));
        self.host.write_error(allowed);
        self.refuse(refused)
    }
}
