//! The register bytecode: what the compiler writes and the VM runs.

mod code;
mod op;
mod operands;

pub(super) use code::{Action, Address, Check, Code, Demand, Handler, Layout, Lookup, Site};
pub(super) use op::{Binary, Branch, Cold, Count, Dst, Indexing, Op, Reg, Scoped, Transfer, Type};
pub(super) use operands::Operand;
