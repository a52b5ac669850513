//! The register bytecode, which the compiler writes, and the VM, the printer and the translator to native code read.

mod code;
mod family;
mod flow;
mod op;
mod operands;
mod verify;

pub(super) use code::{Action, Check, Demand, Handler};
pub use code::{Address, Code, Layout, Lookup, Site};
pub use family::{Access, Family, Second, Variable};
pub use flow::FlowGraph;
pub use op::{Binary, Branch, Cold, Count, Dst, Indexing, Intent, Op, Reg, Scoped, Transfer, Type};
pub use operands::Operand;
pub(super) use verify::verify;
