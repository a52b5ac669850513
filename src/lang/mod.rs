//! The languages, one to a folder, and the one interface by which the rest of the crate knows them.
//!
//! A language knows nothing of another language, of the back ends or of the command line.

mod common;

pub(crate) mod fispel;
pub(crate) mod nibi;
pub(crate) mod premier;
pub(crate) mod pris;
pub(crate) mod ska;

use std::sync::Arc;

use esojit_runtime::{Diagnostic, Run, Source, Stop};

use crate::analysis::Poll;
use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::inspect::{Explanation, Observer, Session};
use crate::base::ir_text::IrText;
use crate::codegen::{Compiler, Plan};

/// Finds every syntax error, or returns a program that can run.
type Parser = fn(&Arc<Source>, &mut Importer) -> Result<Box<dyn Parsed>, Error>;

/// A program's text, and what its language's parser made of it.
pub(crate) type Unit = (Arc<Source>, Box<dyn Parsed>);

/// How a language is named, and where its implementation starts.
pub(crate) struct Definition {
    /// The name in prose.
    pub title: &'static str,
    /// What `--lang` accepts; the first is the usual one.
    pub names: &'static [&'static str],
    /// File extensions in lower case; the first is the usual one.
    pub extensions: &'static [&'static str],
    pub parse: Parser,
    /// Whether its programs are [`Native`].
    pub is_compiled: bool,
    /// Starts a REPL session, in the languages that have one.
    pub session: Option<fn(Importer) -> Box<dyn Session>>,
}

/// A program with no syntax error. It holds no state of any run, so runs may share it.
pub(crate) trait Parsed: Send + Sync {
    /// Runs on the interpreter. Every stop that an operation causes names that operation's place.
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop>;

    /// As [`Self::interpret`], showing each operation to `observer`.
    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop>;

    /// What is legal but probably a mistake, in source order.
    fn warnings(&self) -> Vec<Diagnostic>;

    /// Each operation in plain words, in source order.
    fn explain(&self) -> Vec<Explanation>;

    /// Prints the language's own IR: the analysed graph, or the bytecode.
    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop>;

    /// The way to machine code, for the languages that have one.
    fn native(&self) -> Option<&dyn Native> {
        None
    }
}

/// A program that can be compiled.
pub(crate) trait Native {
    /// The number of its operations.
    fn length(&self) -> usize;

    /// Whether any of them could run twice.
    fn may_repeat(&self) -> bool;

    /// Analyses all of it.
    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop>;

    /// Interprets it, and has `compiler` compile the regions that become hot.
    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop>;
}
