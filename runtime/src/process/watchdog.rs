//! Keeps a run's timeout.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use super::{TAKES_SIGNALS, masked, timer};
use crate::interrupt::Interrupt;

/// Runs `work`, raising `interrupt` if it is still running after `timeout`. The process's timer serves only the
/// thread that takes its signals. On any other, and in a host's process, a new thread keeps the time.
pub(crate) fn watch<T>(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> T) -> io::Result<T> {
    if TAKES_SIGNALS.get() {
        return Ok(timer::watch(interrupt, timeout, work));
    }
    let (running, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let watchdog = move || {
            if finished.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                interrupt.time_out();
            }
        };
        masked(|| thread::Builder::new().spawn_scoped(scope, watchdog))?;
        let _running = running;
        Ok(work())
    })
}
