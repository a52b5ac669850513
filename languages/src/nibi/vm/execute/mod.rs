//! Runs instructions.
//!
//! [`driver`] is the outer loop. [`fast_path`] runs the usual cases of the common instructions, [`slow_path`]
//! their other cases, and [`cold_ops`] the remaining instructions. An instruction that cannot run returns a
//! fault, and [`recover`] collects, grows something, or [`unwind`]s to a `try`. [`steps`] serves an observer.

mod cold_ops;
#[expect(unsafe_code)]
pub(super) mod driver;
#[expect(unsafe_code)]
mod fast_path;
mod hooks;
pub(super) mod operators;
#[expect(unsafe_code)]
mod recover;
mod slow_path;
mod steps;
mod unwind;
pub(crate) mod variables;
