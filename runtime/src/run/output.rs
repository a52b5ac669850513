//! Buffered output.

use std::sync::atomic::Ordering::{Relaxed, Release};

use super::Run;
use crate::diagnostics::Stop;
use crate::io::buffers::{BUFFER_BYTES, OUTPUT_SLACK};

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
    fn write_slowly(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let ends_line = self.output.is_for_terminal() && bytes.contains(&b'\n');
        if !ends_line && self.output.append_within(BUFFER_BYTES, bytes) {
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
        if self.output.append_within(BUFFER_BYTES + OUTPUT_SLACK, more) {
            more = &[];
        }
        let mut write = || {
            let pieces = [self.output.bytes(), more];
            let result = pieces
                .into_iter()
                .filter(|piece| !piece.is_empty())
                .try_for_each(|piece| self.host.write(piece));
            self.output.clear();
            result
        };
        let result = if let Some(guard) = &self.guard { guard.uninterrupted(write) } else { write() };
        result.map_err(|error| Stop::io("write the output", &error))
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
        let (trailer, len) = (self.trailer().to_le_bytes(), self.output.with_trailer(<[u8]>::len));
        self.set_trailer(0);
        self.write(&trailer[..len])?;
        self.flush()
    }

    /// Shows text that is no part of the output, after the output so far.
    pub fn write_error(&mut self, text: &str) -> Result<(), Stop> {
        self.flush()?;
        self.host.write_error(text);
        Ok(())
    }
}
