//! What every language offers to the tools that look inside a program.

use std::sync::Arc;

use esojit_runtime::{Run, Source, Span, Stop};

use crate::base::Error;

/// A paused program's state, in its language's own words. Long values are cut short, and control
/// characters are escaped.
pub trait State {
    /// The part that changes most, on one line, for a trace: `acc=3 counter=0 source="x" dest=""`.
    fn summary(&self) -> String;

    /// All of it, for the debugger, as pairs of a heading and a text. A text may have several lines.
    fn details(&self) -> Vec<(String, String)>;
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

    /// Called once when the program has ended, with the reason if it did not run to its end.
    fn finish(&mut self, state: &dyn State, stop: Option<&Stop>);
}

/// One line of a listing.
pub struct Explanation {
    /// The operation's text.
    pub span: Span,
    /// How deep it is nested.
    pub depth: usize,
    /// What it does, in plain words.
    pub words: String,
}

/// A program that is typed a piece at a time. Its state survives errors.
pub(crate) trait Session {
    /// Whether `text` ends inside a bracket or a comment, so that more lines should be read.
    fn wants_more(&self, text: &str) -> bool;

    /// Parses and runs one piece, and returns the result to show, if there is one. Every call must be
    /// given the same `run`. A piece that ends the program gives an error that converts back to that
    /// status with [`Error::exit_status`], and has no diagnostics.
    fn evaluate(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error>;

    /// The state between pieces.
    fn details(&self) -> Vec<(String, String)>;
}
