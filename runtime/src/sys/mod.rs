//! All that the runtime asks of the operating system, beyond what `std` does alike everywhere. Unix and
//! Windows each have a folder here, with the same modules. WebAssembly has only `memory`.

mod float_mode;
#[cfg(unix)]
mod unix;
#[cfg(target_family = "wasm")]
mod wasm;
#[cfg(windows)]
mod windows;

pub(crate) use float_mode::FloatMode;
#[cfg(unix)]
pub(crate) use unix::{memory, programs, sampling, signals, streams, terminal};
#[cfg(target_family = "wasm")]
pub(crate) use wasm::memory;
#[cfg(windows)]
pub(crate) use windows::{memory, programs, sampling, signals, streams, terminal, unwind};

/// A standard stream that is written to.
#[derive(Clone, Copy)]
pub(crate) enum Sink {
    Output,
    Error,
}
