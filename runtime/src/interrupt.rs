//! The flag by which a timeout or Ctrl-C asks a run to stop, and the keeping of the time.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use crate::{Cause, Diagnostic, Stop, process};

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

    /// Runs `work`, raising the flag if it is still running after `timeout`. In another's process the signals
    /// are not ours to use, so a thread keeps the time.
    pub(crate) fn watch<T>(&self, timeout: Duration, work: impl FnOnce() -> T) -> io::Result<T> {
        if process::is_ours() {
            return Ok(process::timer::watch(self, timeout, work));
        }
        let (running, finished) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let watchdog = move || {
                if finished.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                    self.time_out();
                }
            };
            process::masked(|| thread::Builder::new().spawn_scoped(scope, watchdog))?;
            let _running = running;
            Ok(work())
        })
    }
}
