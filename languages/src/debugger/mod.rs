//! Decides where a run pauses: stepping, breakpoints and watches, for every language and with no terminal.
//!
//! An [`Observer`](crate::base::inspect::Observer) shows each step to [`Debugger::check`]. If that says to pause, the
//! observer talks to its user, and calls [`Debugger::resume`] before it returns. So a pause is a call from the
//! interpreter that has not returned yet, and the state is always the real one.
//!
//! Between pauses, only the steps in [`Debugger::interest`] need be shown.

mod breakpoints;
mod calls;
mod condition;
mod edits;
mod files;

use esojit_runtime::{Diagnostic, Interrupt, Place};

use crate::base::Error;
use crate::base::inspect::{Interest, State, Step};
use crate::loaded::LoadedProgram;
pub use breakpoints::{Breakpoint, Breakpoints};
use calls::Calls;
pub use condition::Condition;
pub use files::{Anchor, File, Files, Target};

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
    /// The place and the depth of the last step that was shown. `None` outside a run.
    last: Option<(Place, usize)>,
    /// How many calls out from the current operation the chosen frame is.
    level: usize,
    goal: Option<Goal>,
}

impl Debugger {
    /// A debugger that will pause at the first operation.
    pub fn new(program: &LoadedProgram) -> Self {
        let (breakpoints, calls, last, level) = Default::default();
        Self {
            files: Files::new(program),
            breakpoints,
            calls,
            last,
            level,
            goal: Some(Goal::FIRST_OPERATION),
        }
    }

    /// Forgets the run, and gets ready for another. The breakpoints stay.
    pub fn reset(&mut self) {
        (self.calls, self.last, self.level) = Default::default();
        self.goal = Some(Goal::FIRST_OPERATION);
    }

    /// Changes to `program`, which is the same one read again. Returns a line for each breakpoint that this affects.
    pub fn reload(&mut self, program: &LoadedProgram) -> String {
        self.files = Files::new(program);
        self.breakpoints.follow(&self.files)
    }

    /// Records that `step` is about to run, and says whether to pause before it.
    pub fn check(&mut self, step: &Step<'_>) -> Option<Pause> {
        let previous = self.last.replace((step.source.place(step.span), step.depth)).map(|(place, _)| place);
        if previous.is_none() {
            self.breakpoints.reset(step.state);
        }
        let is_arriving = match step.state.call_stack() {
            Some(stack) => stack.is_arriving(),
            None => self.calls.record(step),
        };
        if let Some(reasons) = self.breakpoints.check(step, is_arriving, previous.as_ref()) {
            return Some(Pause::Hit(reasons));
        }
        let goal = self.goal.as_mut().filter(|goal| step.depth <= goal.depth)?;
        goal.count = goal.count.saturating_sub(1);
        (goal.count == 0).then_some(Pause::Arrived)
    }

    /// Sets how far the run goes from its pause, and chooses the innermost frame again.
    pub fn resume(&mut self, motion: Motion) {
        let depth = self.last.as_ref().map_or(0, |&(_, depth)| depth);
        self.level = 0;
        self.goal = match motion {
            Motion::Step(count) => Some(Goal { count, depth: usize::MAX }),
            Motion::Next(count) => Some(Goal { count, depth }),
            Motion::Finish => depth.checked_sub(1).map(|depth| Goal { count: 1, depth }),
            Motion::Continue => None,
        };
    }

    /// The steps that [`Self::check`] needs until the next pause. `alarm` is the observer's own way to ask for one.
    pub fn interest(&self, alarm: Interrupt) -> Interest {
        match self.breakpoints.places() {
            Some(places) => Interest { depth: self.goal.as_ref().map(|goal| goal.depth), places, alarm },
            None => Interest { depth: Some(usize::MAX), places: Vec::new(), alarm },
        }
    }

    /// Adds a breakpoint. A place is in the chosen frame's file, unless it names one.
    pub fn add_breakpoint(
        &mut self,
        anchor: &Anchor,
        condition: Option<Condition>,
        state: &dyn State,
    ) -> Result<&Breakpoint, Error> {
        let current = self.place(self.level, state);
        self.breakpoints.add(&self.files, anchor, current.as_ref(), condition)
    }

    /// How many frames there are: one for the current operation, and one for each call that led to it.
    pub fn frames(&self, state: &dyn State) -> Result<usize, Error> {
        self.last.as_ref().ok_or_else(|| Error::mistake(Diagnostic::error("the program has ended")))?;
        Ok(state.call_stack().map_or_else(|| self.calls.places().len(), |stack| stack.depth() + 1))
    }

    /// At level 0, the operation that is about to run or has failed. Above that, the calls that led to it.
    pub fn place(&self, level: usize, state: &dyn State) -> Option<Place> {
        self.last.as_ref()?;
        match state.call_stack() {
            Some(stack) => Some(stack.frame(level)?.0),
            None => self.calls.places().nth(level).cloned(),
        }
    }

    /// The level of the chosen frame.
    pub fn level(&self) -> usize {
        self.level
    }

    /// Chooses the frame that is `count` calls further out, or further in if that is negative, or else the last one.
    pub fn climb(&mut self, count: isize, state: &dyn State) -> Result<(), Error> {
        let level = self.level.saturating_add_signed(count).min(self.frames(state)?.saturating_sub(1));
        if std::mem::replace(&mut self.level, level) != level {
            return Ok(());
        }
        let end = if count > 0 { "outermost" } else { "innermost" };
        Err(Error::mistake(Diagnostic::error(format!("this is the {end} frame"))))
    }
}
