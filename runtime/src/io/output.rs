//! Buffered output.
//!
//! Between any two operations, what has been printed and not yet written lies between the buffer's
//! start and its cursor. The cursor is atomic so that no compiler keeps it in a register through a loop
//! where a signal handler could not find it.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::{ptr, slice};

use crate::{Run, Stop};

/// The size of the input buffer and of the output buffer.
pub(crate) const BUFFER_BYTES: usize = 64 << 10;

/// How many bytes past a cursor that is below the limit may be written before the limit is tested again.
pub const OUTPUT_SLACK: usize = 32;

/// Output that the host has not been given yet.
#[repr(C)]
pub(crate) struct Unwritten {
    pub(crate) cursor: AtomicPtr<u8>,
    /// A write at or past this takes the slow path. On a terminal it is the start, so that every write does.
    pub(crate) limit: *mut u8,
    /// Bytes to write when the run ends, however it ends: little-endian, up to the first zero.
    pub(crate) trailer: AtomicU64,
    pub(crate) start: *mut u8,
}

impl Unwritten {
    /// An empty buffer at `start`, which must have room for [`BUFFER_BYTES`] and [`OUTPUT_SLACK`].
    pub(crate) fn new(start: *mut u8, is_terminal: bool) -> Self {
        let limit = if is_terminal { start } else { start.wrapping_add(BUFFER_BYTES) };
        Self { cursor: AtomicPtr::new(start), limit, trailer: AtomicU64::new(0), start }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the cursor stays inside the buffer, and everything before it has been written.
        unsafe {
            slice::from_raw_parts(self.start, self.cursor.load(Acquire).offset_from_unsigned(self.start))
        }
    }

    pub(crate) fn with_trailer<T>(&self, write: impl FnOnce(&[u8]) -> T) -> T {
        let bytes = self.trailer.load(Relaxed).to_le_bytes();
        write(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
    }

    /// # Safety
    /// The buffer must have room for `bytes`.
    #[inline]
    unsafe fn append(&self, bytes: &[u8]) {
        let cursor = self.cursor.load(Relaxed);
        // SAFETY: the caller has checked for room.
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), cursor, bytes.len());
            self.cursor.store(cursor.add(bytes.len()), Release);
        }
    }
}

impl Run<'_> {
    /// Prints one byte.
    #[inline]
    pub fn write_byte(&mut self, byte: u8) -> Result<(), Stop> {
        self.write(&[byte])
    }

    /// Prints bytes.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let output = &self.output;
        if output.cursor.load(Relaxed).addr() + bytes.len() > output.limit.addr() {
            return self.write_slowly(bytes);
        }
        // SAFETY: the bytes end at or before the limit.
        unsafe { output.append(bytes) };
        Ok(())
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
        let is_terminal = self.output.limit == self.output.start;
        if self.output.bytes().len() + bytes.len() > BUFFER_BYTES || is_terminal && bytes.contains(&b'\n') {
            return self.write_through(bytes);
        }
        // SAFETY: the bytes fit, as just tested.
        unsafe { self.output.append(bytes) };
        Ok(())
    }

    /// Gives the host everything printed so far.
    pub fn flush(&mut self) -> Result<(), Stop> {
        if self.output.bytes().is_empty() { Ok(()) } else { self.write_through(&[]) }
    }

    /// Gives the host the buffer and then `more`. After a failure the buffer is empty too, since
    /// there is no knowing how much of it was written.
    fn write_through(&mut self, mut more: &[u8]) -> Result<(), Stop> {
        if self.output.bytes().len() + more.len() <= BUFFER_BYTES + OUTPUT_SLACK {
            // SAFETY: the bytes fit, as just tested.
            unsafe { self.output.append(std::mem::take(&mut more)) };
        }
        let mut write = || {
            let mut pieces = [self.output.bytes(), more].into_iter().filter(|piece| !piece.is_empty());
            let result = pieces.try_for_each(|piece| self.host.write(piece));
            self.output.cursor.store(self.output.start, Release);
            result
        };
        let result = match &self.guard {
            Some(guard) => guard.while_writing(write),
            None => write(),
        };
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
        let trailer = self.output.with_trailer(<[u8]>::to_vec);
        self.set_trailer(0);
        self.write(&trailer)?;
        self.flush()
    }

    /// Shows text that is no part of the output, after the output so far.
    pub fn write_error(&mut self, text: &str) -> Result<(), Stop> {
        self.flush()?;
        self.host.write_error(text);
        Ok(())
    }
}
