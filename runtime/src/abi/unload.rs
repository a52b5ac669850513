//! Empties the caches when a library with the runtime in it is closed, so that its host leaks nothing.

use crate::io::buffers;
use crate::{allocation, stack};

/// An ELF loader calls this when it closes the library, and when the process exits. No other loader does.
#[used]
#[cfg_attr(all(unix, not(target_vendor = "apple")), unsafe(link_section = ".fini_array"))]
static ON_UNLOAD: extern "C" fn() = clear_caches;

extern "C" fn clear_caches() {
    stack::IDLE.clear();
    buffers::IDLE.clear();
    allocation::IDLE.clear();
    #[cfg(feature = "compiled-languages")]
    super::idle_machines::IDLE.clear();
}
