//! The flag by which a timeout or Ctrl-C asks a run to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use crate::diagnostics::{Cause, Diagnostic, Stop};

/// Why a run is asked to stop. Generated code tests for zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    TimedOut = 1,
    Cancelled = 2,
}

/// A handle on one run's flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicU32>);

impl Interrupt {
    /// Asks the run to stop. A signal handler may call this.
    pub fn cancel(&self) {
        self.raise(Reason::Cancelled);
    }

    /// Withdraws the request, so that the run can go on with something else.
    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// Whether the run has been asked to stop.
    #[inline]
    pub fn is_raised(&self) -> bool {
        #[cfg(target_family = "wasm")]
        crate::sys::heartbeat::count_poll();
        self.0.load(Ordering::Relaxed) != 0
    }

    /// The error of a run with this `timeout`, once the flag has been raised.
    pub(crate) fn stop(&self, timeout: Option<Duration>) -> Stop {
        match timeout {
            Some(timeout) if self.0.load(Ordering::Relaxed) == Reason::TimedOut as u32 => {
                Stop::timed_out(timeout)
            }
            _ => Stop::new(Cause::Cancelled, Diagnostic::error("interrupted")),
        }
    }

    pub(crate) fn address(&self) -> *const u32 {
        self.0.as_ptr()
    }

    /// A signal handler may call this.
    pub(crate) fn time_out(&self) {
        self.raise(Reason::TimedOut);
    }

    fn raise(&self, reason: Reason) {
        self.0.store(reason as u32, Ordering::Relaxed);
    }
}
