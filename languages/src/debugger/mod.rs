//! Decides where a run pauses: stepping, breakpoints and watches, for every language and with no terminal.
//!
//! An [`Observer`](crate::base::inspect::Observer) shows each step to [`Debugger::check`]. If that says to pause, the
//! observer talks to its user, and calls [`Debugger::resume`] before it returns. So a pause is a call from the
//! interpreter that has not returned yet, and the state is always the real one.

mod breakpoints;
mod calls;
mod condition;
mod files;

use esojit_runtime::Place;

use crate::base::Error;
use crate::base::inspect::Step;
use crate::loaded::LoadedProgram;
pub use breakpoints::{Breakpoint, Breakpoints};
use calls::Calls;
pub use condition::Condition;
pub use files::{File, Files, Target};

/// A command that lets the program run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Step(usize),
    Next(usize),
    Finish,
    Continue,
}

/// Why a run should pause.
pub enum Pause {
    /// The last [`Motion`] is complete, or the run is at its first operation.
    Arrived,
    /// Breakpoints or watches have been hit. The text has a line for each.
    Hit(String),
}

/// When to pause next: after `count` more operations that are at most `depth` calls deep.
struct Goal {
    count: usize,
    depth: usize,
}

impl Goal {
    const FIRST_OPERATION: Self = Self { count: 1, depth: usize::MAX };
}

/// The debugger of one program, over any number of runs.
pub struct Debugger {
    pub files: Files,
    pub breakpoints: Breakpoints,
    calls: Calls,
    goal: Option<Goal>,
}

impl Debugger {
    /// A debugger that will pause at the first operation.
    pub fn new(program: &LoadedProgram) -> Self {
        let (breakpoints, calls) = Default::default();
        Self { files: Files::new(program), breakpoints, calls, goal: Some(Goal::FIRST_OPERATION) }
    }

    /// Forgets the run, and gets ready for another. The breakpoints stay.
    pub fn reset(&mut self) {
        (self.calls, self.goal) = (Calls::default(), Some(Goal::FIRST_OPERATION));
    }

    /// Records that `step` is about to run, and says whether to pause before it.
    pub fn check(&mut self, step: &Step<'_>) -> Option<Pause> {
        let previous = self.current().cloned();
        if previous.is_none() {
            self.breakpoints.reset(step.state);
        }
        let is_arriving = self.calls.record(step);
        if let Some(reasons) = self.breakpoints.check(step, is_arriving, previous.as_ref()) {
            return Some(Pause::Hit(reasons));
        }
        let goal = self.goal.as_mut().filter(|goal| step.depth <= goal.depth)?;
        goal.count = goal.count.saturating_sub(1);
        (goal.count == 0).then_some(Pause::Arrived)
    }

    /// Sets how far the run goes from its pause.
    pub fn resume(&mut self, motion: Motion) {
        let depth = self.calls.depth();
        self.goal = match motion {
            Motion::Step(count) => Some(Goal { count, depth: usize::MAX }),
            Motion::Next(count) => Some(Goal { count, depth }),
            Motion::Finish => depth.checked_sub(1).map(|depth| Goal { count: 1, depth }),
            Motion::Continue => None,
        };
    }

    /// Adds a breakpoint at `target`, which is in the current file unless it names one.
    pub fn add_breakpoint(
        &mut self,
        target: &Target,
        condition: Option<Condition>,
    ) -> Result<&Breakpoint, Error> {
        let (file, line) = self.files.find(target, self.calls.places().next())?;
        self.breakpoints.add(file, line, target, condition)
    }

    /// The operation that is about to run, or that has failed.
    pub fn current(&self) -> Option<&Place> {
        self.backtrace().next()
    }

    /// The current operation, and then each call that led to it.
    pub fn backtrace(&self) -> impl ExactSizeIterator<Item = &Place> {
        self.calls.places()
    }
}
