//! Escape analysis: which arguments can be passed by value, though the language passes them by reference.
//!
//! Passing a variable by reference moves it to the heap for good, and makes every later access indirect.
//! Passing it by value copies just the register, so a list in it is still the same list. The two cannot be
//! told apart if the function neither keeps the cell nor stores into it, and nothing else can store into it
//! until the call has returned.

use super::hir::{Expr, Kind};
use super::scopes::{ScopeKind, Scopes, UseId, VariableId};

/// How far a cell escapes, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Escape {
    /// Its value is read, or the list or environment in it is changed in place.
    Read,
    Returned,
    /// It may be stored into, now or later.
    Kept,
}

/// What becomes of an expression's cell.
#[derive(Clone, Copy)]
enum Role {
    Plain(Escape),
    /// It is bound to a known parameter, in a call whose result escapes this far.
    Argument(VariableId, Escape),
}

const READ: Role = Role::Plain(Escape::Read);
const KEPT: Role = Role::Plain(Escape::Kept);

/// An argument that can be passed by value.
#[derive(Clone, Copy)]
pub(crate) struct ByValue {
    pub parameter: VariableId,
    /// How far that escapes.
    pub escape: Escape,
}

/// For each use of a name, whether it is such an argument.
pub(crate) fn by_value_arguments(scopes: &Scopes, program: &Expr) -> Vec<Option<ByValue>> {
    let mut walker = Walker { scopes, roles: vec![READ; scopes.uses.len()], seen: 0, arguments: Vec::new() };
    walker.expression(program, READ);
    let escapes = walker.escapes();

    // A variable may change during a call if a function can store into it, or a later argument can.
    let mut is_exposed: Vec<_> = scopes
        .variables
        .iter()
        .map(|variable| matches!(scopes.scopes[variable.scope].kind, ScopeKind::Env(_)))
        .collect();
    let mut next_escape = vec![UseId::MAX; scopes.uses.len()];
    let mut upcoming = vec![UseId::MAX; scopes.variables.len()];
    for (id, (mention, &role)) in scopes.uses.iter().zip(&walker.roles).enumerate().rev() {
        for &variable in &mention.candidates {
            let is_remote =
                scopes.scopes[mention.scope].frame != scopes.scopes[scopes.variables[variable].scope].frame;
            next_escape[id] = upcoming[variable];
            if role.escape(&escapes) != Escape::Read {
                is_exposed[variable] |= is_remote;
                upcoming[variable] = id;
            }
        }
    }

    let mut by_value = vec![None; scopes.uses.len()];
    for Argument { id, parameter, end } in walker.arguments {
        let is_stable =
            matches!(scopes.uses[id].candidates[..], [only] if !is_exposed[only]) && next_escape[id] >= end;
        let escape = escapes[parameter];
        by_value[id] = (is_stable && escape != Escape::Kept).then_some(ByValue { parameter, escape });
    }
    by_value
}

/// Whether `body` can change nothing that `variable` holds, however deep inside it.
pub(crate) fn is_only_read(scopes: &Scopes, variable: VariableId, body: &Expr) -> bool {
    /// `is_read` says that nothing will be stored into the cell of `expr`, or into anything inside it.
    fn walk(expr: &Expr, is_read: bool, is_variable: &impl Fn(UseId) -> bool) -> bool {
        let operands = expr.kind.operands();
        let is_operand_read = |index: usize| match expr.kind {
            Kind::Fold(..)
            | Kind::Len(_)
            | Kind::Print(_)
            | Kind::Clone(_)
            | Kind::Bind(..)
            | Kind::Spawn(_) => true,
            Kind::Set(_) => index == 1,
            Kind::Push(..) => index == 0,
            Kind::At(_) => index == 1 || is_read,
            Kind::If(..) => index == 0 || is_read,
            Kind::Sequence(_) | Kind::Observed(_) => index + 1 < operands.len() || is_read,
            _ => false,
        };
        (is_read || !expr.name().is_some_and(is_variable))
            && operands
                .iter()
                .enumerate()
                .all(|(index, operand)| walk(operand, is_operand_read(index), is_variable))
    }
    !scopes.variables[variable].is_on_heap
        && walk(body, true, &|id| scopes.uses[id].candidates.contains(&variable))
}

/// A name that is passed to a known function.
struct Argument {
    id: UseId,
    parameter: VariableId,
    /// The first use after the call's arguments.
    end: UseId,
}

struct Walker<'a> {
    scopes: &'a Scopes,
    /// For each use.
    roles: Vec<Role>,
    /// One more than the latest use so far.
    seen: UseId,
    arguments: Vec<Argument>,
}

impl Role {
    fn escape(self, parameters: &[Escape]) -> Escape {
        match self {
            Self::Plain(escape) => escape,
            Self::Argument(parameter, result) if parameters[parameter] == Escape::Returned => result,
            Self::Argument(parameter, _) => parameters[parameter],
        }
    }
}

impl Walker<'_> {
    fn expression(&mut self, expr: &Expr, role: Role) {
        let operands = expr.kind.operands();
        match &expr.kind {
            &Kind::Name(id) => (self.roles[id], self.seen) = (role, self.seen.max(id + 1)),
            Kind::Function { body, .. } | Kind::Return(body) => {
                self.expression(body, Role::Plain(Escape::Returned))
            }
            Kind::Call(operands) => self.call(operands, role),
            kind => {
                for (index, operand) in operands.iter().enumerate() {
                    let is_result = match kind {
                        Kind::Sequence(_) | Kind::Observed(_) | Kind::Push(..) => index + 1 == operands.len(),
                        Kind::If(..) => index > 0,
                        Kind::Loop(..) => index == 2,
                        Kind::Iter(..) => index == 0,
                        Kind::Try(..) => true,
                        _ => false,
                    };
                    let is_place = matches!(kind, Kind::Set(_)) && index == 0;
                    self.expression(
                        operand,
                        if is_place {
                            KEPT
                        } else if is_result {
                            role
                        } else {
                            READ
                        },
                    );
                }
            }
        }
    }

    fn call(&mut self, operands: &[Expr], role: Role) {
        self.expression(&operands[0], READ);
        let given = &operands[1..];
        let Some(parameters) = self.scopes.callee_parameters(operands) else {
            return given.iter().for_each(|argument| self.expression(argument, KEPT));
        };
        let result = if let Role::Plain(escape) = role { escape } else { Escape::Kept };
        for (argument, &parameter) in given.iter().zip(parameters) {
            self.expression(argument, Role::Argument(parameter, result));
        }
        let names = given
            .iter()
            .zip(parameters)
            .filter_map(|(argument, &parameter)| Some((argument.name()?, parameter)));
        self.arguments.extend(names.map(|(id, parameter)| Argument { id, parameter, end: self.seen }));
    }

    /// How far each variable's cell escapes. This is a worklist: a parameter's arguments are revisited only
    /// when its answer rises.
    fn escapes(&self) -> Vec<Escape> {
        let Scopes { variables, uses, .. } = self.scopes;
        let mut escapes: Vec<_> = variables
            .iter()
            .map(|variable| if variable.is_on_heap { Escape::Kept } else { Escape::Read })
            .collect();
        let mut arguments = vec![Vec::new(); variables.len()];
        for (id, role) in self.roles.iter().enumerate() {
            if let &Role::Argument(parameter, _) = role {
                arguments[parameter].push(id);
            }
        }
        let mut pending: Vec<UseId> = (0..uses.len()).collect();
        while let Some(id) = pending.pop() {
            let escape = self.roles[id].escape(&escapes);
            for &variable in &uses[id].candidates {
                if escapes[variable] < escape {
                    escapes[variable] = escape;
                    pending.extend(&arguments[variable]);
                }
            }
        }
        escapes
    }
}
