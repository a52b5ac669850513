//! What a running program needs, whichever engine runs it: buffered I/O, limits, errors as values,
//! and the data structures of the three compiled languages.
//!
//! The interpreters call this crate directly, generated code calls it through [`abi`], and C calls
//! generated code through `include/esojit.h`. Only the last two are stable: the Rust items serve the
//! `esojit` crate of the same version and change with it.
//!
//! WebAssembly has no generated code and no process, so there the crate offers only what an interpreter needs to
//! run on a [`Host`].
//!
//! Each module uses only those after it: `abi`, `command`, `sampler`, `lang`, `run`, `stack`, `process`, `io`,
//! `interrupt`, `limits`, `allocation`, `diagnostics`, `cache`, `sys`. So that this can be checked, none of them
//! names an item by its re-export here.

#![deny(unsafe_code)]
#![cfg_attr(target_family = "wasm", expect(dead_code, reason = "much of the data's code serves only `abi`"))]

mod allocation;
mod cache;
mod diagnostics;
#[expect(unsafe_code)]
mod interrupt;
mod io;
#[cfg(feature = "compiled-languages")]
mod lang;
mod limits;
#[expect(unsafe_code)]
mod run;
mod stack;
#[expect(unsafe_code)]
mod sys;

#[cfg(not(target_family = "wasm"))]
#[expect(unsafe_code)]
pub mod abi;
#[cfg(not(target_family = "wasm"))]
#[expect(unsafe_code)]
pub mod command;
#[cfg_attr(target_family = "wasm", path = "process/wasm.rs")]
#[expect(unsafe_code)]
pub mod process;
#[cfg(not(target_family = "wasm"))]
#[expect(unsafe_code)]
pub mod sampler;

pub use allocation::{fallible, try_allocating};
pub use diagnostics::*;
pub use interrupt::Interrupt;
pub use io::{Host, Stream};
#[cfg(feature = "compiled-languages")]
pub use lang::{fispel, pris, ska};
pub use limits::{Limits, MAX_NESTING, MAX_SOURCE_BYTES, Memory};
pub use run::{Call, DESCRIPTOR_WORDS, Entry, Helper, LineEnd, Mark, Run};
pub use stack::{StackSpace, on_new_stack};
#[cfg(target_family = "wasm")]
pub use sys::heartbeat::set_heartbeat;
#[cfg(windows)]
pub use sys::unwind::FunctionTable;
#[cfg(not(target_family = "wasm"))]
pub use {
    process::{ProcessHost, stderr_takes_colour},
    stack::call_back,
    sys::memory::{try_making_executable, try_mapping},
};

/// The text of `esojit.h`.
pub const C_HEADER: &str = include_str!("../include/esojit.h");
