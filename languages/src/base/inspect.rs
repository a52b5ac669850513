//! What every language offers to the tools that look inside a program.

use std::sync::Arc;

use esojit_runtime::{Diagnostic, Place, Run, Source, Span, Stop, excerpt};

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
    /// The place of the innermost unfinished call. It is `None` in a language where that is always the caller's last
    /// step.
    pub call: Option<Span>,
    /// The state before it.
    pub state: &'a dyn State,
}

/// Watches an interpreter. The program's output is flushed before each call.
pub trait Observer {
    /// Called before each operation. An error ends the run.
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop>;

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

    /// The state between pieces.
    fn details(&self) -> Vec<(String, String)>;

    /// The names that the next piece could use.
    fn completions(&self) -> Completions;
}
