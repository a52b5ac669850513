//! A toolchain for five small languages. Pris, FISPEL and Ska (with its dialect 33) are compiled to
//! machine code by Cranelift; Premier and Nibi are interpreted.
//!
//! Parse once, compile once, and run as often as you like:
//!
//! ```
//! use esojit::{Engine, Invocation, Language, Program};
//!
//! let program = Program::parse(Language::ThirtyThree, "double.33", "O z2x o")?;
//! let compiled = program.compile(Engine::Jit)?;
//! for (input, expected) in [("21", "42"), ("-4", "-8")] {
//!     let mut output = Vec::new();
//!     compiled.run(&mut Invocation::new(input.as_bytes(), &mut output))?;
//!     assert_eq!(output, expected.as_bytes());
//! }
//! # Ok::<(), esojit::Error>(())
//! ```

mod backend;
mod build;
mod bundle;
mod codegen;
mod decode;
mod diagnostic;
mod engine;
mod error;
mod imports;
mod inspect;
mod invocation;
mod lang;
mod language;
mod limits;
mod loader;
mod program;
mod streams;

#[doc(hidden)]
pub mod tooling;

pub use build::{Build, Emit};
pub use diagnostic::{Diagnostic, Format, Location};
pub use engine::{Compiled, Engine, Stats};
pub use error::{Error, ErrorKind};
pub use invocation::Invocation;
pub use language::Language;
pub use limits::Limits;
pub use loader::Loader;
pub use program::Program;

/// Makes doc tests of the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;
