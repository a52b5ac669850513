//! Builds the runtime and the interpreters as the static libraries that objects and executables are linked with.
//! `esojit`'s build script uses this for the copies that it carries, and this crate's command for other targets.

mod compile;
mod library;
mod profile;
mod seal;

pub use compile::{Versions, build};
pub use library::Library;
pub use seal::seal;
