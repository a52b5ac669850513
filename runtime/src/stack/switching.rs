//! Stacks of our own, for work that needs more than the caller's thread may have.
//!
//! Java, Node, Go and Python compare the stack pointer with their thread's stack, and fail on any other. So the first
//! switch notes where it has left the caller's stack, and [`call_back`] returns there.

use std::cell::Cell;
use std::ptr;

use corosensei::stack::{DefaultStack, Stack};

use super::StackSpace;
use super::switch::{Parent, switch};
use crate::cache::Cache;
use crate::diagnostics::Stop;
use crate::process;
use crate::sys::{memory, thread_stack};

/// The stack that `esojit.h` promises a callback.
const CALLBACK_BYTES: usize = 1 << 20;

/// Extra stack below the floor, for the runtime's helpers, the host's callbacks and signal handlers.
const HEADROOM: usize = 2 * CALLBACK_BYTES;

/// Under a limit on the process's memory, a stack takes one part in this many of what is left. If it took all
/// that it could get, a higher limit might leave less for the program's data.
const SHARE: usize = 4;

/// What a program that makes no calls wants. A larger stack gives back its pages before it is kept.
pub(crate) const SHALLOW: usize = 1 << 20;

/// The largest stack that is kept for another run.
const LARGEST_KEPT: usize = 256 << 20;

/// Stacks that are not in use, each with its bytes above the floor. A call of an object takes two.
pub(crate) static IDLE: Cache<(DefaultStack, usize), 16> = Cache::new();

thread_local! {
    /// The caller's stack, while the thread is on one of ours. It is null there, and in any callback.
    #[cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "it misreads MinGW's expansion"))]
    static CALLER: Cell<*const Parent> = const { Cell::new(ptr::null()) };
}

/// Puts its value back into [`CALLER`], even after a panic.
struct Restore(*const Parent);

impl Drop for Restore {
    fn drop(&mut self) {
        CALLER.set(self.0);
    }
}

/// Runs `work` on a stack of its own with `wanted` bytes to use, or with fewer if the system is short of them.
///
/// Pages cost nothing until they are touched, except against a limit on the address space.
pub fn on_new_stack<T>(wanted: usize, work: impl FnOnce(StackSpace) -> T) -> Result<T, Stop> {
    let (mut work, mut result) = (Some(work), None);
    with_stack(wanted, &mut |parent, space| {
        let outer = Restore(CALLER.get());
        if outer.0.is_null() {
            CALLER.set(parent);
        }
        result = work.take().map(|work| work(space));
    })?;
    Ok(result.expect("the work has run"))
}

/// Runs a host's `callback` on the stack from which the host has called us, if that has 1 MiB free or if the host
/// wants it `always`. Otherwise it runs on a stack of ours that has.
pub fn call_back<T>(always: bool, callback: impl FnOnce() -> T) -> T {
    let (mut callback, mut result) = (Some(callback), None);
    place_callback(always, &mut || result = callback.take().map(|callback| callback()));
    result.expect("the callback has run")
}

fn place_callback(always: bool, callback: &mut dyn FnMut()) {
    // The first stack of a process of ours is no use to it: see `command`.
    if process::is_ours() {
        return callback();
    }
    let (caller, mut has_run) = (Restore(CALLER.replace(ptr::null())), false);
    let mut attempt = || {
        has_run = always || has_room_for_callback();
        if has_run {
            callback();
        }
    };
    // SAFETY: the pointer is set only while its switch lasts.
    match unsafe { caller.0.as_ref() } {
        // SAFETY: nothing else can reach the parent until the pointer is put back.
        Some(parent) => unsafe { parent.run(&mut attempt) },
        None => attempt(),
    }
    // If there is no other stack to be had, too small a one is better than losing the output.
    if !has_run && (!caller.0.is_null() || with_stack(0, &mut |_, _| callback()).is_err()) {
        callback();
    }
}

/// Not if this is some other stack than the thread's, such as a coroutine's, whose size nobody can tell.
fn has_room_for_callback() -> bool {
    /// For the frames between this one and the callback's.
    const SLACK: usize = 4096;
    let bounds = thread_stack::bounds();
    let here = (&raw const bounds).addr();
    bounds.contains(&here) && here - bounds.start >= CALLBACK_BYTES + SLACK
}

fn with_stack(wanted: usize, work: &mut dyn FnMut(&Parent, StackSpace)) -> Result<(), Stop> {
    let (mut stack, bytes, is_kept) = obtain(wanted)?;
    let space = StackSpace { floor: stack.base().get() - bytes, bytes };
    switch(&mut stack, &mut |parent| work(parent, space));
    if is_kept {
        keep(stack, bytes);
    }
    Ok(())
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
