//! The hosts that a run's streams lead to, and the buffers in between.

#[expect(unsafe_code)]
pub(crate) mod buffers;
mod host;
mod standard_floats;

pub use host::{Host, Stream};
pub(crate) use standard_floats::StandardFloats;
