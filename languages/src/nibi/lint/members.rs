//! Accessors on an environment that is certain: a member that it lacks, and a call with the wrong count of arguments.

use esojit_runtime::{Diagnostic, nearest};
use foldhash::{HashMap, HashSet};

use super::Linter;
use super::usage::{Role, Usage, visit};
use crate::base::CompactSort;
use crate::nibi::resolve::{Expr, Kind, ScopeId, ScopeKind, Scopes};
use crate::nibi::syntax::{Lookup, Name, Origin, abridged, skipped_import_hint, wrong_argument_count};

/// What a value is for certain. A copy has the same members and parameters, so it counts as the same.
#[derive(Clone, Copy)]
enum Identity {
    Environment(ScopeId),
    /// With its count of parameters.
    Function(u32),
}

enum Mistake {
    Missing(ScopeId, Name),
    Count { name: Name, parameters: u32, given: u32 },
}

/// The identity of each variable that is given one value and keeps it.
struct Identities<'a> {
    scopes: &'a Scopes,
    variables: Vec<Option<Identity>>,
}

impl<'a> Identities<'a> {
    fn new(usage: &Usage<'a>, program: &Expr) -> Self {
        let (scopes, mut replaceable) = (usage.scopes, HashSet::<Name>::default());
        visit(program, &mut |expr, context| {
            if let (Kind::Member(_, path), Role::Assigned | Role::Exposed) = (&expr.kind, context.role) {
                replaceable.extend(path.last());
            }
        });
        let mut counts = vec![0_usize; scopes.variables.len()];
        usage.assignments.iter().for_each(|&(variable, _)| counts[variable] += 1);
        let mut identities = Self { scopes, variables: vec![None; counts.len()] };
        for &(id, value) in &usage.assignments {
            let (variable, uses) = (&scopes.variables[id], usage.variables[id]);
            let is_shared = match scopes.scopes[variable.scope].kind {
                ScopeKind::Env(_) => replaceable.contains(&variable.name) || variable.name == Name::ERROR,
                _ => uses.is_shared,
            };
            if counts[id] == 1 && !is_shared && !uses.is_exposed {
                identities.variables[id] = identities.of(value);
            }
        }
        identities
    }

    fn of(&self, expr: &Expr) -> Option<Identity> {
        match &expr.kind {
            &Kind::Env { scope, .. } => Some(Identity::Environment(scope)),
            Kind::Function { parameters, .. } => Some(Identity::Function(parameters.len() as u32)),
            Kind::Clone(value) => self.of(value),
            &Kind::Name(id) if let [only] = self.scopes.uses[id].candidates[..] => self.variables[only],
            Kind::Member(first, path) => self.follow(first, path).ok()?,
            _ => None,
        }
    }

    /// What an accessor gives, or else the environment that lacks a member and that member's index in `path`.
    fn follow(&self, first: &Expr, path: &[Name]) -> Result<Option<Identity>, (ScopeId, usize)> {
        path.iter().enumerate().try_fold(self.of(first), |owner, (index, &name)| match owner {
            Some(Identity::Environment(scope)) => {
                self.scopes.variable(scope, name).map(|member| self.variables[member]).ok_or((scope, index))
            }
            _ => Ok(None),
        })
    }

    /// What is wrong with an accessor or a call of one, and at which of its members.
    fn mistake(&self, expr: &Expr) -> Option<(usize, Mistake)> {
        match &expr.kind {
            Kind::Member(first, path) => self
                .follow(first, path)
                .err()
                .map(|(scope, index)| (index, Mistake::Missing(scope, path[index]))),
            Kind::Call(operands) if let Kind::Member(_, path) = &operands[0].kind => {
                let Identity::Function(parameters) = self.of(&operands[0])? else { return None };
                let (name, given) = (*path.last()?, operands.len() as u32 - 1);
                (parameters != given).then_some((path.len() - 1, Mistake::Count { name, parameters, given }))
            }
            _ => None,
        }
    }
}

impl Linter<'_> {
    pub(super) fn certain_members(&mut self, usage: &Usage<'_>, program: &Expr) {
        let (scopes, identities) = (usage.scopes, Identities::new(usage, program));
        let key = |origin: Origin| (origin.file, origin.span.start);
        let mut members = Vec::from_iter(scopes.accesses.iter().map(|access| access.origin));
        members.compact_sort_by_key(|&origin| key(origin));
        members.dedup_by_key(|origin| key(*origin));

        // A file can be imported in several places, and a mistake has to be one in all of them.
        let (mut mistakes, mut is_always_wrong) = (Vec::new(), HashMap::default());
        visit(program, &mut |expr, context| {
            if let Kind::Member(..) | Kind::Call(_) = expr.kind {
                let mistake = identities.mistake(expr).filter(|_| !context.is_tried);
                *is_always_wrong.entry(key(expr.origin)).or_insert(true) &= mistake.is_some();
                mistakes.extend(mistake.map(|mistake| (key(expr.origin), mistake)));
            }
        });
        for (start, (index, mistake)) in mistakes.into_iter().filter(|(start, _)| is_always_wrong[start]) {
            let origin = members[members.partition_point(|&member| key(member) < start) + index];
            let warning = self.describe(mistake, scopes);
            self.warn(origin, || warning);
        }
    }

    fn describe(&mut self, mistake: Mistake, scopes: &Scopes) -> Diagnostic {
        let files = self.files;
        let spelling = |name| files.names.spelling(name);
        let (scope, name) = match mistake {
            Mistake::Missing(scope, name) => (&scopes.scopes[scope], name),
            Mistake::Count { name, parameters, given } => {
                return Diagnostic::warning(wrong_argument_count(spelling(name), parameters, given));
            }
        };
        let ScopeKind::Env(environment) = scope.kind else { unreachable!("only `env` makes an environment") };
        let [owner, member] = [environment, name].map(|name| abridged(spelling(name)));
        let warning = Diagnostic::warning(format!("the environment `{owner}` has no member `{member}`"));
        if !self.may_suggest() {
            return warning;
        }
        let others = scope.variables.iter().map(|&other| spelling(scopes.variables[other].name));
        let warning =
            warning.suggest(nearest(spelling(name), others.filter(|other| !other.starts_with('_'))));
        skipped_import_hint(warning, files, name, Lookup::Member(environment), |_| true)
    }
}
