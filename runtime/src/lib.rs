//! What a running program needs, whichever engine runs it: buffered I/O, limits, errors as values,
//! and the data structures of the three compiled languages.
//!
//! The interpreters call this crate directly, generated code calls it through [`abi`], and C calls
//! generated code through `include/esojit.h`. Only the last two are stable: the Rust items serve the
//! `esojit` crate of the same version and change with it.

mod diagnostic;
mod host;
mod input;
mod interrupt;
mod limits;
mod output;
mod process;
mod render;
mod run;
mod source;
mod stack;
mod stop;
mod wording;

pub mod abi;
pub mod fispel;
pub mod pris;
pub mod signals;
pub mod ska;

pub use diagnostic::{Diagnostic, Severity};
pub use host::{Host, Stream};
pub use input::LineEnd;
pub use interrupt::Interrupt;
pub use limits::{Limits, MAX_NESTING, MAX_SOURCE_BYTES, Memory};
pub use process::{ProcessHost, stderr_takes_colour};
pub use render::render_place;
pub use run::Run;
pub use source::{Place, Source, Span};
pub use stack::on_new_stack;
pub use stop::{Cause, Stop};
pub use wording::{counted, escape, excerpt, nearest, os_reason, quote};

/// The text of `esojit.h`.
pub const C_HEADER: &str = include_str!("../include/esojit.h");
