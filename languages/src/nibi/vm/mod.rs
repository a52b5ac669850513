//! The machine that runs bytecode.
//!
//! A [`Machine`] has a [`stack`] of registers that hold [`value`]s, and a [`Store`] with the [`heap`]. [`execute`] runs
//! its instructions, [`inspect`] puts its values and errors into words, and [`native`] joins it to compiled code.
//!
//! Only the fast path skips bounds checks. A pointer to a heap object is safe to follow anywhere, because
//! everything that frees an object or moves its slots is an `unsafe fn`, which only the driver calls.

mod execute;
mod fault;
mod heap;
mod image;
mod inspect;
mod machine;
mod member_cache;
#[expect(unsafe_code)]
pub mod native;
mod stack;
mod store;
#[expect(unsafe_code)]
mod value;

pub use execute::driver::Progress;
pub(super) use image::Image;
pub use machine::Machine;
pub use native::profile::{Profile, Role, Seen};
pub use store::Store;
pub use value::{Head, Tag};
