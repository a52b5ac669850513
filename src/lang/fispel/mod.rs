//! The compiler of FISPEL: [`translate`] makes Cranelift IR of the analysed graph, and [`tier`] joins compiled
//! regions to the interpreter.

mod tier;
mod translate;

use esojit_languages::analysis::{Poll, Region};
use esojit_languages::fispel::analyze;
use esojit_languages::fispel::interpret::Interpreter;
use esojit_languages::fispel::syntax::{Op, Program};
use esojit_runtime::fispel::Machine;
use esojit_runtime::{Run, Stop};

use super::{Native, Restart, tiering};
use crate::codegen::{Compiler, Plan};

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

    fn plan_for_debugging(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::analyze(self, Region::STEPPED, 0, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<Restart<'_>, Stop> {
        tiering::run_mixed(Interpreter::new(self, &mut Machine::new()?), self, &self.source, run, compiler)
    }
}
