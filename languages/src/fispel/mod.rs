//! FISPEL: a register, three flags, a tape, and `gosub` as the only jump.

pub mod analyze;
mod calls;
mod explain;
mod index;
pub mod interpret;
pub mod ir;
mod lint;
mod parse;
mod print;
pub mod syntax;

use esojit_runtime::fispel::Machine;
use esojit_runtime::{Diagnostic, Run, Stop};

use crate::analysis::Region;
use crate::base::inspect::{Explanation, Locator, Observer};
use crate::base::ir_text::IrText;
use crate::common::{sites, stepping};
use crate::definition::{Compilation, Definition, Parsed};
use interpret::Interpreter;
use syntax::Program;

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
}
