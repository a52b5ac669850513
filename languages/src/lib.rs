//! esojit's five languages without a code generator: for each, the syntax, the interpreter, the analysis and its
//! printed IR, the linter and the editor's index. It also builds for WebAssembly.
//!
//! Start from [`LoadedProgram`] to run or inspect a program, from [`Draft`] for a text in an editor, and from
//! [`debugger`] to step through a run.
//!
//! This crate serves the `esojit` crate of the same version, and changes with it. Only the types that `esojit`
//! exports again are stable.

#![deny(unsafe_code)]
#![expect(missing_docs, reason = "most items are public only so that esojit's translators can read them")]

pub mod analysis;
pub mod base;
#[cfg(not(target_family = "wasm"))]
pub mod bundle;
pub mod common;
pub mod debugger;
mod definition;
mod draft;
pub mod judge;
mod language;
mod listing;
mod loaded;

pub mod fispel;
pub mod nibi;
mod premier;
pub mod pris;
pub mod ska;

pub use definition::{Compilation, Definition, Parsed};
pub use draft::Draft;
pub use language::Language;
pub use loaded::LoadedProgram;
