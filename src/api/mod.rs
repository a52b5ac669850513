//! What `lib.rs` exports.

mod build;
mod bundle;
mod compiled;
mod invocation;
mod limits;
mod loader;
mod passes;
mod profile;
mod program;
mod streams;

pub mod tooling;

pub use build::{Build, Emit};
pub use compiled::Compiled;
pub use invocation::Invocation;
pub use limits::Limits;
pub use loader::Loader;
pub use program::Program;
