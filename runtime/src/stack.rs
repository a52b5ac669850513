//! Stacks of our own, for work that needs more than the caller's thread may have.

use corosensei::stack::{DefaultStack, Stack};

use crate::Stop;
use crate::sys::memory;

/// Extra stack below the floor, for the runtime's helpers, the host's callbacks and signal handlers.
const HEADROOM: usize = 2 << 20;

/// Under a limit on the process's memory, a stack takes one part in this many of what is left. If it took all
/// that it could get, a higher limit might leave less for the program's data.
const SHARE: usize = 4;

/// The part of a stack that its user may fill.
#[derive(Clone, Copy)]
pub struct StackSpace {
    /// The lowest address that the user's own frames should reach.
    pub floor: usize,
    /// How much lies above the floor.
    pub bytes: usize,
}

/// Runs `work` on a new stack with `wanted` bytes to use, or with fewer if the system is short of them.
///
/// Pages cost nothing until they are touched, except against a limit on the address space.
pub fn on_new_stack<T>(wanted: usize, work: impl FnOnce(StackSpace) -> T) -> Result<T, Stop> {
    let (stack, bytes) = allocate(wanted)?;
    let space = StackSpace { floor: stack.base().get() - bytes, bytes };
    Ok(corosensei::on_stack(stack, || work(space)))
}

/// A stack, and how many of its bytes are above the floor.
fn allocate(wanted: usize) -> Result<(DefaultStack, usize), Stop> {
    let mut bytes = memory::room_under_limits(wanted.saturating_mul(SHARE)) / SHARE;
    loop {
        match DefaultStack::new(bytes + HEADROOM) {
            Ok(stack) => return Ok((stack, bytes)),
            Err(_) if bytes > HEADROOM => bytes /= 4,
            Err(_) => return Err(Stop::out_of_memory()),
        }
    }
}
