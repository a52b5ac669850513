//! The debugger's timeout. It counts only the time in which the program runs, so a pause may last as long as it likes.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use esojit::tooling::{Interrupt, Stop};

use crate::cli::deadline::Deadline;
use crate::cli::{console, sys};

/// A stopwatch for one run. It raises an alarm when the time is up, so that it need not be read before that.
pub struct Clock {
    timeout: Duration,
    left: Duration,
    alarm: Interrupt,
    /// Since when the program has been running, and the last resort for an operation that never ends.
    running: Option<(Instant, Deadline)>,
    /// The thread that raises the alarm, and the channel whose closing calls it off.
    timer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Clock {
    pub fn new(timeout: Duration, alarm: Interrupt) -> Self {
        Self { timeout, left: timeout, alarm, running: None, timer: None }
    }

    pub fn start(&mut self) {
        self.running = Some((Instant::now(), Deadline::after(self.left, self.timeout, console::human())));
        let ((sender, receiver), left, alarm) = (mpsc::channel(), self.left, self.alarm.clone());
        let wait = move || {
            if receiver.recv_timeout(left) == Err(RecvTimeoutError::Timeout) {
                alarm.cancel();
            }
        };
        self.timer = sys::spawn(wait).ok().map(|thread| (sender, thread));
    }

    /// Whether it must be read at every step, because the system has refused it a thread.
    pub fn is_silent(&self) -> bool {
        self.timer.is_none()
    }

    /// After this the alarm is not raised.
    pub fn stop(&mut self) {
        if let Some((since, _)) = self.running.take() {
            self.left = self.left.saturating_sub(since.elapsed());
        }
        if let Some((sender, thread)) = self.timer.take() {
            drop(sender);
            let _ = thread.join();
        }
    }

    pub fn reset(&mut self) {
        self.stop();
        self.left = self.timeout;
    }

    /// Stops the run if its time is up.
    pub fn check(&self) -> Result<(), Stop> {
        let is_up = self.running.as_ref().is_some_and(|(since, _)| since.elapsed() >= self.left);
        if is_up { Err(Stop::timed_out(self.timeout)) } else { Ok(()) }
    }
}
