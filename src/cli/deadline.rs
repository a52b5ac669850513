//! The backstop of `--timeout`. A run's own timeout can say where the program was, but it cannot interrupt
//! reading the source, one long operation or a blocked write. If one of those overruns, this ends the
//! process.

use std::time::Duration;

use esojit::Format;

use super::{message, sys};

/// How long a run has to end by itself.
const GRACE: Duration = Duration::from_millis(250);

/// Ends the process soon after the timeout, unless it is dropped first.
pub struct Deadline(());

impl Deadline {
    pub fn start(timeout: Duration, format: Format) -> Self {
        Self::after(timeout, timeout, format)
    }

    /// For a run that has `left` of its `timeout`.
    pub fn after(left: Duration, timeout: Duration, format: Format) -> Self {
        sys::set_deadline(left.saturating_add(GRACE), message::timed_out(timeout).render(format));
        Self(())
    }
}

impl Drop for Deadline {
    fn drop(&mut self) {
        sys::clear_deadline();
    }
}
