//! Code that seems to change something, and does not.

use esojit_runtime::Diagnostic;

use super::Linter;
use super::types::{Type, Types};
use super::usage::{Context, Role, Usage};
use crate::nibi::resolve::{Effects, Expr, Kind, ScopeKind, VariableId};
use crate::nibi::syntax::abridged;

impl Linter<'_> {
    pub(super) fn check_effect(
        &mut self,
        expr: &Expr,
        context: Context,
        usage: &Usage<'_>,
        types: &Types<'_>,
    ) {
        let is_wasted = context.role == Role::Discarded && !context.is_tried;
        match &expr.kind {
            Kind::Bind(variable, value) if !usage.variables[*variable].is_shared => {
                self.check_shadowing(expr, *variable, context, usage);
                self.check_copy(*variable, value, usage);
            }
            Kind::Loop(_, parts) if !context.is_tried => self.check_loop(parts, usage),
            Kind::Fold(..) if is_wasted && expr.effects == Effects::None => {
                self.unused_result(expr, "this result is never used")
            }
            Kind::Name(_) if is_wasted && types.of(expr) == Some(Type::Function) => {
                let name = self.text(expr.origin);
                self.warn(expr.origin, || {
                    Diagnostic::warning(format!("the function `{name}` is not called here"))
                        .help(format!("a call is in round brackets: `({name} ...)`"))
                });
            }
            Kind::Set(pair) if pair[0].is_fresh_number() => {
                self.warn(pair[0].origin, || {
                    Diagnostic::warning("this sets a value that nothing else can see")
                        .help("the form is `(set place value)`")
                });
            }
            _ => {}
        }
    }

    fn unused_result(&mut self, fold: &Expr, message: &str) {
        let first = &fold.kind.operands()[0];
        let is_place = matches!(first.kind, Kind::Name(_) | Kind::At(_) | Kind::Member(..));
        let is_arithmetic = matches!(fold.kind, Kind::Fold(operator, _) if !operator.is_test());
        let help = (is_place && is_arithmetic)
            .then(|| format!("write `(set {} {})`", self.text(first.origin), self.text(fold.origin)));
        self.warn(fold.origin, || Diagnostic {
            help,
            ..Diagnostic::warning(message).label("an operator leaves its arguments as they are")
        });
    }

    /// A `:=` that hides an outer variable, where `set` was meant.
    fn check_shadowing(&mut self, bind: &Expr, variable: VariableId, context: Context, usage: &Usage<'_>) {
        let (scopes, uses) = (usage.scopes, usage.variables[variable]);
        let name = scopes.variables[variable].name;
        let Some(outer) = scopes.visible(context.scope, name).nth(1) else { return };
        let is_meant_for_outer = match uses.in_own_binding {
            Some(_) if !uses.is_read => true,
            // As in `(:= n (+ n 1))` in a loop: the first iteration reads the outer `n`, later ones the inner, and
            // the outer is used again afterwards.
            Some(id) => {
                scopes.uses[id].candidates[..].starts_with(&[variable, outer])
                    && usage.variables[outer].last > Some(id)
            }
            None => {
                let is_result = context.role != Role::Discarded
                    && matches!(scopes.scopes[context.scope].kind, ScopeKind::Call(_));
                !uses.is_read && !is_result && outer < variable
            }
        };
        if is_meant_for_outer {
            let name = abridged(self.files.names.spelling(name));
            self.warn(bind.origin, || {
                Diagnostic::warning(format!("this makes a new `{name}`, and leaves the outer one as it is"))
                    .label("`:=` binds in the innermost scope")
                    .help(format!("to change the outer `{name}`, write `set` for `:=`"))
            });
        }
    }

    /// A copy that is changed and never read, as if it were a reference.
    fn check_copy(&mut self, variable: VariableId, value: &Expr, usage: &Usage<'_>) {
        let uses = usage.variables[variable];
        if uses.is_changed
            && !uses.is_read
            && !uses.is_exposed
            && matches!(value.kind, Kind::Name(_) | Kind::At(_) | Kind::Member(..))
        {
            let name = abridged(self.files.names.spelling(usage.scopes.variables[variable].name));
            let original = self.text(value.origin);
            self.warn(value.origin, || {
                Diagnostic::warning(format!(
                    "`{name}` is a copy of this, so changing it changes nothing else"
                ))
                .label("`:=` copies")
                .help(format!("write `{original}` in place of `{name}`, or pass it to a function"))
            });
        }
    }

    fn check_loop(&mut self, [_, condition, body, step]: &[Expr; 4], usage: &Usage<'_>) {
        let mut tested = Vec::new();
        let is_endless = collect_tested(condition, usage, &mut tested)
            && !tested.is_empty()
            && ![body, step].into_iter().any(|part| may_end_loop(part, &tested, usage));
        if matches!(step.kind, Kind::Fold(..)) && step.effects == Effects::None {
            let outcome = if is_endless { ", so the loop never ends" } else { "" };
            self.unused_result(step, &format!("this step changes nothing{outcome}"));
        } else if is_endless {
            self.warn(condition.origin, || {
                Diagnostic::warning("once it has started, this loop never ends")
                    .label("nothing in the loop changes this condition")
                    .help("change one of its variables with `set`, in the step")
            });
        }
    }
}

/// Adds the variables of `condition` to `tested`. Returns whether it depends on nothing else.
fn collect_tested(condition: &Expr, usage: &Usage<'_>, tested: &mut Vec<VariableId>) -> bool {
    match &condition.kind {
        &Kind::Name(id) => {
            let candidates = &usage.scopes.uses[id].candidates;
            tested.extend(candidates);
            candidates.iter().all(|&variable| !usage.variables[variable].is_shared)
        }
        kind @ (Kind::Number(_) | Kind::Fold(..) | Kind::Len(_)) => {
            kind.operands().iter().all(|operand| collect_tested(operand, usage, tested))
        }
        _ => false,
    }
}

/// Whether `expr` may leave its loop, or change one of the `tested` variables.
fn may_end_loop(expr: &Expr, tested: &[VariableId], usage: &Usage<'_>) -> bool {
    let may_be_tested = |mut place: &Expr| {
        while let Kind::At(_) | Kind::Member(..) = place.kind {
            place = &place.kind.operands()[0];
        }
        let may_alias =
            |variable: &VariableId| tested.contains(variable) || usage.variables[*variable].is_shared;
        place.name().is_none_or(|id| usage.scopes.uses[id].candidates.iter().any(may_alias))
    };
    let does_itself = match &expr.kind {
        Kind::Call(_)
        | Kind::Return(_)
        | Kind::Throw(_)
        | Kind::Assert(_)
        | Kind::Fail(_)
        | Kind::Drop(_) => true,
        Kind::Bind(variable, _) | Kind::Function { variable, .. } | Kind::Env { variable, .. } => {
            tested.contains(variable)
        }
        Kind::Set(pair) => may_be_tested(&pair[0]),
        Kind::Push(_, pair) => may_be_tested(&pair[1]),
        _ => false,
    };
    does_itself || expr.kind.operands().iter().any(|operand| may_end_loop(operand, tested, usage))
}
