//! Buffered input. The output is flushed before every read from the host, so a prompt is always seen,
//! and the end of the input is final.

use std::io;
use std::time::Duration;

use super::Run;
use crate::diagnostics::Stop;
use crate::interrupt::Interrupt;
use crate::io::{Host, Stream};

/// How often a run with a timeout checks the time while it waits for input.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// What ended a line of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnd {
    /// LF or CRLF.
    Newline,
    /// The end of the input, after at least one byte.
    EndOfInput,
}

impl Run<'_> {
    /// The next byte, left unconsumed; `None` at the end of the input.
    #[inline]
    pub fn peek_byte(&mut self) -> Result<Option<u8>, Stop> {
        self.fill()?;
        Ok(self.input.bytes().first().copied())
    }

    /// The next byte; `None` at the end of the input.
    #[inline]
    pub fn read_byte(&mut self) -> Result<Option<u8>, Stop> {
        self.read_byte_if(|_| true)
    }

    /// The next byte, consumed only if it is `wanted`.
    #[inline]
    pub fn read_byte_if(&mut self, wanted: impl FnOnce(u8) -> bool) -> Result<Option<u8>, Stop> {
        Ok(self.peek_byte()?.filter(|&byte| wanted(byte)).inspect(|_| self.input.consume(1)))
    }

    /// Appends the rest of the current line, without its ending, to `line`; `None` at the end of the
    /// input. The capacity that this adds to `line` is charged to the run's memory.
    pub fn read_line(&mut self, line: &mut Vec<u8>) -> Result<Option<LineEnd>, Stop> {
        let start = line.len();
        loop {
            self.fill()?;
            let bytes = self.input.bytes();
            if bytes.is_empty() {
                return Ok((line.len() > start).then_some(LineEnd::EndOfInput));
            }
            let newline = memchr::memchr(b'\n', bytes);
            self.move_input(newline.unwrap_or(bytes.len()), line)?;
            if newline.is_some() {
                self.input.consume(1);
                line.truncate(line.len() - usize::from(line[start..].ends_with(b"\r")));
                return Ok(Some(LineEnd::Newline));
            }
        }
    }

    /// Shows `look` the rest of the current line, without its ending, and consumes it. A line that is all
    /// in the buffer is not copied.
    pub(crate) fn with_line<T>(&mut self, look: impl FnOnce(&[u8]) -> T) -> Result<T, Stop> {
        let bytes = self.input.bytes();
        if let Some(end) = memchr::memchr(b'\n', bytes) {
            let result = look(bytes[..end].strip_suffix(b"\r").unwrap_or(&bytes[..end]));
            self.input.consume(end + 1);
            return Ok(result);
        }
        let mut line = Vec::new();
        let result = self.read_line(&mut line);
        self.memory.release(line.capacity());
        result.map(|_| look(&line))
    }

    /// Appends all remaining input to `rest`, charging as [`Self::read_line`] does.
    pub fn read_rest(&mut self, rest: &mut Vec<u8>) -> Result<(), Stop> {
        while self.peek_byte()?.is_some() {
            self.move_input(self.input.bytes().len(), rest)?;
        }
        Ok(())
    }

    /// If the input is a terminal, waits for one key and discards it. Returns whether it is a terminal.
    pub fn wait_for_key(&mut self) -> Result<bool, Stop> {
        if !self.host.is_terminal(Stream::Input) {
            return Ok(false);
        }
        self.host.set_single_keys(true);
        // A key may be several bytes, which arrive together. Lines typed earlier stay in the buffer.
        let result = self.flush().and_then(|()| self.reader().1.read(&mut [0; 16]));
        self.host.set_single_keys(false);
        result.map(|_| true)
    }

    fn move_input(&mut self, count: usize, to: &mut Vec<u8>) -> Result<(), Stop> {
        self.memory.reserve(to, count)?;
        to.extend_from_slice(&self.input.bytes()[..count]);
        self.input.consume(count);
        Ok(())
    }

    /// Leaves the buffer empty only at the end of the input.
    #[inline]
    fn fill(&mut self) -> Result<(), Stop> {
        if self.input.cursor == self.input.end { self.refill() } else { Ok(()) }
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Stop> {
        if self.input.is_finished {
            return Ok(());
        }
        self.flush()?;
        let mut replay = std::mem::take(&mut self.replay);
        let (input, mut reader) = self.reader();
        let result = input.refill(|buffer| replay.read(buffer).map_or_else(|| reader.read(buffer), Ok));
        replay.record(self.input.bytes(), self.limits.max_memory);
        self.replay = replay;
        result
    }
}

/// The parts of a run that reading from its host needs.
pub(super) struct Reader<'a> {
    pub host: &'a mut dyn Host,
    pub interrupt: &'a Interrupt,
    pub timeout: Option<Duration>,
}

impl Reader<'_> {
    /// Waits for some input, or for the run to be interrupted.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Stop> {
        while !self.interrupt.is_raised() {
            if self.timeout.is_some() && !self.host.wait_for_input(POLL_INTERVAL) {
                continue;
            }
            match self.host.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map_err(|error| Stop::io("read the input", &error)),
            }
        }
        Err(self.interrupt.stop(self.timeout))
    }
}
