//! Runs instructions. [`fast_path`] runs the usual case of each, and [`slow_path`] with [`operators`] every other.

mod fast_path;
mod operators;
mod slow_path;
