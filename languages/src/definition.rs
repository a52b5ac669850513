//! What each language provides, and the one interface by which the tools know it.

use std::any::Any;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Run, Source, Stop};

use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::index::Index;
use crate::base::inspect::{Explanation, Function, Locator, Observer, Session};
use crate::base::ir_text::IrText;

/// Finds every syntax error, or returns a program that can run.
type Parser = fn(&Arc<Source>, &mut Importer) -> Result<Box<dyn Parsed>, Error>;

/// When a language's programs can be compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compilation {
    /// Before a run.
    Static,
    /// Only during a run, from the types that it shows.
    Dynamic,
    Never,
}

/// How a language is named, and where its implementation starts.
pub struct Definition {
    /// The name in prose.
    pub title: &'static str,
    /// What `--lang` accepts; the first is the usual one.
    pub names: &'static [&'static str],
    /// File extensions in lower case; the first is the usual one.
    pub extensions: &'static [&'static str],
    pub parse: Parser,
    /// Reads any text, finished or not, for an editor.
    pub index: fn(&Arc<Source>, &mut Importer) -> Index,
    pub compilation: Compilation,
    /// Starts a REPL session, in the languages that have one.
    pub session: Option<fn(Importer) -> Box<dyn Session>>,
}

/// A program with no syntax error. It holds no state of any run, so runs may share it.
///
/// A compiler downcasts it to its language's own `Program`.
pub trait Parsed: Any + Send + Sync {
    /// Runs on the interpreter. Every stop that an operation causes names that operation's place.
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop>;

    /// As [`Self::interpret`], setting the run's mark before each operation, for the profiler. A language that can be
    /// compiled does not need this, since its tier sets the mark.
    fn interpret_profiled(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.interpret(run)
    }

    /// What turns the locations of a profiled run into sites.
    fn locator(&self) -> Locator<'_>;

    /// As [`Self::interpret`], showing each operation to `observer`.
    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop>;

    /// What is legal but probably a mistake, in source order.
    fn warnings(&self) -> Vec<Diagnostic>;

    /// The error that each missing or malformed import will raise if it is reached.
    fn failed_imports(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Each operation in plain words, in source order.
    fn explain(&self) -> Vec<Explanation>;

    /// The named functions of the main file, in source order.
    fn functions(&self) -> Vec<Function> {
        Vec::new()
    }

    /// Prints the language's own IR: the analysed graph, or the bytecode.
    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop>;
}
