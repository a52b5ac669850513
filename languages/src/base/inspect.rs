//! What every language offers to the tools that look inside a program.

use std::sync::Arc;

use esojit_runtime::{Diagnostic, Interrupt, Place, Run, Source, Span, Stop, excerpt};

use super::Error;

/// A paused program's state, in its language's own words. Long values are cut short, and control
/// characters are escaped.
pub trait State {
    /// The part that changes most, on one line, for a trace: `acc=3 counter=0 source="x" dest=""`.
    fn summary(&self) -> String;

    /// All of it, for the debugger, as pairs of a heading and a text. A text may have several lines.
    fn details(&self) -> Vec<(String, String)>;

    /// The value of `expression`, with a string in quotes. This changes nothing. Unless a language has more,
    /// an expression is one of the headings of [`Self::details`].
    fn value(&self, expression: &str) -> Result<String, Stop> {
        part_named(self, expression)
    }

    /// Whether the program's code is starting from its beginning, as in each of Premier's steps.
    fn is_starting_over(&self) -> bool {
        false
    }

    /// A line for each member, if the value of `expression` has named members.
    fn members(&self, _expression: &str) -> Option<String> {
        None
    }

    /// The unfinished calls, in a language that heeds an [`Interest`]. In the others they follow from the steps.
    fn call_stack(&self) -> Option<&dyn CallStack> {
        None
    }
}

/// What an observer cannot work out for itself unless it is shown every step.
pub trait CallStack {
    /// Whether the step comes from another line, starts a call, or loops back to the operation that entered its line.
    fn is_arriving(&self) -> bool;

    /// How many calls are unfinished.
    fn depth(&self) -> usize;

    /// The place and the state of the frame that is `level` calls out from the current operation.
    fn frame(&self, level: usize) -> Option<(Place, Box<dyn State + '_>)>;
}

/// The steps that an observer needs. It may be shown others too.
pub struct Interest {
    /// All that are at most this many calls deep.
    pub depth: Option<usize>,
    /// All that start in one of these places, or at its end.
    pub places: Vec<Place>,
    /// All, from soon after this is raised.
    pub alarm: Interrupt,
}

/// The text in the details of `state` that has this `heading`.
pub(crate) fn part_named(state: &(impl State + ?Sized), heading: &str) -> Result<String, Stop> {
    let part = state.details().into_iter().find(|(other, _)| other.eq_ignore_ascii_case(heading));
    part.map(|(_, text)| text).ok_or_else(|| nothing_called(heading))
}

pub(crate) fn nothing_called(name: &str) -> Stop {
    let error = Diagnostic::error(format!("nothing in the state is called `{}`", excerpt(name)));
    error.help("`state` alone shows all of it").into()
}

/// An operation that is about to run.
pub struct Step<'a> {
    /// The file that it is in.
    pub source: &'a Arc<Source>,
    /// Its place there.
    pub span: Span,
    /// How many calls are unfinished.
    pub depth: usize,
    /// The state before it.
    pub state: &'a dyn State,
}

/// Watches an interpreter. The program's output is flushed before each call.
pub trait Observer {
    /// Called before each operation. An error ends the run.
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop>;

    /// Asked after each step. An answer holds until the next one, and before the first every step is shown.
    fn new_interest(&mut self) -> Option<Interest> {
        None
    }

    /// Called once when the program has ended, with the reason if it did not run to its end.
    fn finish(&mut self, state: &dyn State, stop: Option<&Stop>);
}

/// A part of a program, as a language names it.
#[derive(Clone, Debug, Default)]
pub struct Site {
    /// The operation, unless the work is no one operation's.
    pub place: Option<Place>,
    /// The function that it is in, or else what the work is. `None` is the top level.
    pub function: Option<String>,
}

/// Turns the locations of a profiled run into sites.
pub type Locator<'a> = Box<dyn Fn(u32) -> Site + 'a>;

/// One line of a listing.
pub struct Explanation {
    /// The operation's text.
    pub span: Span,
    /// How deep it is nested.
    pub depth: usize,
    /// What it does, in plain words.
    pub words: String,
}

/// A function whose name is known without running the program.
pub struct Function {
    pub name: String,
    /// The operation that each call starts with.
    pub entry: Span,
}

/// What a name that is being typed could become.
pub struct Completions {
    /// Where the name at the end of a line starts, if the line ends in one.
    pub start: fn(line: &str) -> Option<usize>,
    /// The whole names.
    pub words: Vec<String>,
}

/// A program that is typed a piece at a time. Its state survives errors.
pub trait Session {
    /// Whether `text` ends inside a bracket or a comment, so that more lines should be read.
    fn wants_more(&self, text: &str) -> bool;

    /// Parses and runs one piece, and returns the result to show, if there is one. Every call must be
    /// given the same `run`. A piece that ends the program gives an error that converts back to that
    /// status with [`Error::exit_status`], and has no diagnostics.
    fn evaluate(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error>;

    /// As [`Self::evaluate`], but what the piece imports is read and run again.
    fn load(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error> {
        self.evaluate(source, run)
    }

    /// The state between pieces.
    fn details(&self) -> Vec<(String, String)>;

    /// The names that the next piece could use.
    fn completions(&self) -> Completions;
}
