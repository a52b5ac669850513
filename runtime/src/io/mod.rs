//! A run's buffered streams, and the hosts that they lead to.

pub(crate) mod host;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod process;
