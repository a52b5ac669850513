//! The compiler of Pris: [`translate`] makes Cranelift IR of the analysed graph, and [`tier`] joins compiled
//! regions to the interpreter.

mod tier;
mod translate;

use esojit_languages::analysis::{Poll, Region};
use esojit_languages::pris::analyze;
use esojit_languages::pris::interpret::Interpreter;
use esojit_languages::pris::syntax::{Command, Program};
use esojit_runtime::{Run, Stop};

use super::{Native, Restart, tiering};
use crate::codegen::{Compiler, Plan};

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

    fn plan_for_debugging(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::analyze(self, Region::STEPPED, analyze::Start::OF_PROGRAM, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<Restart<'_>, Stop> {
        tiering::run_mixed(Interpreter::new(self), self, &self.source, run, compiler)
    }
}
