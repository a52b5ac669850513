//! A toolchain for five small languages. Pris, FISPEL and Ska (with its dialect 33) are compiled to
//! machine code by Cranelift; so is Nibi once it is hot, and Premier is interpreted.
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

#![deny(unsafe_code)]

mod api;
mod backend;
mod codegen;
mod lang;
mod pipeline;

#[doc(hidden)]
pub use api::tooling;
pub use api::{Build, Compiled, Emit, Invocation, Limits, Loader, Program};
pub use backend::Stats;
pub use esojit_languages::Language;
pub use esojit_languages::base::{Diagnostic, Error, ErrorKind, Format, Location};
pub use esojit_runtime::Limit;
pub use pipeline::Engine;

/// Makes doc tests of the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;
