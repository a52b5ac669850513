//! All that the runtime asks of the operating system, beyond what `std` does alike everywhere. Each system
//! has a folder here, with the same modules.

mod float_mode;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub(crate) use float_mode::FloatMode;
#[cfg(unix)]
pub(crate) use unix::{memory, programs, sampling, signals, streams, terminal};
#[cfg(windows)]
pub(crate) use windows::{memory, programs, sampling, signals, streams, terminal, unwind};

/// A standard stream that is written to.
#[derive(Clone, Copy)]
pub(crate) enum Sink {
    Output,
    Error,
}
