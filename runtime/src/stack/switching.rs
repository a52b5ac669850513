//! Stacks of our own, for work that needs more than the caller's thread may have.

use corosensei::stack::{DefaultStack, Stack};

use super::StackSpace;
use crate::cache::Cache;
use crate::diagnostics::Stop;
use crate::process;
use crate::sys::memory;

/// Extra stack below the floor, for the runtime's helpers, the host's callbacks and signal handlers.
const HEADROOM: usize = 2 << 20;

/// Under a limit on the process's memory, a stack takes one part in this many of what is left. If it took all
/// that it could get, a higher limit might leave less for the program's data.
const SHARE: usize = 4;

/// What a program that makes no calls wants. A larger stack gives back its pages before it is kept.
pub(crate) const SHALLOW: usize = 1 << 20;

/// The largest stack that is kept for another run.
const LARGEST_KEPT: usize = 256 << 20;

/// Stacks that are not in use, each with its bytes above the floor. A call of an object takes two.
pub(crate) static IDLE: Cache<(DefaultStack, usize), 16> = Cache::new();

/// Runs `work` on a stack of its own with `wanted` bytes to use, or with fewer if the system is short of them.
///
/// Pages cost nothing until they are touched, except against a limit on the address space.
pub fn on_new_stack<T>(wanted: usize, work: impl FnOnce(StackSpace) -> T) -> Result<T, Stop> {
    let (mut stack, bytes, is_kept) = obtain(wanted)?;
    let space = StackSpace { floor: stack.base().get() - bytes, bytes };
    let result = corosensei::on_stack(&mut stack, || work(space));
    if is_kept {
        keep(stack, bytes);
    }
    Ok(result)
}

/// An idle stack or a new one, its bytes above the floor, and whether to keep it afterwards. Keeping it only
/// serves a host that calls again, and under a limit on memory it would take room from that host.
fn obtain(wanted: usize) -> Result<(DefaultStack, usize, bool), Stop> {
    if let Some((stack, bytes)) = IDLE.take(|&(_, bytes)| bytes == wanted) {
        return Ok((stack, bytes, true));
    }
    let (stack, bytes) = allocate(wanted)?;
    Ok((
        stack,
        bytes,
        !process::is_ours() && bytes == wanted && bytes <= LARGEST_KEPT && !memory::is_limited(),
    ))
}

fn keep(mut stack: DefaultStack, bytes: usize) {
    if bytes <= SHALLOW || memory::release_deep_pages(&mut stack) {
        IDLE.put((stack, bytes));
    }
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
