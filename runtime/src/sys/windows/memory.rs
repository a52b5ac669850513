//! What memory the system would give, found by taking some and giving it straight back.

use std::ffi::c_void;
use std::{io, ptr};

use corosensei::stack::DefaultStack;
use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_EXECUTE_READ, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    VirtualProtect,
};

use super::checked;

/// Checks that the system would give `bytes` of new writable pages.
pub fn try_mapping(bytes: usize) -> io::Result<()> {
    with_pages(bytes, |_| Ok(()))
}

/// Checks that the system would let a page that has been written become executable.
pub fn try_making_executable() -> io::Result<()> {
    // SAFETY: the page is ours alone, and nothing is in it.
    with_pages(1, |page| checked(unsafe { VirtualProtect(page, 1, PAGE_EXECUTE_READ, &mut 0) }))
}

/// No, since Windows has no limit on the addresses that a process reserves.
pub(crate) fn is_limited() -> bool {
    false
}

/// All of `wanted`, for the same reason.
pub(crate) fn room_under_limits(wanted: usize) -> usize {
    wanted
}

/// Says that the stack is no longer usable, so that it is freed whole. The guard page by which it grows has moved
/// down, and would have to be put back.
pub(crate) fn release_deep_pages(_: &mut DefaultStack) -> bool {
    false
}

fn with_pages(bytes: usize, work: impl FnOnce(*mut c_void) -> io::Result<()>) -> io::Result<()> {
    // SAFETY: pages at no fixed address replace nothing.
    let pages = unsafe { VirtualAlloc(ptr::null(), bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) };
    if pages.is_null() {
        return Err(io::ErrorKind::OutOfMemory.into());
    }
    let result = work(pages);
    // SAFETY: these are the pages that were just taken, and nothing points into them.
    unsafe { VirtualFree(pages, 0, MEM_RELEASE) };
    result
}
