//! The machine that runs bytecode.
//!
//! [`driver`] is the outer loop. [`fast_path`] runs the usual cases of the common instructions, [`slow_path`]
//! their other cases, and [`cold_ops`] the remaining instructions. An instruction that cannot run returns a
//! [`fault`], and the driver collects, grows something, or [`unwind`]s to a `try`.
//!
//! For the compiled tier, the VM can record a [`profile`], and hand over to [`native`] code.
//!
//! Only the fast path skips bounds checks. A pointer to a heap object is safe to follow anywhere, because
//! everything that frees an object or moves its slots is an `unsafe fn`, which only the driver calls.

mod cold_ops;
#[expect(unsafe_code)]
mod driver;
#[expect(unsafe_code)]
mod fast_path;
mod fault;
mod format;
mod heap;
mod image;
mod machine;
mod member_cache;
#[expect(unsafe_code)]
pub(super) mod native;
mod operators;
mod pace;
#[expect(unsafe_code)]
mod pool;
mod profile;
mod query;
mod report;
mod slow_path;
mod stack;
mod state;
mod store;
mod unwind;
#[expect(unsafe_code)]
mod value;
mod variables;

pub(super) use driver::Progress;
pub(super) use image::Image;
pub(super) use machine::Machine;
pub(super) use profile::{Profile, Role, Seen};
pub(super) use store::Store;
pub(super) use value::{Head, Tag};
