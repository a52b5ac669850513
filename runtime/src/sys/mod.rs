//! All that the runtime asks of the operating system, beyond what `std` does alike everywhere. Unix and
//! Windows each have a folder here, with the same modules. WebAssembly has only `memory`, and a `heartbeat`.

mod float_mode;
mod huge_pages;
#[cfg(unix)]
mod unix;
#[cfg(target_family = "wasm")]
mod wasm;
#[cfg(windows)]
mod windows;

use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use float_mode::FloatMode;
pub(crate) use huge_pages::{gather_into_huge_pages, prefer_huge_pages};
#[cfg(unix)]
pub(crate) use unix::{memory, programs, sampling, signals, streams, terminal, thread_stack, usage};
#[cfg(target_family = "wasm")]
pub(crate) use wasm::{heartbeat, memory};
#[cfg(windows)]
pub(crate) use windows::{
    memory, programs, sampling, signals, streams, terminal, thread_stack, unwind, usage,
};

/// A standard stream that is written to.
#[derive(Clone, Copy)]
pub(crate) enum Sink {
    Output,
    Error,
}

static OUTPUT_BYTES: AtomicU64 = AtomicU64::new(0);

impl Sink {
    fn count_written(self, bytes: usize) {
        if let Self::Output = self {
            OUTPUT_BYTES.fetch_add(bytes as u64, Ordering::Relaxed);
        }
    }
}

/// How many bytes this process has written to standard output.
pub(crate) fn output_bytes() -> u64 {
    OUTPUT_BYTES.load(Ordering::Relaxed)
}
