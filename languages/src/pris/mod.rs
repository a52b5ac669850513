//! Pris: two float registers, a focus, and jumps to computed command numbers.

pub mod analyze;
mod explain;
mod index;
pub mod interpret;
pub mod ir;
mod lint;
mod parse;
mod print;
pub mod syntax;

use esojit_runtime::{Diagnostic, Run, Stop};

use crate::analysis::Region;
use crate::base::inspect::{Explanation, Locator, Observer};
use crate::base::ir_text::IrText;
use crate::common::{sites, stepping};
use crate::definition::{Compilation, Definition, Parsed};
use interpret::Interpreter;
use syntax::Program;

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
}
