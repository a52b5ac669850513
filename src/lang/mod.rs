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
use crate::base::index::Index;
use crate::base::inspect::{Explanation, Observer, Session};
use crate::base::ir_text::IrText;
use crate::base::profile::Site;
use crate::codegen::{Compiler, Plan};

/// Finds every syntax error, or returns a program that can run.
type Parser = fn(&Arc<Source>, &mut Importer) -> Result<Box<dyn Parsed>, Error>;

/// A program's text, and what its language's parser made of it.
pub(crate) type Unit = (Arc<Source>, Box<dyn Parsed>);

pub(crate) type Locator<'a> = Box<dyn Fn(u32) -> Site + 'a>;

/// When a language's programs can be compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compilation {
    /// Before a run: they are [`Native`].
    Static,
    /// Only during a run, from the types that it shows: they are [`Dynamic`].
    Dynamic,
    Never,
}

/// How a language is named, and where its implementation starts.
pub(crate) struct Definition {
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
pub(crate) trait Parsed: Send + Sync {
    /// Runs on the interpreter. Every stop that an operation causes names that operation's place.
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop>;

    /// As [`Self::interpret`], keeping the run's mark. A language that can be compiled does that in `run_mixed`.
    fn interpret_profiled(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.interpret(run)
    }

    /// What turns the locations of a profiled run into sites.
    fn locator(&self) -> Locator<'_>;

    /// As [`Self::interpret`], showing each operation to `observer`.
    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop>;

    /// What is legal but probably a mistake, in source order.
    fn warnings(&self) -> Vec<Diagnostic>;

    /// Each operation in plain words, in source order.
    fn explain(&self) -> Vec<Explanation>;

    /// Prints the language's own IR: the analysed graph, or the bytecode.
    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop>;

    /// The program as one that can be compiled before a run, in the languages that can be.
    fn native(&self) -> Option<&dyn Native> {
        None
    }

    /// Likewise, during a run.
    fn dynamic(&self) -> Option<&dyn Dynamic> {
        None
    }
}

/// A program that can be compiled only while it runs.
pub(crate) trait Dynamic {
    /// Interprets it, and has `compiler` compile the code that becomes hot.
    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop>;
}

/// A program that can be compiled before it runs.
pub(crate) trait Native {
    /// The number of its operations.
    fn length(&self) -> usize;

    /// Whether any operation could run twice.
    fn may_repeat(&self) -> bool;

    /// Analyses the whole program.
    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop>;

    /// Likewise, but so that a debugger finds a frame for each call of a named function.
    fn plan_for_debugging(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        self.plan(poll)
    }

    /// Interprets it, and has `compiler` compile the regions that become hot.
    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop>;
}
