//! The root of `libesojit_interpreters.a`, which the objects of Premier and Nibi are linked with.
//!
//! `lib.rs` does not include this file. `esojit-runtime-builder` compiles it as a crate of its own, for which the
//! compiler generates only the code that the exports reach.

mod base;
mod bundle;
mod common;
mod definition;
mod nibi;
mod premier;

// SAFETY: each drops its machine, and with it every clone of the run's interrupt, before it returns.
esojit_runtime::export_interpreter!("premier", unsafe bundle::run_premier);
esojit_runtime::export_interpreter!("nibi", unsafe bundle::run_nibi);
