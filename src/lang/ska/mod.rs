//! The compiler of Ska and 33: [`translate`] makes Cranelift IR of the analysed graph, and [`tier`] joins compiled
//! regions to the interpreter.

mod tier;
mod translate;

use esojit_languages::analysis::Poll;
use esojit_languages::ska::interpret::Interpreter;
use esojit_languages::ska::syntax::Op;
use esojit_languages::ska::{Program, analyze};
use esojit_runtime::{Run, Stop};

use super::{Native, Restart, tiering};
use crate::codegen::{Compiler, Plan};

impl Native for Program {
    fn length(&self) -> usize {
        self.code.ops.len()
    }

    fn may_repeat(&self) -> bool {
        self.code.ops.iter().any(|op| matches!(op, Op::Loop | Op::Call | Op::TailCall))
    }

    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::whole(self, poll)?))
    }

    fn plan_for_debugging(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop> {
        Ok(Box::new(analyze::for_debugging(self, poll)?))
    }

    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<Restart<'_>, Stop> {
        // Nothing is compiled yet, so this is a generous guess at a frame. Untouched pages cost nothing.
        let bytes_per_call = if self.code.functions.is_empty() { 0 } else { 4096 };
        let (mut machine, mut returns) = (self.machine(run)?, Vec::new());
        let interpreter = Interpreter::new(self, &mut machine, &mut returns);
        let mut restart = None;
        run.on_native_stack(bytes_per_call, |run| {
            tiering::run_mixed(interpreter, self, self.source(), run, compiler).map(|plan| restart = plan)
        })?;
        Ok(restart)
    }
}
