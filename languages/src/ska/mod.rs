//! Ska, and its later dialect 33: two integers, two strings, and memory and functions named by strings.
//!
//! [`syntax`] parses a program, and [`interpret`] runs it. For the compiler, [`analyze`] turns it into the graphs
//! of [`ir`].

pub mod analyze;
mod explain;
mod index;
pub mod interpret;
pub mod ir;
mod lint;
mod print;
mod session;
pub mod syntax;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use esojit_runtime::ska::{Machine, Name};
use esojit_runtime::{Diagnostic, Run, Source, Stop, quote};

use crate::base::inspect::{Explanation, Function, Locator, Observer};
use crate::base::ir_text::IrText;
use crate::common::{sites, stepping};
use crate::definition::{Compilation, Definition, Parsed};
use analyze::call_graph::CallGraph;
use interpret::Interpreter;
use session::Session;
use syntax::outline::Outline;
use syntax::parse;
use syntax::{Code, Dialect, Side};

pub(crate) const DEFINITION: Definition = Definition {
    title: "Ska",
    names: &["ska"],
    extensions: &["ska"],
    parse: |source, _| Ok(Box::new(parse::parse(source, Dialect::Ska)?)),
    index: |source, _| index::index(source, Dialect::Ska),
    compilation: Compilation::Static,
    session: Some(|_| Box::new(Session::new(Dialect::Ska))),
};

pub(crate) const DEFINITION_33: Definition = Definition {
    title: "33",
    names: &["33"],
    extensions: &["33"],
    parse: |source, _| Ok(Box::new(parse::parse(source, Dialect::ThirtyThree)?)),
    index: |source, _| index::index(source, Dialect::ThirtyThree),
    compilation: Compilation::Static,
    session: Some(|_| Box::new(Session::new(Dialect::ThirtyThree))),
};

pub struct Program {
    dialect: Dialect,
    pub code: Code,
    /// The distinct literals. Their positions are their names.
    pub literals: Vec<Vec<u8>>,
    /// The literal keys that are stored inside a loop or a function. The error for a missing key may suggest one of
    /// these whether or not it has been stored yet, which spares compiled loops from recording that.
    pub likely_keys: BTreeSet<Name>,
    outline: OnceLock<Outline>,
    call_graph: OnceLock<CallGraph>,
}

impl Program {
    pub fn source(&self) -> &Arc<Source> {
        &self.code.sources[0].1
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::new(&self.code))
    }

    fn call_graph(&self) -> &CallGraph {
        self.call_graph.get_or_init(|| CallGraph::new(self))
    }

    /// The name that `function` is defined under, if that is known without running the program.
    fn name_of(&self, function: &syntax::Function) -> Option<&[u8]> {
        let literal = self.outline().strings[function.start as usize - 1][Side::Dest as usize];
        Some(&self.literals[literal.or(function.built_name)? as usize])
    }

    /// The first item of the list.
    pub fn own_name(&self) -> &[u8] {
        match self.dialect {
            Dialect::Ska => self.source().exact_name(),
            Dialect::ThirtyThree => b"33",
        }
    }

    pub fn machine(&self, run: &Run<'_>) -> Result<Machine, Stop> {
        let mut machine = Machine::new(run, self.own_name(), self.literals.iter().map(Vec::as_slice))?;
        machine.set_likely_keys(self.likely_keys.iter().copied());
        Ok(machine)
    }
}

impl Parsed for Program {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        stepping::interpret(&mut Interpreter::new(self, &mut self.machine(run)?, &mut Vec::new()), run)
    }

    fn observe(&self, run: &mut Run<'_>, observer: &mut dyn Observer) -> Result<(), Stop> {
        stepping::observe(
            &mut Interpreter::new(self, &mut self.machine(run)?, &mut Vec::new()),
            run,
            observer,
        )
    }

    fn locator(&self) -> Locator<'_> {
        let functions = self.code.functions.iter().map(|function| {
            let definition = function.start as usize - 1;
            let name = self.name_of(function).map_or_else(
                || format!("function at {}", self.source().place(self.code.spans[definition])),
                quote,
            );
            (function.start as usize..function.end as usize + 1, name)
        });
        sites::locator(self.source(), &self.code.spans, functions.collect())
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        lint::warnings(self)
    }

    fn explain(&self) -> Vec<Explanation> {
        explain::explain(self)
    }

    fn functions(&self) -> Vec<Function> {
        let named = |function: &syntax::Function| {
            let name = String::from_utf8_lossy(self.name_of(function)?).into_owned();
            Some(Function { name, entry: self.code.spans[function.start as usize] })
        };
        self.code.functions.iter().filter_map(named).collect()
    }

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        print::print(&analyze::whole(self, &|| Ok(()))?, out);
        Ok(())
    }
}
