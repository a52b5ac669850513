//! The module's linear memory, and the one stack in it.

use std::hint::black_box;
use std::ops::Range;

/// Yes: there are at most 4 GiB of addresses, and those that the module has taken are never given back.
pub(crate) fn is_limited() -> bool {
    true
}

/// The addresses of the stack that lie below the caller's frame.
#[inline(never)]
pub(crate) fn unused_stack() -> Range<usize> {
    unsafe extern "C" {
        /// The linker puts this at the stack's lowest address.
        static __stack_low: u8;
    }
    // A variable whose address escapes has to be in linear memory.
    let here = 0u8;
    (&raw const __stack_low).addr()..black_box(&raw const here).addr()
}
