//! The virtual machine that runs bytecode.
//!
//! A `Machine` has a `stack` of registers that hold `value`s, and a `Store` with the `heap`. `execute` runs its
//! instructions, `inspect` puts its values and errors into words, and [`native`] joins it to compiled code.
//!
//! # Safety
//!
//! Unchecked code takes two things on trust.
//!
//! - **A heap pointer leads to a live object.** Everything that frees an object or its buffer is an
//!   `unsafe fn`, and dropping a heap frees nothing. So safe code may keep a pointer, or borrow from one, for as
//!   long as it likes.
//! - **The machine is in a state that its own bytecode leads to.** The fast path checks no register, jump or
//!   function header, so it is an `unsafe fn` too. Safe code may build any value or position, but cannot run it.
//!
//! Two small modules turn that into a safe interface. `owner` pairs a heap with its code and frees it at the end, and
//! [`Execution`] runs the machine, which it keeps private. Neither lets a value or a pointer out. They rely on the
//! compiler to write valid bytecode, and on each instruction to do what it says and to keep nothing afterwards.
//!
//! Debug builds verify all bytecode as it is compiled. They also heed `ESOJIT_GC_STRESS=1`, which collects between
//! any two allocating instructions and gives each object a block of its own, so that valgrind sees any use of a freed
//! one.

mod execute;
mod fault;
mod heap;
mod image;
mod inspect;
mod machine;
mod member_cache;
#[expect(unsafe_code)]
pub mod native;
#[expect(unsafe_code)]
mod owner;
mod stack;
mod store;
#[expect(unsafe_code)]
mod value;

pub use execute::driver::{Execution, Progress};
pub use native::profile::{Profile, Role, Seen};
pub(super) use owner::{Repl, execute};
pub use value::{Head, Nature, Sharing, Tag};
