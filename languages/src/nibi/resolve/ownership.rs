//! Finds the parameters that are worth owning their argument: those that are copied whole, or handed on to one that is.
//!
//! A function may move a list out of such a parameter. So a caller that still needs its list passes a reference, where
//! it could otherwise pass the list by value.

use super::hir::{Expr, Kind};
use super::purity::Spreading;
use super::scopes::{Scopes, VariableId};

/// What becomes of an expression's value.
#[derive(Clone, Copy)]
enum Fate {
    Copied,
    PassedAs(VariableId),
}

/// For each variable, whether it is copied whole, here or in a function that it is passed to.
pub(crate) fn consumed_variables(scopes: &Scopes, program: &Expr) -> Vec<bool> {
    let mut is_consumed = Spreading::new(scopes);
    walk(scopes, program, None, &mut is_consumed);
    is_consumed.finish()
}

fn walk(scopes: &Scopes, expr: &Expr, fate: Option<Fate>, is_consumed: &mut Spreading) {
    let operands = expr.kind.operands();
    let mut parameters = None;
    match (&expr.kind, fate) {
        (&Kind::Name(id), Some(fate)) => scopes.uses[id].candidates.iter().for_each(|&variable| match fate {
            Fate::Copied => is_consumed.set(variable),
            Fate::PassedAs(parameter) => is_consumed.pass(parameter, variable),
        }),
        (Kind::Function { body, .. }, _) => walk(scopes, body, None, is_consumed),
        (Kind::Call(_), _) => parameters = scopes.callee_parameters(operands),
        _ => {}
    }
    for (index, operand) in operands.iter().enumerate() {
        let fate = match (&expr.kind, index) {
            (Kind::Bind(..) | Kind::Clone(_) | Kind::Push(..), 0) | (Kind::Set(_), 1) => Some(Fate::Copied),
            (Kind::Call(_), 1..) => parameters.map(|parameters| Fate::PassedAs(parameters[index - 1])),
            (Kind::If(..), 1..) => fate,
            (Kind::Sequence(_), _) if index + 1 == operands.len() => fate,
            _ => None,
        };
        walk(scopes, operand, fate, is_consumed);
    }
}
