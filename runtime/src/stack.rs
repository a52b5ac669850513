//! Stacks of our own, for work that needs more than the caller's thread may have.

use corosensei::stack::{DefaultStack, Stack};

use crate::Stop;

/// Extra stack below the floor, for the runtime's helpers, the host's callbacks and signal handlers.
const HEADROOM: usize = 2 << 20;

/// Runs `work` on a new stack with `bytes` to use, or with less if the system will not give that much.
/// `work` is given the floor: the lowest address that its own frames should reach.
///
/// Pages cost nothing until they are touched.
pub fn on_new_stack<T>(mut bytes: usize, work: impl FnOnce(usize) -> T) -> Result<T, Stop> {
    bytes = bytes.min(isize::MAX as usize / 2);
    let stack = loop {
        match DefaultStack::new(bytes.next_multiple_of(HEADROOM) + HEADROOM) {
            Ok(stack) => break stack,
            Err(_) if bytes > HEADROOM => bytes /= 4,
            Err(_) => return Err(Stop::out_of_memory()),
        }
    };
    let floor = stack.base().get() - bytes;
    Ok(corosensei::on_stack(stack, || work(floor)))
}
