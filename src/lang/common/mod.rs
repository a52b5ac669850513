//! What the languages share: collecting diagnostics, stepping an interpreter, and compiling hot regions.

mod findings;
pub(super) mod sites;
pub(super) mod stepping;
#[expect(unsafe_code)]
pub(super) mod tiering;

pub(super) use findings::Findings;
