//! What the languages share: collecting diagnostics, stepping an interpreter, and naming the sites of a profile.

mod findings;
pub(super) mod sites;
pub mod stepping;

pub(super) use findings::Findings;
