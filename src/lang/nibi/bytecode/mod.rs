//! The register bytecode: what the compiler writes and the VM runs.

mod code;
mod family;
mod flow;
mod op;
mod operands;
mod verify;

pub(super) use code::{Action, Address, Check, Code, Demand, Handler, Layout, Lookup, Site};
pub(super) use family::{Access, Family, Second, Variable};
pub(super) use flow::Flow;
pub(super) use op::{Binary, Branch, Cold, Count, Dst, Indexing, Op, Reg, Scoped, Transfer, Type};
pub(super) use operands::Operand;
pub(super) use verify::verify;
