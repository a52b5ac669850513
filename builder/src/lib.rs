//! Builds the runtime as the static library that objects and executables are linked with. `esojit`'s build script
//! uses this for the copy that it carries, and this crate's command for the libraries of other targets.

mod compile;
mod profile;
mod seal;

pub use compile::{Versions, build};
pub use seal::seal;

/// The name of the finished library's file.
pub const LIBRARY: &str = "libesojit_runtime.a";
