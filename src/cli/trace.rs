//! `run --trace`: a line on standard error for each operation, with its place and the state after it.
//!
//! An observer sees the state before an operation, so each line waits for the next operation, or the end.

use esojit::Error;
use esojit::tooling::{Cause, Observer, Place, State, Step, Stop, abridged};

use super::console;

/// Prints the trace.
#[derive(Default)]
pub struct Tracer {
    /// The operation that is running.
    running: Option<Place>,
    /// The failure to write a line of the trace, if there was one.
    pub failure: Option<Error>,
}

impl Tracer {
    fn complete_line(&mut self, state: &dyn State, outcome: &str) -> Result<(), Error> {
        let Some(place) = self.running.take() else { return Ok(()) };
        let operation = abridged(place.source.slice(place.span), 24);
        console::eprint(&format!("{:<20} {operation:<12} {}{outcome}\n", place.to_string(), state.summary()))
    }
}

impl Observer for Tracer {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        if let Err(failure) = self.complete_line(step.state, "") {
            self.failure = Some(failure);
            return Err(Stop::exit(0));
        }
        self.running = Some(step.source.place(step.span));
        Ok(())
    }

    fn finish(&mut self, state: &dyn State, stop: Option<&Stop>) {
        let outcome = match stop.map(Stop::cause) {
            None | Some(Cause::Exit(_)) => "",
            Some(Cause::ClosedPipe) => return,
            Some(_) => "  (stopped here)",
        };
        self.failure = self.failure.take().or_else(|| self.complete_line(state, outcome).err());
    }
}
