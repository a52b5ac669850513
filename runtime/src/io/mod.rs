//! A run's buffered streams, and the hosts that they lead to.

#[expect(unsafe_code)]
pub(crate) mod buffers;
pub(crate) mod host;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod process;
pub(crate) mod standard_floats;
