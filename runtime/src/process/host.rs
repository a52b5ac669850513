//! The process's own standard streams, as a [`Host`].

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::signals;
use crate::io::{Host, Stream};
use crate::sys::{Sink, streams};

/// Reads standard input and writes standard output and error, bypassing Rust's and C's buffers.
#[derive(Clone, Copy, Debug)]
pub struct ProcessHost;

static IS_MID_LINE: AtomicBool = AtomicBool::new(false);
static ERROR_IS_MID_LINE: AtomicBool = AtomicBool::new(false);

impl ProcessHost {
    /// Whether standard output has stopped in the middle of a line. It says so only once, since the caller
    /// is expected to end that line.
    pub fn take_unfinished_line() -> bool {
        IS_MID_LINE.swap(false, Ordering::Relaxed)
    }

    /// Writes all of `text` to standard error. If the limit on output has cut a program's line there short, it
    /// ends that line first.
    pub fn try_write_error(text: &str) -> io::Result<()> {
        if ERROR_IS_MID_LINE.swap(false, Ordering::Relaxed) {
            streams::write_all(Sink::Error, b"\n")?;
        }
        streams::write_all(Sink::Error, text.as_bytes())
    }
}

impl Host for ProcessHost {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        streams::read(buffer)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(&last) = bytes.last() {
            IS_MID_LINE.store(last != b'\n', Ordering::Relaxed);
        }
        streams::write_all(Sink::Output, bytes)
    }

    fn write_error(&mut self, text: &[u8]) {
        ERROR_IS_MID_LINE.store(text.last().is_some_and(|&last| last != b'\n'), Ordering::Relaxed);
        let _ = streams::write_all(Sink::Error, text);
    }

    fn wait_for_input(&mut self, at_most: Duration) -> bool {
        streams::wait_for_input(at_most)
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        match stream {
            Stream::Input => streams::input_is_terminal(),
            Stream::Output => streams::output_is_terminal(),
        }
    }

    fn set_single_keys(&mut self, on: bool) {
        signals::set_single_keys(on);
    }

    fn writes_to_stdout(&self) -> bool {
        true
    }
}

/// Whether diagnostics should be coloured: on a terminal, unless `NO_COLOR` is set.
pub fn stderr_takes_colour() -> bool {
    streams::error_shows_colour() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
