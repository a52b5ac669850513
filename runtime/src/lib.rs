//! What a running program needs, whichever engine runs it: buffered I/O, limits, errors as values,
//! and the data structures of the three compiled languages.
//!
//! The interpreters call this crate directly, generated code calls it through [`abi`], and C calls
//! generated code through `include/esojit.h`. Only the last two are stable: the Rust items serve the
//! `esojit` crate of the same version and change with it.

#![deny(unsafe_code)]

mod allocation;
mod cache;
mod diagnostics;
mod interrupt;
mod io;
mod lang;
mod limits;
#[expect(unsafe_code)]
mod run;
mod stack;
#[expect(unsafe_code)]
mod sys;

#[expect(unsafe_code)]
pub mod abi;
#[expect(unsafe_code)]
pub mod process;

pub use allocation::{fallible, try_allocating};
pub use diagnostics::calls::CallChain;
pub use diagnostics::diagnostic::{Diagnostic, Severity};
pub use diagnostics::render::render_place;
pub use diagnostics::source::{Place, Source, Span};
pub use diagnostics::stop::{Cause, Stop};
pub use diagnostics::wording::{counted, escape, excerpt, nearest, os_reason, quote};
pub use interrupt::Interrupt;
pub use io::host::{Host, Stream};
pub use io::input::LineEnd;
pub use io::process::{ProcessHost, stderr_takes_colour};
pub use lang::{fispel, pris, ska};
pub use limits::{Limits, MAX_NESTING, MAX_SOURCE_BYTES, Memory};
pub use run::Run;
pub use stack::{StackSpace, on_new_stack};
pub use sys::memory::{try_making_executable, try_mapping};
#[cfg(windows)]
pub use sys::unwind::FunctionTable;

/// The text of `esojit.h`.
pub const C_HEADER: &str = include_str!("../include/esojit.h");
