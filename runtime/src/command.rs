//! The entry point of the command line.

use std::ffi::{OsString, c_char, c_int};

use crate::process::{end_for_lack_of_memory, take_over};
use crate::stack::on_new_stack;
use crate::sys::programs;

/// The stack of a command, which is as large as a Rust thread's. The process's first stack is no use: it may be
/// small, and once memory is short its growth is a segmentation fault.
const STACK_BYTES: usize = 2 << 20;

/// Defines the process's allocator and its C `main`, for a `#![no_main]` program. That takes over the process
/// and calls `$command` with the arguments, for the exit status.
///
/// Rust's own `main` is no use, because it has already made a closed standard output look like `/dev/null`.
///
/// # Safety
/// The command must keep the rules of [`run`], which its author confirms by writing `unsafe` before its name.
#[macro_export]
macro_rules! define_main {
    (unsafe $command:path) => {
        #[global_allocator]
        static ALLOCATOR: $crate::process::Allocator = $crate::process::Allocator;

        #[cfg_attr(not(test), unsafe(no_mangle))]
        #[cfg_attr(test, expect(dead_code))]
        unsafe extern "C" fn main(argc: i32, argv: *const *const std::ffi::c_char) -> i32 {
            // SAFETY: these are the arguments of C's `main`, and the macro's user has vouched for the command.
            unsafe { $crate::command::run(argc, argv, $command) }
        }
    };
}

/// The body of [`define_main`](crate::define_main).
///
/// # Safety
/// `argv` must hold `argc` C strings. Signal handlers will hold pointers into the current run, so `command` must
/// keep these rules:
///
/// - A run that is sampled or writes to standard output is on the thread that `command` is called on.
/// - Any other thread that lives during such a run is started [`masked`](crate::process::masked), and calls
///   nothing in [`process`](crate::process).
/// - The panic hook is not replaced, so that nothing unwinds.
pub unsafe fn run(argc: c_int, argv: *const *const c_char, command: fn(Vec<OsString>) -> u8) -> c_int {
    take_over();
    // SAFETY: the caller has promised this.
    let arguments = unsafe { programs::own_arguments(argc, argv) };
    let status = on_new_stack(STACK_BYTES, |_| command(arguments));
    status.unwrap_or_else(|_| end_for_lack_of_memory()).into()
}
