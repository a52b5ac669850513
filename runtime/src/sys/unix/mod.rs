//! Linux, macOS and the BSDs, through their C libraries.

pub(crate) mod memory;
pub(crate) mod programs;
pub(crate) mod sampling;
pub(crate) mod signals;
pub(crate) mod streams;
pub(crate) mod terminal;

/// The loader calls this when the process exits, or when a library with the runtime in it is closed.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_term_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".fini_array"))]
static ON_UNLOAD: extern "C" fn() = crate::cache::clear_all;
