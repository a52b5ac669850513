//! The debugger's timeout. It counts only the time in which the program runs, so a pause may last as long as it likes.

use std::time::{Duration, Instant};

use esojit::tooling::Stop;

use crate::cli::console;
use crate::cli::deadline::Deadline;

/// A stopwatch for one run.
pub struct Clock {
    timeout: Duration,
    left: Duration,
    /// Since when the program has been running, and the last resort for an operation that never ends.
    running: Option<(Instant, Deadline)>,
}

impl Clock {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, left: timeout, running: None }
    }

    pub fn start(&mut self) {
        self.running = Some((Instant::now(), Deadline::after(self.left, self.timeout, console::human())));
    }

    pub fn stop(&mut self) {
        if let Some((since, _)) = self.running.take() {
            self.left = self.left.saturating_sub(since.elapsed());
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.timeout);
    }

    /// Stops the run if its time is up.
    pub fn check(&self) -> Result<(), Stop> {
        let is_up = self.running.as_ref().is_some_and(|(since, _)| since.elapsed() >= self.left);
        if is_up { Err(Stop::timed_out(self.timeout)) } else { Ok(()) }
    }
}
