//! The flag by which a timeout or Ctrl-C asks a run to stop.

use std::ptr::NonNull;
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
#[derive(Clone, Debug)]
pub struct Interrupt {
    /// The flag that is tested: `own`, or a C host's.
    tested: NonNull<AtomicU32>,
    own: Arc<AtomicU32>,
}

// SAFETY: the pointer is to an atomic that outlives every handle.
unsafe impl Send for Interrupt {}
// SAFETY: as above.
unsafe impl Sync for Interrupt {}

impl Default for Interrupt {
    fn default() -> Self {
        let own = Arc::<AtomicU32>::default();
        Self { tested: NonNull::from(&*own), own }
    }
}

impl Interrupt {
    /// Asks the run to stop. A signal handler may call this.
    pub fn cancel(&self) {
        self.raise(Reason::Cancelled);
    }

    /// Withdraws the request, so that the run can go on with something else.
    pub fn clear(&self) {
        self.own.store(0, Ordering::Relaxed);
    }

    /// Whether the run has been asked to stop.
    #[inline]
    pub fn is_raised(&self) -> bool {
        #[cfg(target_family = "wasm")]
        crate::sys::heartbeat::count_poll();
        // SAFETY: either flag outlives the handle.
        unsafe { self.tested.as_ref() }.load(Ordering::Relaxed) != 0
    }

    /// Makes this handle, and its later clones, test `flag` in place of their own. They never write it.
    ///
    /// # Safety
    /// `flag` must outlive them, and only ever be written whole.
    pub(crate) unsafe fn follow(&mut self, flag: NonNull<AtomicU32>) {
        self.tested = flag;
    }

    /// Whether it tests a host's flag.
    pub(crate) fn follows_a_host(&self) -> bool {
        self.tested != NonNull::from(&*self.own)
    }

    /// The error of a run with this `timeout`, once the flag has been raised.
    pub(crate) fn stop(&self, timeout: Option<Duration>) -> Stop {
        match timeout {
            Some(timeout) if self.own.load(Ordering::Relaxed) == Reason::TimedOut as u32 => {
                Stop::timed_out(timeout)
            }
            _ => Stop::new(Cause::Cancelled, Diagnostic::error("interrupted")),
        }
    }

    pub(crate) fn address(&self) -> *const u32 {
        self.tested.as_ptr().cast()
    }

    /// A signal handler may call this.
    pub(crate) fn time_out(&self) {
        self.raise(Reason::TimedOut);
    }

    fn raise(&self, reason: Reason) {
        self.own.store(reason as u32, Ordering::Relaxed);
    }
}
