//! A WebAssembly module that imports nothing, as in a browser.

pub(crate) mod heartbeat;
pub(crate) mod memory;
