//! Keeps a run's timeout.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use super::{is_ours, masked, timer};
use crate::interrupt::Interrupt;

/// Runs `work`, raising `interrupt` if it is still running after `timeout`. In a host's process the signals are
/// not ours to use, so a thread keeps the time.
pub(crate) fn watch<T>(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> T) -> io::Result<T> {
    if is_ours() {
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
