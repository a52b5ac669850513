//! Ska, and its later dialect 33: two integers, two strings, and memory and functions named by strings.
//!
//! The way to machine code is `outline` (what can be read off the text), `analyze` (constants, templates
//! and inlining, one procedure at a time), and then `translate`. `plan` drives the analysis, and then runs
//! `families` (tables for computed keys), `liveness` and `if_convert` on its result.

mod analyze;
mod explain;
mod facts;
mod families;
mod fold_names;
mod if_convert;
mod index;
mod inline;
mod interpret;
mod ir;
mod lint;
mod liveness;
mod outline;
mod parse;
mod plan;
mod print;
mod session;
mod syntax;
mod template;
mod tier;
mod translate;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use esojit_runtime::ska::{Machine, Name};
use esojit_runtime::{Diagnostic, Run, Source, Stop, quote};

use super::{Compilation, Definition, Locator, Native, Parsed};
use crate::analysis::Poll;
use crate::base::inspect::{Explanation, Observer};
use crate::base::ir_text::IrText;
use crate::codegen::{Compiler, Plan};
use crate::lang::common::{sites, stepping, tiering};
use interpret::Interpreter;
use outline::Outline;
use session::Session;
use syntax::{Code, Dialect, Op, Side};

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

struct Program {
    dialect: Dialect,
    code: Code,
    /// The distinct literals. Their positions are their names.
    literals: Vec<Vec<u8>>,
    /// The keys that are plainly stored inside brackets. The error for a missing key may suggest one of these
    /// whether or not it has been stored yet, which spares compiled loops from recording that.
    likely_keys: BTreeSet<Name>,
    outline: OnceLock<Outline>,
}

impl Program {
    fn source(&self) -> &Arc<Source> {
        &self.code.sources[0].1
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::new(&self.code))
    }

    /// The first item of the list.
    fn own_name(&self) -> &[u8] {
        match self.dialect {
            Dialect::Ska => self.source().exact_name(),
            Dialect::ThirtyThree => b"33",
        }
    }

    fn machine(&self, run: &Run<'_>) -> Result<Machine, Stop> {
        let mut machine = Machine::new(run, self.own_name(), self.literals.iter().map(Vec::as_slice))?;
        machine.keys.names.set_likely_keys(self.likely_keys.iter().copied());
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
            let name = self.outline().strings[definition][Side::Dest as usize].or(function.built_name);
            let name = name.map_or_else(
                || format!("function at {}", self.source().place(self.code.spans[definition])),
                |name| quote(&self.literals[name as usize]),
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

    fn print_ir(&self, out: &mut IrText) -> Result<(), Stop> {
        print::print(&plan::whole(self, &|| Ok(()))?, out);
        Ok(())
    }

    fn native(&self) -> Option<&dyn Native> {
        Some(self)
    }
}

impl Native for Program {
    fn length(&self) -> usize {
        self.code.ops.len()
    }

    fn may_repeat(&self) -> bool {
        self.code.ops.iter().any(|op| matches!(op, Op::Loop | Op::Call | Op::TailCall))
    }

    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(plan::whole(self, poll)?))
    }

    fn plan_for_debugging(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(plan::without_inlining(self, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop> {
        // The frames are not known yet, and only the pages that a run touches cost anything.
        let bytes_per_call = if self.code.functions.is_empty() { 0 } else { 4096 };
        let (mut machine, mut returns) = (self.machine(run)?, Vec::new());
        let mut interpreter = Interpreter::new(self, &mut machine, &mut returns);
        run.on_native_stack(bytes_per_call, |run| {
            tiering::run_mixed(&mut interpreter, self.length(), self.source(), run, compiler)
        })
    }
}
