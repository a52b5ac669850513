//! Nibi beyond its conformance cases.

#[path = "../support/mod.rs"]
mod support;

mod agreement;
mod grammar;
mod messages;
mod model;
mod scale;
#[path = "../support/seeded.rs"]
mod seeded;
mod stepping;
mod tier;
