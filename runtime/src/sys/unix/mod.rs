//! Linux, macOS and the BSDs, through their C libraries.

pub(crate) mod signals;
pub(crate) mod streams;
