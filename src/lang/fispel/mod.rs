//! FISPEL: a register, three flags, a tape, and `gosub` as the only jump.

mod analyze;
mod calls;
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

use esojit_runtime::fispel::Machine;
use esojit_runtime::{Diagnostic, Run, Stop};

use super::{Compilation, Definition, Locator, Native, Parsed};
use crate::analysis::{Poll, Region};
use crate::base::inspect::{Explanation, Observer};
use crate::base::ir_text::IrText;
use crate::codegen::{Compiler, Plan};
use crate::lang::common::{sites, stepping, tiering};
use interpret::Interpreter;
use syntax::{Op, Program};

pub(crate) const DEFINITION: Definition = Definition {
    title: "FISPEL",
    names: &["fispel"],
    extensions: &["fispel"],
    parse: |source, _| Ok(Box::new(parse::parse(source)?)),
    index: |source, _| index::index(source),
    compilation: Compilation::Static,
    session: None,
};

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        stepping::interpret(&mut Interpreter::new(self, &mut Machine::new()?), run)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        stepping::observe(&mut Interpreter::new(self, &mut Machine::new()?), run, observer)
    }

    fn locator(&self) -> Locator<'_> {
        let name = |start| format!("subroutine at line {}", self.line_of(start as u32).unwrap_or_default());
        let subroutines =
            calls::subroutines(self).into_iter().map(|commands| (commands.clone(), name(commands.start)));
        sites::locator(&self.source, &self.spans, subroutines.collect())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self)
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        let graph = analyze::analyze(self, Region::WHOLE, 0, &|| Ok(()))?.graph;
        print::print(&graph, &self.source, out);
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
        self.commands.iter().any(|command| matches!(command.op, Op::Gosub(_) | Op::Goto(_)))
    }

    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::analyze(self, Region::WHOLE, 0, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop> {
        tiering::run_mixed(
            &mut Interpreter::new(self, &mut Machine::new()?),
            self.length(),
            &self.source,
            run,
            compiler,
        )
    }
}
