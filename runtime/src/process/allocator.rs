//! What happens when the system refuses an allocation that nobody checks, where Rust would abort. A process of ours
//! ends as at any other limit. In a host's, the block comes from the [`reserve`].

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::OnceLock;

use super::{ending, is_ours, reserve};
use crate::allocation::{self, OUT_OF_MEMORY};
use crate::diagnostics::{Cause, Limit};

static MESSAGE: OnceLock<String> = OnceLock::new();

/// The static library is a program of its own to Rust, whichever process it is linked into.
#[cfg(feature = "static-library")]
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The system's allocator. In a process of ours, it fails only inside [`fallible`](crate::fallible).
pub struct Allocator;

// SAFETY: each block comes from `System` or from the reserve, and goes back to where it came from.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        checked(unsafe { System.alloc(layout) }, layout)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        checked(unsafe { System.alloc_zeroed(layout) }, layout)
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the contract is the caller's, and a new block overlaps no old one.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            let moved = match is_reserved(block) {
                true => self.alloc(wanted),
                false => match System.realloc(block, layout, size) {
                    resized if !resized.is_null() => return resized,
                    _ => refused(wanted),
                },
            };
            if !moved.is_null() {
                ptr::copy_nonoverlapping(block, moved, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    // In line, the test would be repeated at every drop in each executable.
    #[cfg_attr(feature = "static-library", inline(never))]
    #[cfg_attr(not(feature = "static-library"), inline)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the contract is the caller's.
        unsafe {
            if is_reserved(block) { reserve::free(block, layout) } else { System.dealloc(block, layout) }
        }
    }
}

#[inline]
fn is_reserved(block: *mut u8) -> bool {
    cfg!(feature = "static-library") && reserve::holds(block)
}

#[inline]
fn checked(block: *mut u8, layout: Layout) -> *mut u8 {
    if block.is_null() { refused(layout) } else { block }
}

/// A block of zeros in place of one that the system has refused, or null.
#[cold]
#[inline(never)]
fn refused(layout: Layout) -> *mut u8 {
    match (allocation::may_fail(), is_ours()) {
        (false, true) => end_for_lack_of_memory(),
        (false, false) if cfg!(feature = "static-library") => reserve::allocate(layout),
        _ => ptr::null_mut(),
    }
}

/// Replaces the plain text that a refused allocation ends the process with. By then it is too late to make one.
pub fn set_out_of_memory_message(message: String) {
    let _ = MESSAGE.set(message);
}

pub(crate) fn end_for_lack_of_memory() -> ! {
    let cause = Cause::Limit(Limit::Memory);
    match MESSAGE.get() {
        Some(message) => ending::fail(cause, cause.status(), &[message]),
        None => ending::fail(cause, cause.status(), &["error: ", OUT_OF_MEMORY, "\n"]),
    }
}
