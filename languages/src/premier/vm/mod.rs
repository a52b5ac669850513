//! The virtual machine, and the compiler that it calls whenever the program has changed its code.
//!
//! [`compile`] turns code into [`bytecode`], [`execute`] runs that on a [`Machine`], and [`inspect`] shows the machine
//! to errors, the debugger and the profiler.

mod bytecode;
mod compile;
mod execute;
mod input;
mod inspect;
mod machine;
mod stack;

pub(super) use bytecode::{Action, FastPath, Instruction};
pub(super) use compile::Routine;
pub(super) use inspect::sites::locator;
pub(super) use machine::Machine;
