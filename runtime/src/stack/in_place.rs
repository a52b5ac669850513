//! WebAssembly cannot switch stacks, so deep work gets what is left of the module's own.
//!
//! That stack's size is chosen when the module is linked, with `-C link-arg=-zstack-size=BYTES`, and is 1 MiB
//! otherwise. It holds only variables whose address is taken. The engine keeps the rest of each frame on a stack
//! that the module cannot measure, and traps when that is full.

use super::StackSpace;
use crate::diagnostics::Stop;
use crate::sys::memory;

/// Extra stack below the floor, for the runtime's functions and the host's callbacks.
const HEADROOM: usize = 64 << 10;

/// Runs `work` on the current stack, with `wanted` bytes to use, or with fewer if that many are not left.
pub fn on_new_stack<T>(wanted: usize, work: impl FnOnce(StackSpace) -> T) -> Result<T, Stop> {
    let unused = memory::unused_stack();
    let bytes = unused.len().checked_sub(HEADROOM).ok_or_else(Stop::out_of_memory)?.min(wanted);
    Ok(work(StackSpace { floor: unused.end - bytes, bytes }))
}
