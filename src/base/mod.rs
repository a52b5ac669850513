//! What every layer uses: errors, source files, and the view of a program that tools get.

pub(crate) mod decode;
mod diagnostic;
mod engine;
mod error;
pub(crate) mod imports;
pub(crate) mod index;
pub(crate) mod inspect;
pub(crate) mod ir_text;
pub(crate) mod profile;

pub use diagnostic::{Diagnostic, Format, Location};
pub use engine::{Engine, Stats};
pub use error::{Error, ErrorKind};
