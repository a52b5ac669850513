//! Premier: a stack language whose programs rewrite their own code and data.
//!
//! A file holds *code* and *data*. A *step* runs the code once, for one character of the data.
//!
//! - [`syntax`] splits a file into the two, and code into tokens. It also traces changed code back to the file.
//! - [`value`] has the integers and the strings.
//! - [`vm`] compiles the code whenever it changes, and runs it.
//!
//! Runs share nothing, and no program can make the interpreter recurse.

mod explain;
mod index;
mod lint;
mod print;
mod syntax;
mod value;
mod vm;

use esojit_runtime::{Diagnostic, Run, Stop};

use crate::base::inspect::{Explanation, Locator, Observer};
use crate::base::ir_text::IrText;
use crate::definition::{Compilation, Definition, Parsed};
pub(crate) use syntax::Script;
use vm::Machine;

pub(crate) const DEFINITION: Definition = Definition {
    title: "Premier",
    names: &["premier"],
    extensions: &["prem", "premier"],
    parse: |source, _| Ok(Box::new(Script::new(source))),
    index: |source, _| index::index(source),
    compilation: Compilation::Never,
    session: None,
};

impl Script {
    fn load<'r, 'a>(&'r self, run: &'r mut Run<'a>) -> Result<Machine<'r, 'a>, Stop> {
        Machine::new(self, run).map_err(|stop| stop.at(&self.source, self.first_line()))
    }
}

impl Parsed for Script {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.load(run)?.run::<false>()
    }

    fn interpret_profiled(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        // WebAssembly has no profiler, and its module is smaller without a second copy of the inner loops.
        self.load(run)?.run::<{ !cfg!(target_family = "wasm") }>()
    }

    fn locator(&self) -> Locator<'_> {
        vm::locator(self)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        self.load(run)?.observe(observer)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self)
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        print::print(self, out)
    }
}
