//! Pris: two float registers, a focus, and jumps to computed command numbers.

mod analyze;
mod explain;
mod index;
mod interpret;
mod ir;
mod lint;
mod parse;
mod print;
mod syntax;
mod tier;
mod translate;

use esojit_runtime::{Diagnostic, Run, Stop};

use super::{Compilation, Definition, Locator, Native, Parsed};
use crate::analysis::{Poll, Region};
use crate::base::inspect::{Explanation, Observer};
use crate::base::ir_text::IrText;
use crate::codegen::{Compiler, Plan};
use crate::lang::common::{sites, stepping, tiering};
use interpret::Interpreter;
use syntax::{Command, Program};

pub(crate) const DEFINITION: Definition = Definition {
    title: "Pris",
    names: &["pris"],
    extensions: &["pris"],
    parse: |source, _| Ok(Box::new(parse::parse(source))),
    index: |source, _| index::index(source),
    compilation: Compilation::Static,
    session: None,
};

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        stepping::interpret(&mut Interpreter::new(self), run)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        stepping::observe(&mut Interpreter::new(self), run, observer)
    }

    fn locator(&self) -> Locator<'_> {
        sites::locator(&self.source, &self.spans, Vec::new())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self)
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        let analysis = analyze::analyze(self, Region::WHOLE, analyze::Start::OF_PROGRAM, &|| Ok(()))?;
        print::print(&analysis.graph, &self.source, out);
        Ok(())
    }

    fn native(&self) -> Option<&dyn Native> {
        Some(self)
    }
}

impl Native for Program {
    fn length(&self) -> usize {
        self.commands.len()
    }

    fn may_repeat(&self) -> bool {
        self.commands.iter().any(|command| matches!(command, Command::Jump | Command::JumpIfTrue))
    }

    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::analyze(self, Region::WHOLE, analyze::Start::OF_PROGRAM, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop> {
        tiering::run_mixed(&mut Interpreter::new(self), self.length(), &self.source, run, compiler)
    }
}
