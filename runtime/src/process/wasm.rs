//! What a run asks of its process, answered for a WebAssembly module, which has none. This file takes the place
//! of the whole folder.

use std::io;
use std::time::Duration;

use crate::interrupt::Interrupt;
use crate::io::buffers::Unwritten;

/// There are no signals to guard the output against, so none of these exists.
pub(crate) enum Guard {}

impl Guard {
    /// # Safety
    /// Nothing is asked on this system.
    pub(crate) unsafe fn new(_: *mut Unwritten, _: u64) -> Option<Self> {
        None
    }

    pub(crate) fn uninterrupted<T>(&self, _: impl FnOnce() -> T) -> T {
        match *self {}
    }
}

/// Refuses the timeout. The embedder has to keep the time itself, and end the module's worker.
pub(crate) fn watch<T>(_: &Interrupt, _: Duration, _: impl FnOnce() -> T) -> io::Result<T> {
    Err(io::Error::new(
        io::ErrorKind::Unsupported,
        "WebAssembly has no clock, so a run cannot have a timeout",
    ))
}
