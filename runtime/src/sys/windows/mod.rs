//! Windows 10 and later, through Win32.

mod console;
pub(crate) mod memory;
pub(crate) mod programs;
pub(crate) mod sampling;
pub(crate) mod signals;
pub(crate) mod streams;
pub(crate) mod terminal;
pub(crate) mod thread_stack;
pub(crate) mod unwind;
pub(crate) mod usage;

use std::io;

use windows_sys::core::BOOL;

/// The result of a call that returns false when it fails.
fn checked(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
