//! The care of a whole process, so that it writes out the program's output however it ends: by a signal, at a
//! deadline, for lack of memory, or in a panic. Only the command line and built executables turn this on; a
//! library or an object file never does.
//!
//! Such a process has one thread that takes signals, and its runs are all on that thread.

mod allocator;
mod ending;
mod sampler;
mod signals;
pub(crate) mod timer;

use std::ffi::{OsString, c_char, c_int};
use std::sync::atomic::{AtomicBool, Ordering};

pub use crate::sys::programs::last_segment;
pub use crate::sys::signals::masked;
#[cfg(windows)]
pub use crate::sys::streams::streams_are_one;
pub use crate::sys::terminal::{hold_resizes, make_terminal_blocking};
use crate::sys::{programs, streams};
pub(crate) use allocator::end_for_lack_of_memory;
pub use allocator::{Allocator, set_out_of_memory_message};
pub(crate) use ending::Guard;
pub use ending::{output_of, uninterrupted};
pub use sampler::{Mark, Sample};
pub(crate) use signals::set_single_keys;
pub use signals::{cancel_on_ctrl_c, pass_on_ctrl_c};
pub use timer::{clear_deadline, set_deadline};

/// The stack of a command, which is as large as a Rust thread's. The process's first stack is no use: it may be
/// small, and once memory is short its growth is a segmentation fault.
const STACK_BYTES: usize = 2 << 20;

static IS_OURS: AtomicBool = AtomicBool::new(false);

/// Whether [`take_over`] has been called.
pub(crate) fn is_ours() -> bool {
    IS_OURS.load(Ordering::Relaxed)
}

/// Undoes what a parent may have left wrong, and handles signals, panics and refused allocations from now on.
pub(crate) fn take_over() {
    IS_OURS.store(true, Ordering::Relaxed);
    streams::prepare();
    signals::install();
    std::panic::set_hook(Box::new(ending::report_panic));
}

/// Defines the process's allocator and its C `main`, for a `#![no_main]` program. That takes over the process
/// and calls `$command` with the arguments, for the exit status.
///
/// Rust's own `main` is no use, because it has already made a closed standard output look like `/dev/null`.
#[macro_export]
macro_rules! define_main {
    ($command:path) => {
        #[global_allocator]
        static ALLOCATOR: $crate::process::Allocator = $crate::process::Allocator;

        #[cfg_attr(not(test), unsafe(no_mangle))]
        #[cfg_attr(test, expect(dead_code))]
        unsafe extern "C" fn main(argc: i32, argv: *const *const std::ffi::c_char) -> i32 {
            // SAFETY: these are the arguments of C's `main`.
            unsafe { $crate::process::run_command(argc, argv, $command) }
        }
    };
}

/// The body of [`define_main`](crate::define_main).
///
/// # Safety
/// `argv` must hold `argc` C strings.
pub unsafe fn run_command(
    argc: c_int,
    argv: *const *const c_char,
    command: fn(Vec<OsString>) -> u8,
) -> c_int {
    take_over();
    // SAFETY: the caller has promised this.
    let arguments = unsafe { programs::own_arguments(argc, argv) };
    let status = crate::on_new_stack(STACK_BYTES, |_| command(arguments));
    status.unwrap_or_else(|_| end_for_lack_of_memory()).into()
}
