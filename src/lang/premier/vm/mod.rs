//! The virtual machine, and the compiler that it calls whenever the program has changed its code.
//!
//! [`compile`] turns code into [`bytecode`], and [`code_cache`] keeps the results. [`fast_path`] runs the
//! usual case of each instruction, and [`slow_path`] with [`operators`] runs every other. In hot code,
//! [`fuse`] replaces sequences of instructions with [`superinstruction`]s.

mod bytecode;
mod code_cache;
mod compile;
mod fast_path;
mod fuse;
mod input;
mod machine;
mod observe;
mod operators;
mod report;
mod sites;
mod slow_path;
mod stack;
mod superinstruction;

pub(super) use bytecode::{Action, FastPath, Instruction};
pub(super) use compile::Routine;
pub(super) use machine::Machine;
pub(super) use sites::locator;
