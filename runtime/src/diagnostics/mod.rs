//! Why a run stops, where in its source, and how that is put into words.

pub(crate) mod calls;
pub(crate) mod diagnostic;
pub(crate) mod render;
pub(crate) mod source;
pub(crate) mod stop;
pub(crate) mod wording;
