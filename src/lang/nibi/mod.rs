//! Nibi, a Lisp with mutable cells and arguments passed by reference, on a register VM.
//!
//! Source goes through [`parse`] to syntax, through [`lower`] to expressions, and through [`compile`] to
//! the [`bytecode`] that the [`vm`] runs. [`files`] finds and parses every import first.
//!
//! # How the VM works
//!
//! - **Names are resolved ahead.** [`scopes`] proves for nearly every use which variable it means, and
//!   that variable is a register. One that a function takes along, or that belongs to an environment, is
//!   a slot of a scope object. Only a name that may be unbound or dropped is tested at run time.
//! - **A cell is wherever its value is.** A register, a slot and a list's member each are a cell. A variable
//!   moves to a heap cell only when a second name for it is made, and a reference to a member is just
//!   its list and a number. An argument that a known function only reads is passed as a value: see [`lending`].
//! - **Calls are windows on one growing stack of registers**, so recursion never touches the native stack.
//! - **`try` costs nothing to enter.** A table beside the code gives each instruction its handler.
//! - **A mark-and-sweep collector** reclaims cycles too. It runs only between instructions: one that needs
//!   memory gives up before it changes anything, and is run again.
//! - **The REPL and the debugger use the same VM** on code that finds variables by name, since they cannot
//!   see the whole program, or must show it. Ordinary runs carry no hook for either.

mod bytecode;
mod compile;
mod explain;
mod lint;
mod print;
mod resolve;
mod session;
mod syntax;
mod vm;

use std::sync::Arc;

use esojit_runtime::{Diagnostic, Run, Source, Stop};

use super::{Definition, Parsed};
use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::inspect::{Explanation, Observer};
use crate::base::ir_text::IrText;
use bytecode::Code;
use resolve::Strategy;
use session::Session;
use syntax::{Files, MAIN_FILE, TopLevel};
use vm::{Image, Machine, Store};

pub(crate) const DEFINITION: Definition = Definition {
    title: "Nibi",
    names: &["nibi", "lisp"],
    extensions: &["nibi", "lisp"],
    parse: |source, importer| Ok(Box::new(Program::new(source, importer)?)),
    is_compiled: false,
    session: Some(|importer| Box::new(Session::new(importer))),
};

struct Program {
    files: Files,
    code: Code,
}

impl Program {
    fn new(source: &Arc<Source>, importer: &mut Importer) -> Result<Self, Error> {
        let mut files = Files::default();
        files.add(source, TopLevel::InstructionLists, importer)?;
        Ok(Self { code: compile::compile_program(&files)?, files })
    }
}

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        let (image, mut store) = (Image { files: &self.files, code: &self.code }, Store::default());
        Machine::start(image, &mut store, MAIN_FILE, run)?.run_unattended(run)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        let (mut code, mut store) = (Code::default(), Store::default());
        compile::compile(&self.files, MAIN_FILE, Strategy::Observed, &mut code)?;
        let image = Image { files: &self.files, code: &code };
        Machine::start(image, &mut store, MAIN_FILE, run)?.run_observed(run, observer)
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(&self.files)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self.files.get(MAIN_FILE))
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        print::print(&self.files, &self.code, out);
        Ok(())
    }
}
