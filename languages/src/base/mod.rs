//! What every language uses: errors, source files, and the view of a program that tools get.

pub mod decode;
mod diagnostic;
pub mod encoding;
mod error;
pub mod imports;
pub mod index;
pub mod inspect;
pub mod ir_text;
pub mod rename;
mod sort;
mod wording;

pub use diagnostic::{Diagnostic, Format, Location};
pub use error::{Error, ErrorKind};
pub(crate) use sort::CompactSort;
pub use wording::abridged;
