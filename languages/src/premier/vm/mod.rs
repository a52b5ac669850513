//! The virtual machine. The compiler is part of it, because a program changes its own code as it runs.
//!
//! [`compile`] turns code into [`bytecode`], and keeps its recent versions. [`execute`] runs that on a [`Machine`],
//! and [`inspect`] shows the machine to errors, the debugger and the profiler.
//!
//! Each instruction has a full meaning, which the debugger uses, and most have a fast path that does all of it or
//! nothing. Hot code becomes [`trace`]s: typed register code, which falls back to the instructions on another type or
//! an overflow. None of this is `unsafe`.

mod bytecode;
mod compile;
mod execute;
mod input;
mod inspect;
mod machine;
mod stack;
mod trace;

pub(super) use bytecode::{Action, FastPath, Instruction};
pub(super) use compile::Routine;
pub(super) use inspect::sites::locator;
pub(super) use machine::Machine;
