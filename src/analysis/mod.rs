//! Program analysis that knows no language and nothing of Cranelift, so that linters can use it too.

mod dataflow;
mod linear;
mod print;
mod ranges;

use esojit_runtime::Stop;

pub(crate) use dataflow::{Flow, Graph, Node, Region, Walk, common};
pub(crate) use linear::Linear;
pub(crate) use ranges::Interval;

/// Asks whether to go on, so that a timeout can stop a long compile.
pub(crate) type Poll<'a> = &'a dyn Fn() -> Result<(), Stop>;
