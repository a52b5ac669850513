//! Why a run stops, where in its source, and how that is put into words.

mod calls;
mod diagnostic;
mod render;
mod source;
mod stop;
mod wording;

pub use calls::CallChain;
pub use diagnostic::{Diagnostic, Severity};
pub use render::render_place;
pub use source::{Place, Source, Span};
pub use stop::{Cause, Limit, Stop};
pub use wording::{counted, escape, excerpt, nearest, os_reason, quote};
