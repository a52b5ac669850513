//! Program analysis that knows no language: dataflow, and graphs of blocks. The linters and the compilers share it.

mod dataflow;
mod dispatch;
mod linear;
mod notes;
mod print;
mod ranges;

use esojit_runtime::Stop;

pub use dataflow::{Dataflow, Graph, Node, Region, Walk, common};
pub use dispatch::Dispatch;
pub use linear::Linear;
pub use notes::{Access, Call, Calls};
pub use ranges::Interval;

/// Asks whether to go on, so that a timeout can stop a long compile.
pub type Poll<'a> = &'a dyn Fn() -> Result<(), Stop>;
