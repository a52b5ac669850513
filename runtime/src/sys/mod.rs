//! All that the runtime asks of the operating system, beyond what `std` does alike everywhere. A port is
//! one more folder here, with the same modules.

mod float_mode;
#[cfg(unix)]
mod unix;

pub(crate) use float_mode::FloatMode;
#[cfg(unix)]
pub(crate) use unix::{memory, programs, sampling, signals, streams, terminal};

/// A standard stream that is written to.
#[derive(Clone, Copy)]
pub(crate) enum Sink {
    Output,
    Error,
}
