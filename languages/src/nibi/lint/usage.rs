//! What becomes of each expression's cell, and from that, how each variable is used.

use crate::nibi::resolve::{Expr, Kind, ScopeId, ScopeKind, Scopes, TOP_SCOPE, UseId, VariableId};

/// What becomes of an expression's cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Discarded,
    Read,
    /// A `set` stores into it, and that is all.
    Assigned,
    /// The list or environment in it is changed, and that is all.
    Edited,
    /// It is passed or returned, so anything may happen to it.
    Exposed,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub role: Role,
    pub scope: ScopeId,
    /// Whether it is in the body of a `try`, where an error may be meant.
    pub is_tried: bool,
    /// The variable of the innermost `:=` around it.
    binding: Option<VariableId>,
}

/// Calls `visitor` on every expression of `program`, each before those inside it.
pub(super) fn visit<'e>(program: &'e Expr, visitor: &mut impl FnMut(&'e Expr, Context)) {
    descend(
        program,
        Context { role: Role::Discarded, scope: TOP_SCOPE, is_tried: false, binding: None },
        visitor,
    );
}

fn descend<'e>(expr: &'e Expr, context: Context, visitor: &mut impl FnMut(&'e Expr, Context)) {
    visitor(expr, context);
    if let Kind::Function { scope, ref body, .. } = expr.kind {
        descend(body, Context { role: Role::Exposed, scope, binding: None, ..context }, visitor);
    }
    for (index, operand) in expr.kind.operands().iter().enumerate() {
        let mut inner = Context { role: operand_role(&expr.kind, index, context.role), ..context };
        match expr.kind {
            Kind::If(scope, _) | Kind::Loop(scope, _) | Kind::Env { scope, .. } => inner.scope = scope,
            Kind::Iter(scope, ..) if index == 1 => inner.scope = scope,
            Kind::Try(..) if index == 0 => inner.is_tried = true,
            Kind::Bind(variable, _) => inner.binding = Some(variable),
            _ => {}
        }
        descend(operand, inner, visitor);
    }
}

/// The role of the operand at `index`, in an expression whose own role is `role`.
fn operand_role(kind: &Kind, index: usize, role: Role) -> Role {
    use Role::*;
    match (kind, index, role) {
        (Kind::Set(pair), 0, Discarded)
            if matches!(pair[0].kind, Kind::Name(_) | Kind::At(_) | Kind::Member(..)) =>
        {
            Assigned
        }
        (Kind::At(_) | Kind::Member(..), 0, Assigned | Edited) | (Kind::Push(..), 1, Discarded) => Edited,
        (Kind::Iter(..), 0, Discarded) => Read,
        (Kind::Set(_), 0, _) | (Kind::Call(_), 1.., _) | (Kind::Return(_), ..) => Exposed,
        (Kind::Sequence(all), ..) if index + 1 < all.len() => Discarded,
        (Kind::Sequence(_) | Kind::Try(..), ..)
        | (Kind::If(..), 1.., _)
        | (Kind::Loop(..), 2, _)
        | (Kind::Push(..), 1, _)
        | (Kind::Iter(..), 0, _) => role,
        (Kind::Loop(..), 0 | 3, _)
        | (Kind::Iter(..) | Kind::Env { .. } | Kind::Import(..) | Kind::IfDebugging(_), ..) => Discarded,
        _ => Read,
    }
}

/// How one variable is used.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    /// Whether its cell may be another's too: it is a parameter, the name of an `iter`, or a member.
    pub is_shared: bool,
    pub is_exposed: bool,
    /// Whether anything but its own `:=` may need its value.
    pub is_read: bool,
    pub is_changed: bool,
    /// A use of its name in the value of its own `:=`.
    pub in_own_binding: Option<UseId>,
    /// The last use that looks at this variable first.
    pub last: Option<UseId>,
}

/// How a program uses its variables.
pub(super) struct Usage<'e> {
    pub scopes: &'e Scopes,
    pub variables: Vec<Uses>,
    /// Each value that a binding or a `set` gives to a variable by name.
    pub assignments: Vec<(VariableId, &'e Expr)>,
}

impl<'e> Usage<'e> {
    pub fn new(scopes: &'e Scopes, program: &'e Expr) -> Self {
        let variables = scopes.variables.iter().map(|variable| Uses {
            is_shared: matches!(scopes.scopes[variable.scope].kind, ScopeKind::Env(_)),
            ..Uses::default()
        });
        let mut usage = Self { scopes, variables: variables.collect(), assignments: Vec::new() };
        visit(program, &mut |expr, context| usage.note(expr, context));
        usage
    }

    fn note(&mut self, expr: &'e Expr, context: Context) {
        match expr.kind {
            Kind::Name(id) | Kind::Drop(id) => self.note_use(id, context),
            Kind::Bind(variable, ref value) => self.note_binding(variable, value, context),
            Kind::Env { variable, .. } => self.note_binding(variable, expr, context),
            Kind::Function { variable, ref parameters, .. } => {
                self.note_binding(variable, expr, context);
                parameters.iter().for_each(|&parameter| self.variables[parameter].is_shared = true);
            }
            Kind::Iter(_, variable, _) | Kind::Try(variable, _) => self.variables[variable].is_shared = true,
            Kind::Set(ref pair) if let Some(id) = pair[0].name() => {
                let candidates = self.scopes.uses[id].candidates.iter();
                self.assignments.extend(candidates.map(|&variable| (variable, &pair[1])));
            }
            _ => {}
        }
    }

    fn note_binding(&mut self, variable: VariableId, value: &'e Expr, context: Context) {
        self.variables[variable].is_exposed |= context.role == Role::Exposed;
        self.assignments.push((variable, value));
    }

    fn note_use(&mut self, id: UseId, Context { role, binding, .. }: Context) {
        let mention = &self.scopes.uses[id];
        if let Some(own) = binding.filter(|&own| self.scopes.variables[own].name == mention.name) {
            self.variables[own].in_own_binding = Some(id);
        }
        if let Some(&first) = mention.candidates.first() {
            self.variables[first].last = Some(id);
        }
        let is_change = matches!(role, Role::Assigned | Role::Edited);
        for &variable in &mention.candidates {
            let uses = &mut self.variables[variable];
            uses.is_exposed |= role == Role::Exposed;
            uses.is_read |= !is_change && binding != Some(variable);
            uses.is_changed |= is_change;
        }
    }
}
