//! Which arguments can be passed as values, though the language passes cells.
//!
//! Sharing a variable moves it to the heap for good, and then both the caller and the function reach it
//! through a reference. *Lending* it copies the register instead, and a list in it is still the same list.
//! Nobody can tell the difference if the function keeps no hold on the cell and never stores into it, and
//! nothing else can store into it until the call has returned.

use super::hir::{Expr, Kind};
use super::scopes::{ScopeKind, Scopes, UseId, VariableId};

/// The most that is done with a cell.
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
    /// It is bound to a known parameter, in a call whose result is handled in the given way.
    Argument(VariableId, Escape),
}

const READ: Role = Role::Plain(Escape::Read);
const KEPT: Role = Role::Plain(Escape::Kept);

/// For each use of a name that is an argument and can be lent, what the function does with it.
pub(crate) fn by_value(scopes: &Scopes, program: &Expr) -> Vec<Option<Escape>> {
    let mut walker = Walker { scopes, roles: vec![READ; scopes.uses.len()], seen: 0, arguments: Vec::new() };
    walker.expression(program, READ);
    let escapes = walker.escapes();

    // A variable may change during a call if a function can store into it, or a later argument can.
    let mut is_exposed: Vec<_> = scopes
        .variables
        .iter()
        .map(|variable| matches!(scopes.scopes[variable.scope].kind, ScopeKind::Env(_)))
        .collect();
    let mut next_handover = vec![UseId::MAX; scopes.uses.len()];
    let mut upcoming = vec![UseId::MAX; scopes.variables.len()];
    for (id, (mention, &role)) in scopes.uses.iter().zip(&walker.roles).enumerate().rev() {
        for &variable in &mention.candidates {
            let is_remote =
                scopes.scopes[mention.scope].frame != scopes.scopes[scopes.variables[variable].scope].frame;
            next_handover[id] = upcoming[variable];
            if role.escape(&escapes) != Escape::Read {
                is_exposed[variable] |= is_remote;
                upcoming[variable] = id;
            }
        }
    }

    let mut by_value = vec![None; scopes.uses.len()];
    for Argument { id, parameter, end } in walker.arguments {
        let is_still =
            matches!(scopes.uses[id].candidates[..], [only] if !is_exposed[only]) && next_handover[id] >= end;
        by_value[id] = Some(escapes[parameter]).filter(|&escape| is_still && escape != Escape::Kept);
    }
    by_value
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
        let parameters = match &operands[0].kind {
            &Kind::Name(id) => self.scopes.parameters(id),
            Kind::Member(_, path) => path.last().and_then(|&name| self.scopes.member_parameters(name)),
            _ => None,
        };
        let Some(parameters) = parameters.filter(|parameters| parameters.len() == given.len()) else {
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

    /// The most that is done with each variable's cell. A variable is looked at again only when it rises.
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
