//! Premier: a stack language whose programs rewrite their own code and data.
//!
//! A file is a [`Script`]. A [`Machine`] runs its code once for each character of its data; `token` and
//! `compile` turn each new code into instructions, `apply` gives them their meaning, and `steps` is
//! the fast loop over them. In hot code, `fuse` turns stretches of them into register code, a `superinstruction`.
//! Nothing is shared between runs, and nothing recurses on a program's say.

mod explain;
mod lint;
mod print;
mod syntax;
mod value;
mod vm;

use esojit_runtime::{Diagnostic, Run, Stop};

use super::{Definition, Parsed};
use crate::base::inspect::{Explanation, Observer};
use crate::base::ir_text::IrText;
use syntax::Script;
use vm::Machine;

pub(crate) const DEFINITION: Definition = Definition {
    title: "Premier",
    names: &["premier"],
    extensions: &["prem", "premier"],
    parse: |source, _| Ok(Box::new(Script::new(source))),
    is_compiled: false,
    session: None,
};

impl Script {
    fn load<'r, 'a>(&'r self, run: &'r mut Run<'a>) -> Result<Machine<'r, 'a>, Stop> {
        Machine::new(self, run).map_err(|stop| stop.at(&self.source, self.first_line()))
    }
}

impl Parsed for Script {
    fn interpret(&self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.load(run)?.run()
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
