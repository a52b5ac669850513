//! Ending as at any other limit when the system refuses an allocation that nobody checks, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

use super::{ending, is_ours};
use crate::allocation::{self, OUT_OF_MEMORY};
use crate::diagnostics::{Cause, Limit};

static MESSAGE: OnceLock<String> = OnceLock::new();

/// The static library is a program of its own to Rust, whichever process it is linked into.
#[cfg(feature = "static-library")]
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The system's allocator. In a process of ours, it fails only inside [`fallible`](crate::fallible).
pub struct Allocator;

// SAFETY: each call goes to `System` unchanged, and either returns its result or ends the process.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        checked(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the contract is the caller's.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    #[cold]
    #[inline(never)]
    fn refused() {
        if is_ours() && !allocation::may_fail() {
            end_for_lack_of_memory();
        }
    }
    if block.is_null() {
        refused();
    }
    block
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
