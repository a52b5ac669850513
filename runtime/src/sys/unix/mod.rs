//! Linux, macOS and the BSDs, through their C libraries.

#[cfg(any(target_os = "macos", test))]
mod code_signing;
pub(crate) mod memory;
pub(crate) mod programs;
pub(crate) mod sampling;
pub(crate) mod signals;
pub(crate) mod streams;
pub(crate) mod terminal;
pub(crate) mod thread_stack;
pub(crate) mod usage;
