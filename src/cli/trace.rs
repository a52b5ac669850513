//! `run --trace`: a line on standard error for each operation, with its place and the state after it.
//!
//! An observer sees the state before an operation, so each line waits for the next operation, or the end.

use esojit::tooling::{Observer, State, Step};
use esojit_runtime::{Cause, Place, Stop};

use super::console;

/// Prints the trace.
#[derive(Default)]
pub struct Tracer {
    /// The operation that is running.
    running: Option<Place>,
    /// A failure to write the last line, which comes too late to stop the run.
    pub failure: Option<Stop>,
}

impl Tracer {
    fn complete_line(&mut self, state: &dyn State, outcome: &str) -> Result<(), Stop> {
        let Some(place) = self.running.take() else { return Ok(()) };
        let operation = console::abridged(place.source.slice(place.span), 24);
        console::eprint(&format!("{:<20} {operation:<12} {}{outcome}\n", place.to_string(), state.summary()))
    }
}

impl Observer for Tracer {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        self.complete_line(step.state, "")?;
        self.running = Some(step.source.place(step.span));
        Ok(())
    }

    fn finish(&mut self, state: &dyn State, stop: Option<&Stop>) {
        let outcome = match stop.map(Stop::cause) {
            None | Some(Cause::Exit(_)) => "",
            Some(Cause::ClosedPipe) => return,
            Some(_) => "  (stopped here)",
        };
        self.failure = self.complete_line(state, outcome).err();
    }
}
