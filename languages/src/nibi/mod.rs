//! Nibi, a Lisp with mutable cells and arguments passed by reference, on a register VM.
//!
//! [`syntax`] parses the main file and its imports, [`resolve`] lowers them to the HIR and resolves their
//! names, `compile` turns that into [`bytecode`], and the [`vm`] runs it. The `esojit` crate compiles its hot
//! loops and functions, through [`vm::native`].
//!
//! # How the VM works
//!
//! - **Names are resolved ahead.** Nearly every use is proved to mean one variable, and that variable is a
//!   register. One that a function captures, or that belongs to an environment, is a slot of a scope object.
//!   Only a name that may be unbound or dropped is tested at run time.
//! - **Cells are not boxed.** A register, a slot and a list's member are each a cell. A variable moves to a
//!   heap cell only when it gets a second name, and a reference to a member is just its list and a number.
//!   An argument that a known function only reads is passed as a value.
//! - **Calls are windows on one growing stack of registers**, so recursion never touches the native stack.
//! - **`try` costs nothing to enter.** A table beside the code gives each instruction its handler.
//! - **A mark-and-sweep collector** reclaims cycles too. It runs only between instructions: one that needs
//!   memory gives up before it changes anything, and is run again.
//! - **Collecting, copying and printing never recurse**, so data may nest as deep as memory allows.
//! - **The debugger runs resolved code too**, with a step before each instruction list and a record of where each
//!   variable is. The fast path passes over the steps that it does not want. Ordinary runs have no steps.
//! - **The REPL resolves each piece alone.** The top scope is one object for all pieces, whose variables are never
//!   sure to be bound.
//! - **Variables are found by name** only where resolving them would make too much code.

pub mod bytecode;
mod compile;
mod explain;
mod index;
mod lint;
mod print;
pub mod resolve;
mod session;
pub mod syntax;
pub mod vm;

use std::sync::Arc;

use esojit_runtime::{Diagnostic, Run, Source, Stop};

use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::inspect::{Explanation, Function, Locator, Observer, Site};
use crate::base::ir_text::IrText;
use crate::definition::{Compilation, Definition, Parsed};
use bytecode::Code;
use compile::Bytecode;
use session::Session;
use syntax::{Files, MAIN_FILE, TopLevel, abridged};
use vm::Execution;

pub(crate) const DEFINITION: Definition = Definition {
    title: "Nibi",
    names: &["nibi", "lisp"],
    extensions: &["nibi", "lisp"],
    parse: |source, importer| Ok(Box::new(Program::new(source, importer)?)),
    index: index::index,
    compilation: Compilation::Dynamic,
    session: Some(|importer| Box::new(Session::new(importer))),
};

/// A main file and its imports, compiled to bytecode.
pub struct Program {
    files: Files,
    bytecode: Bytecode,
}

impl Program {
    pub(crate) fn new(source: &Arc<Source>, importer: &mut Importer) -> Result<Self, Error> {
        let mut files = Files::default();
        files.add(source, TopLevel::InstructionLists, importer)?;
        Ok(Self { bytecode: Bytecode::of_program(&files)?, files })
    }

    pub fn files(&self) -> &Files {
        &self.files
    }

    pub fn code(&self) -> &Code {
        self.bytecode.code()
    }

    /// Gives `work` an execution at the first instruction of the main file.
    ///
    /// ```
    /// # use esojit_languages::nibi::Program;
    /// # use esojit_runtime::{Run, Stop};
    /// fn start(program: &Program, run: &mut Run<'_>) -> Result<(), Stop> {
    ///     let mut kept = None;
    ///     program.execute(run, |execution, _| Ok(kept = Some(execution.position())))
    /// }
    /// ```
    ///
    /// Its heap is freed when `work` returns, so the execution itself cannot be kept:
    ///
    /// ```compile_fail,E0521
    /// # use esojit_languages::nibi::Program;
    /// # use esojit_runtime::{Run, Stop};
    /// fn start(program: &Program, run: &mut Run<'_>) -> Result<(), Stop> {
    ///     let mut kept = None;
    ///     program.execute(run, |execution, _| Ok(kept = Some(execution)))
    /// }
    /// ```
    pub fn execute(
        &self,
        run: &mut Run<'_>,
        work: impl FnOnce(Execution<'_>, &mut Run<'_>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        vm::execute(&self.files, &self.bytecode, run, work)
    }
}

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.execute(run, |execution, run| execution.run_unattended(run))
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        let bytecode = Bytecode::observed(&self.files)?;
        vm::execute(&self.files, &bytecode, run, |execution, run| execution.run_observed(run, observer))
    }

    fn locator(&self) -> Locator<'_> {
        let code = self.bytecode.code();
        Box::new(move |op| Site {
            place: Some(self.files.place(code.sites[op as usize].origin)),
            function: code.function_at(op).map(|name| abridged(self.files.names.spelling(name)).into_owned()),
        })
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(&self.files)
    }

    fn failed_imports(&self) -> Vec<Diagnostic> {
        self.files.failed_imports()
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self.files.get(MAIN_FILE))
    }

    fn functions(&self) -> Vec<Function> {
        explain::functions(self.files.get(MAIN_FILE))
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        print::print(&self.files, self.bytecode.code(), out);
        Ok(())
    }
}
