//! Which variable each use of a name may mean.
//!
//! A name is looked up among the names bound at that moment, so a use has a list of *candidates*,
//! innermost first. The list ends at a variable that is *sure* to be bound then, and nearly always that
//! is its only entry.
//!
//! Lowering reports bindings and uses in the order in which they run. *Time* is the number of uses so
//! far. A binding makes its variable sure from then until the end of the conditional code that it is in,
//! unless a `drop` can reach it.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::hir::{Expr, Kind};
use crate::nibi::syntax::{Name, Origin};

pub(crate) type ScopeId = usize;
pub(crate) type VariableId = usize;
pub(crate) type UseId = usize;

type Time = usize;

/// How many candidates a program may have, beyond a few for each use.
const SPARE_CANDIDATES: usize = 100_000;

/// The scope of a file's own lists.
pub(crate) const TOP_SCOPE: ScopeId = 0;

/// What opens a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    Top,
    Call(Name),
    If,
    Loop,
    Iter,
    Env(Name),
}

pub(crate) struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// The scope of the call that this is part of, or the top one.
    pub frame: ScopeId,
    pub variables: Vec<VariableId>,
    /// Whether it must exist as an object at run time.
    pub is_on_heap: bool,
    is_in_env: bool,
    /// From this time on, its code may run more than once.
    repeats_from: Time,
}

pub(crate) struct Variable {
    pub name: Name,
    pub scope: ScopeId,
    /// Whether it lives in its scope's object, and not in a register.
    pub is_on_heap: bool,
    /// Whether something tests if it is bound, so that it must start out unbound.
    pub is_tested: bool,
    /// Whether any use may mean it.
    pub is_mentioned: bool,
    is_dropped: bool,
    /// How many forms bind it.
    bindings: u32,
    /// The parameters, if `fn` binds it.
    parameters: Option<Box<[VariableId]>>,
    /// Whether it is used other than by calling it, which is the only way for its cell to change.
    is_exposed: bool,
    first_bound: Time,
    /// The times at which it is sure to be bound, in order. While it still is, the last range ends at
    /// `Time::MAX`.
    sure: SmallVec<[Range<Time>; 1]>,
}

pub(crate) struct Use {
    pub name: Name,
    pub scope: ScopeId,
    pub origin: Origin,
    pub candidates: SmallVec<[VariableId; 1]>,
    /// Whether the first candidate is sure.
    pub is_sure: bool,
    /// The count of arguments, if the name is what an instruction list calls.
    pub arguments: Option<u32>,
}

/// A member that an accessor asks for.
pub(crate) struct Access {
    pub name: Name,
    pub origin: Origin,
    /// Whether it is what an instruction list calls.
    pub is_called: bool,
}

#[derive(Default)]
pub(crate) struct Scopes {
    pub scopes: Vec<Scope>,
    pub variables: Vec<Variable>,
    pub uses: Vec<Use>,
    pub accesses: Vec<Access>,
    /// The variables of environments, by name.
    pub members: HashMap<Name, SmallVec<[VariableId; 1]>>,
    by_name: HashMap<(ScopeId, Name), VariableId>,
    drops: Vec<UseId>,
    /// The variables that are sure now, oldest first.
    trail: Vec<VariableId>,
}

impl Scopes {
    pub fn open(&mut self, kind: ScopeKind, parent: Option<ScopeId>) -> ScopeId {
        let (id, outer) = (self.scopes.len(), parent.map(|parent| &self.scopes[parent]));
        let is_env = matches!(kind, ScopeKind::Env(_));
        self.scopes.push(Scope {
            kind,
            parent,
            frame: outer.filter(|_| !matches!(kind, ScopeKind::Call(_))).map_or(id, |outer| outer.frame),
            variables: Vec::new(),
            is_on_heap: is_env,
            is_in_env: is_env || outer.is_some_and(|outer| outer.is_in_env),
            repeats_from: Time::MAX,
        });
        id
    }

    /// Notes that the rest of the scope's code is a loop.
    pub fn repeat(&mut self, scope: ScopeId) {
        self.scopes[scope].repeats_from = self.uses.len();
    }

    /// Notes that a function or an environment is defined directly in `scope`.
    pub fn enclose(&mut self, scope: ScopeId) {
        // Copying an environment rebinds the functions that were defined directly in it, and recognises them
        // by their scope object. So a scope inside an environment needs an object of its own, even if it has
        // no slots.
        let scope = &mut self.scopes[scope];
        scope.is_on_heap |= scope.is_in_env;
    }

    /// Notes a binding that lasts.
    pub fn bind(&mut self, scope: ScopeId, name: Name) -> VariableId {
        let (id, now) = (self.declare(scope, name), self.uses.len());
        self.variables[id].bindings += 1;
        let sure = &mut self.variables[id].sure;
        if sure.last().is_none_or(|range| range.end != Time::MAX) {
            sure.push(now..Time::MAX);
            self.trail.push(id);
        }
        id
    }

    /// Notes that `fn` is what binds a variable.
    pub fn mark_as_function(&mut self, id: VariableId, parameters: &[VariableId]) {
        self.variables[id].parameters = Some(parameters.into());
    }

    /// Notes a temporary binding, such as that of `$e`.
    pub fn bind_briefly(&mut self, scope: ScopeId, name: Name) -> VariableId {
        let id = self.declare(scope, name);
        self.variables[id].is_tested = true;
        id
    }

    fn declare(&mut self, scope: ScopeId, name: Name) -> VariableId {
        *self.by_name.entry((scope, name)).or_insert_with(|| {
            let id = self.variables.len();
            self.scopes[scope].variables.push(id);
            let is_member = matches!(self.scopes[scope].kind, ScopeKind::Env(_));
            if is_member {
                self.members.entry(name).or_default().push(id);
            }
            self.variables.push(Variable {
                name,
                scope,
                is_on_heap: is_member,
                is_tested: false,
                is_mentioned: false,
                is_dropped: false,
                bindings: 0,
                parameters: None,
                is_exposed: false,
                first_bound: self.uses.len(),
                sure: SmallVec::new(),
            });
            id
        })
    }

    pub fn mention(&mut self, scope: ScopeId, name: Name, origin: Origin) -> UseId {
        self.uses.push(Use {
            name,
            scope,
            origin,
            candidates: SmallVec::new(),
            is_sure: false,
            arguments: None,
        });
        self.uses.len() - 1
    }

    pub fn mark_as_drop(&mut self, id: UseId) {
        self.drops.push(id);
    }

    /// Starts code that may not run, or not to its end. The result is for [`Self::end_conditional`].
    pub fn start_conditional(&self) -> usize {
        self.trail.len()
    }

    pub fn end_conditional(&mut self, start: usize) {
        for id in self.trail.drain(start..) {
            if let Some(range) = self.variables[id].sure.last_mut() {
                range.end = self.uses.len();
            }
        }
    }

    /// `scope` and the scopes around it, innermost first.
    pub fn chain(&self, scope: ScopeId) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(&self.scopes[scope]), |scope| Some(&self.scopes[scope.parent?]))
    }

    /// The variable `name` of `scope` itself.
    pub fn variable(&self, scope: ScopeId, name: Name) -> Option<VariableId> {
        self.by_name.get(&(scope, name)).copied()
    }

    /// Whether a variable is sure to be bound once its scope's code has run.
    pub fn stays_bound(&self, id: VariableId) -> bool {
        self.variables[id].is_sure_at(self.uses.len())
    }

    /// The variables around a use that have the same name, innermost first.
    pub fn namesakes(&self, id: UseId) -> impl Iterator<Item = VariableId> {
        self.visible(self.uses[id].scope, self.uses[id].name)
    }

    /// The variables called `name` in `scope` and around it, innermost first.
    pub fn visible(&self, scope: ScopeId, name: Name) -> impl Iterator<Item = VariableId> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
            .filter(|&scope| !self.scopes[scope].variables.is_empty())
            .filter_map(move |scope| self.by_name.get(&(scope, name)).copied())
    }

    /// The parameters, if a use can only mean the function of one `fn`.
    pub fn parameters(&self, id: UseId) -> Option<&[VariableId]> {
        self.sole_function(&self.uses[id].candidates)
    }

    /// The variable, if a use can only mean the function of one `fn`.
    pub fn function(&self, id: UseId) -> Option<VariableId> {
        self.parameters(id).map(|_| self.uses[id].candidates[0])
    }

    /// The parameters, if any environment's member `name` can only be the function of one `fn`.
    pub fn member_parameters(&self, name: Name) -> Option<&[VariableId]> {
        self.sole_function(self.members.get(&name)?)
    }

    /// The parameter for each argument, if a call with these operands can only go to the function of one `fn`.
    pub fn callee_parameters(&self, operands: &[Expr]) -> Option<&[VariableId]> {
        let parameters = match &operands[0].kind {
            &Kind::Name(id) => self.parameters(id),
            Kind::Member(_, path) => self.member_parameters(*path.last()?),
            _ => None,
        };
        parameters.filter(|parameters| parameters.len() == operands.len() - 1)
    }

    fn sole_function(&self, candidates: &[VariableId]) -> Option<&[VariableId]> {
        let &[only] = candidates else { return None };
        let variable = &self.variables[only];
        variable.parameters.as_deref().filter(|_| variable.bindings == 1 && !variable.is_exposed)
    }

    /// Lets a debugger read every variable in reach. Each starts out unbound, and those around a function are
    /// captured by it, whether or not it uses them.
    pub fn keep_readable(&mut self) {
        let mut has_function = vec![false; self.scopes.len()];
        for (id, scope) in self.scopes.iter_mut().enumerate().rev() {
            let is_captured = has_function[id] && id != TOP_SCOPE;
            for &variable in &scope.variables {
                self.variables[variable].is_tested = true;
                self.variables[variable].is_on_heap |= is_captured;
                scope.is_on_heap |= is_captured;
            }
            if let Some(parent) = scope.parent {
                has_function[parent] |= has_function[id] || matches!(scope.kind, ScopeKind::Call(_));
            }
        }
    }

    /// Assumes nothing of the top scope: unseen code may bind, change or drop any name there.
    pub fn share_top(&mut self) {
        for id in 0..self.uses.len() {
            self.declare(TOP_SCOPE, self.uses[id].name);
        }
        for &id in &self.scopes[TOP_SCOPE].variables {
            let variable = &mut self.variables[id];
            (variable.is_on_heap, variable.is_dropped, variable.is_exposed) = (true, true, true);
            variable.first_bound = 0;
        }
    }

    /// Finds each use's candidates, and the variables that functions capture. `None` if there are too many
    /// candidates, as with hundreds of nested scopes that may each bind the same name.
    pub fn resolve(&mut self) -> Option<()> {
        for id in std::mem::take(&mut self.drops) {
            for variable in self.namesakes(id).collect::<Vec<_>>() {
                self.variables[variable].is_dropped = true;
            }
        }
        let exposed: HashSet<_> =
            self.accesses.iter().filter(|access| !access.is_called).map(|access| access.name).collect();
        for &member in exposed.iter().filter_map(|name| self.members.get(name)).flatten() {
            self.variables[member].is_exposed = true;
        }
        let mut budget = 4 * self.uses.len() + SPARE_CANDIDATES;
        for id in 0..self.uses.len() {
            self.resolve_use(id);
            budget = budget.checked_sub(self.uses[id].candidates.len())?;
        }
        Some(())
    }

    fn resolve_use(&mut self, id: UseId) {
        let (now, frame) = (id, self.scopes[self.uses[id].scope].frame);
        let mut candidates = SmallVec::<[VariableId; 1]>::new();
        for candidate in self.namesakes(id) {
            let variable = &self.variables[candidate];
            let scope = &self.scopes[variable.scope];
            if variable.first_bound <= now || scope.repeats_from <= now || scope.frame != frame {
                candidates.push(candidate);
            }
            if variable.is_sure_at(now) {
                break;
            }
        }
        for &candidate in &candidates {
            let variable = &mut self.variables[candidate];
            let scope = &mut self.scopes[variable.scope];
            variable.is_mentioned = true;
            variable.is_tested |= !variable.is_sure_at(now);
            variable.is_exposed |= self.uses[id].arguments.is_none();
            // The top scope's registers outlive every function, so they need no object.
            if scope.frame != frame && scope.kind != ScopeKind::Top {
                (variable.is_on_heap, scope.is_on_heap) = (true, true);
            }
        }
        self.uses[id].is_sure =
            candidates.first().is_some_and(|&first| self.variables[first].is_sure_at(now));
        self.uses[id].candidates = candidates;
    }
}

impl Variable {
    fn is_sure_at(&self, time: Time) -> bool {
        let index = self.sure.partition_point(|range| range.end <= time);
        !self.is_dropped && self.sure.get(index).is_some_and(|range| range.start <= time)
    }
}
