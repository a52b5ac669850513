//! The streams that a run reads and writes.

use std::io;
use std::time::Duration;

/// One of a program's two streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// What the program reads.
    Input,
    /// What the program prints.
    Output,
}

/// The world outside a run. Nothing here buffers: [`Run`](crate::Run) does.
pub trait Host {
    /// Reads some input, as [`io::Read::read`] does.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize>;

    /// Writes all of `bytes` as output.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Shows text that is no part of the output. There is nowhere to report a failure of this.
    fn write_error(&mut self, text: &[u8]);

    /// Waits up to `at_most` for input, and says whether `read` would now return at once. A host that cannot
    /// tell says yes, and a timeout then has to wait for its `read`.
    fn wait_for_input(&mut self, _at_most: Duration) -> bool {
        true
    }

    /// Whether a person is at the other end of `stream`.
    fn is_terminal(&self, _stream: Stream) -> bool {
        false
    }

    /// Makes a terminal deliver each key at once and without echo, or undoes that.
    fn set_single_keys(&mut self, _on: bool) {}

    /// Whether the output is the process's own, which a signal handler can write.
    fn writes_to_stdout(&self) -> bool {
        false
    }
}

/// A host with no input, which discards all output.
impl Host for io::Empty {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn write_error(&mut self, _: &[u8]) {}
}
