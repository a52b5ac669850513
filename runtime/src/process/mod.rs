//! The care of a whole process, so that it writes out the program's output however it ends: by a signal, at a
//! deadline, for lack of memory, or in a panic. Only the command line and built executables turn this on; a
//! library or an object file never does. A process in which it is on is called *ours*, and any other a *host's*.
//!
//! Such a process has one thread that takes signals, and a run that prints is on that thread. The functions here
//! are safe because [`command::run`](crate::command::run) makes its caller promise that.

mod allocator;
mod ending;
mod host;
mod report;
pub(crate) mod reserve;
mod signals;
mod timer;
mod watchdog;

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

pub use crate::sys::programs::last_segment;
pub use crate::sys::signals::masked;
use crate::sys::streams;
#[cfg(windows)]
pub use crate::sys::streams::streams_are_one;
pub use crate::sys::terminal::{hold_resizes, make_terminal_blocking};
pub(crate) use allocator::end_for_lack_of_memory;
pub use allocator::{Allocator, set_out_of_memory_message};
pub(crate) use ending::Guard;
pub use ending::{output_of, uninterrupted};
pub use host::{ProcessHost, stderr_takes_colour};
pub use report::{set_report, write_report};
pub use signals::{cancel_on_ctrl_c, pass_on_ctrl_c};
pub use timer::{clear_deadline, set_deadline};
pub(crate) use watchdog::watch;

static IS_OURS: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// Whether this thread has called [`take_over`].
    #[cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "it misreads MinGW's expansion"))]
    static TAKES_SIGNALS: Cell<bool> = const { Cell::new(false) };
}

/// Whether [`take_over`] has been called.
pub(crate) fn is_ours() -> bool {
    IS_OURS.load(Ordering::Relaxed)
}

/// Undoes what a parent may have left wrong, and handles signals, panics and refused allocations from now on.
pub(crate) fn take_over() {
    IS_OURS.store(true, Ordering::Relaxed);
    TAKES_SIGNALS.set(true);
    streams::prepare();
    signals::install();
    std::panic::set_hook(Box::new(ending::report_panic));
}
