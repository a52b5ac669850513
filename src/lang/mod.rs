//! Each language's compiler: its translator to Cranelift IR, and the hand-over between that code and its interpreter.
//!
//! All else about a language is in [`esojit_languages`]. A compiler knows nothing of another language, of the back
//! ends or of the command line.

mod fispel;
mod nibi;
mod pris;
mod ska;
#[expect(unsafe_code)]
mod tiering;

use std::any::Any;

use esojit_languages::analysis::Poll;
use esojit_languages::{self as languages, Language, LoadedProgram};
use esojit_runtime::{Run, Stop};

use crate::codegen::{Compiler, Plan};
pub(crate) use tiering::LONGEST_AWAITED;
use tiering::Restart;

/// A program, as far as its language can be compiled.
#[derive(Clone, Copy)]
pub(crate) enum Compilable<'a> {
    Native(&'a dyn Native),
    Dynamic(&'a dyn Dynamic),
    Never,
}

impl<'a> Compilable<'a> {
    pub fn of(program: &'a LoadedProgram) -> Self {
        fn own<T: Any>(program: &LoadedProgram) -> &T {
            (&*program.parsed as &dyn Any).downcast_ref().expect("a language's parser makes its own program")
        }
        match program.language {
            Language::Pris => Self::Native(own::<languages::pris::syntax::Program>(program)),
            Language::Fispel => Self::Native(own::<languages::fispel::syntax::Program>(program)),
            Language::Ska | Language::ThirtyThree => Self::Native(own::<languages::ska::Program>(program)),
            Language::Nibi => Self::Dynamic(own::<languages::nibi::Program>(program)),
            _ => Self::Never,
        }
    }
}

/// A program that can be compiled only while it runs.
pub(crate) trait Dynamic {
    /// Interprets it, and has `compiler` compile the code that becomes hot.
    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<(), Stop>;
}

/// A program that can be compiled before it runs.
pub(crate) trait Native {
    /// The number of its operations.
    fn length(&self) -> usize;

    /// Whether any operation could run twice.
    fn may_repeat(&self) -> bool;

    /// Analyses the whole program.
    fn plan(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop>;

    /// Likewise, but so that a debugger can stop before each operation, and finds a frame for each call in Ska.
    fn plan_for_debugging(&self, poll: Poll<'_>) -> Result<Box<dyn Plan + '_>, Stop>;

    /// Interprets it, and has `compiler` compile the regions that become hot, until it ends or is to be compiled whole.
    fn run_mixed(&self, run: &mut Run<'_>, compiler: &mut dyn Compiler) -> Result<Restart<'_>, Stop>;
}
