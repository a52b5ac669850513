//! Where generated code goes: into this process, or into an object file and through a linker.
//!
//! Both are thin drivers over [`codegen`](crate::codegen), and know nothing of any language.

mod dwarf;
#[expect(unsafe_code)]
pub(crate) mod jit;
pub(crate) mod link;
pub(crate) mod object;
#[cfg_attr(target_os = "linux", expect(unsafe_code))]
pub(crate) mod runtime_archive;
mod stats;
pub(crate) mod symbol;
pub(crate) mod target;
pub(crate) mod toolchain;

pub use stats::Stats;
