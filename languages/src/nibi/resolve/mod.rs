//! From syntax trees to the HIR: expressions of the right shape, with their names resolved.

mod escape;
mod hir;
mod literals;
mod lower;
mod ownership;
mod purity;
mod scopes;

pub(super) use escape::{ByValue, Escape, by_value_arguments, is_only_read};
pub use hir::{Effects, End, Expr, Kind};
pub(super) use literals::{Constant, Literals, append};
pub(super) use lower::{Lowered, Purpose, Strategy, lower, lower_for, with_deep_stack, with_stack_for};
pub(super) use ownership::consumed_variables;
pub(super) use purity::read_only_roots;
pub(super) use scopes::{Access, ScopeId, ScopeKind, Scopes, TOP_SCOPE, UseId, VariableId};
