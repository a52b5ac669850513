//! The virtual machine, and the compiler that it calls whenever the program has changed its code.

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
mod slow_path;
mod stack;
mod superinstruction;

pub(super) use bytecode::{Action, FastPath, Instruction};
pub(super) use compile::Routine;
pub(super) use machine::Machine;
