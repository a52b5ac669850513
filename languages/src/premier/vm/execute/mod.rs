//! Runs instructions. [`fast_path`] runs the usual case of each, and [`slow_path`] with [`operators`] every other. In
//! hot code a [`superinstruction`] stands for a sequence of them.

mod fast_path;
mod operators;
mod slow_path;
pub(super) mod superinstruction;
