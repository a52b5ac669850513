//! Nibi's compiled tier: [`tier`] decides which loops and functions to compile, and [`translate`] makes Cranelift IR
//! of their bytecode. The VM's side of the contract is [`esojit_languages::nibi::vm::native`].

mod budget;
mod tier;
mod translate;

use esojit_languages::nibi::Program;
use esojit_runtime::{Run, Stop};

use super::Dynamic;
use crate::codegen::Compiler;

impl Dynamic for Program {
    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop> {
        self.execute(run, |execution, run| tier::run(execution, self.code(), self.files(), run, compiler))
    }
}
