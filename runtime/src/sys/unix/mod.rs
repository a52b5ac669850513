//! Linux, macOS and the BSDs, through their C libraries.

pub(crate) mod memory;
pub(crate) mod programs;
pub(crate) mod sampling;
pub(crate) mod signals;
pub(crate) mod streams;
pub(crate) mod terminal;

/// The loader calls this when the process exits, or when a library with the runtime in it is closed. Apple's never
/// closes a library that has thread-local variables, as Rust's do.
#[cfg(not(target_vendor = "apple"))]
#[used]
#[unsafe(link_section = ".fini_array")]
static ON_UNLOAD: extern "C" fn() = crate::cache::clear_all;
