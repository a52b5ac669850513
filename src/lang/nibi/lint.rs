//! What `check` warns of in Nibi: the run-time errors that can be foreseen, and code that cannot run.

use esojit_runtime::{Diagnostic, Severity, Span, nearest};
use foldhash::HashSet;

use super::resolve::{Access, Literals, Lowered, Scopes, Strategy, lower, with_deep_stack};
use super::syntax::{FileId, Files, MAIN_FILE, Origin, abridged, unbound_hint, wrong_argument_count};
use crate::lang::common::Findings;

/// How many warnings get a suggestion. Each suggestion means scanning every name.
const MOST_SUGGESTIONS: usize = 20;

pub(super) fn warnings(files: &Files) -> Vec<Diagnostic> {
    let mut linter =
        Linter { files, findings: Findings::default(), settled: HashSet::default(), suggestions: 0 };
    match with_deep_stack(files, MAIN_FILE, || linter.check()) {
        Ok(()) => linter.findings.into_sorted(),
        Err(stop) => vec![as_warning(stop.diagnostic())],
    }
}

fn as_warning(error: &Diagnostic) -> Diagnostic {
    Diagnostic { severity: Severity::Warning, ..error.clone() }
}

struct Linter<'a> {
    files: &'a Files,
    findings: Findings,
    /// The places that need no further warning. A file is lowered once for each import that may run it.
    settled: HashSet<(FileId, Span)>,
    suggestions: usize,
}

impl Linter<'_> {
    fn check(&mut self) {
        let attempt = |strategy| {
            let mut literals = Literals::default();
            Some((strategy, lower(self.files, MAIN_FILE, strategy, &mut literals)?, literals))
        };
        let Some((strategy, lowered, literals)) =
            [Strategy::Resolved, Strategy::ByName].into_iter().find_map(attempt)
        else {
            return;
        };
        self.failures(&literals);
        self.unreachable(&lowered);
        // A file that could not be read might have bound anything.
        if strategy == Strategy::Resolved && !self.files.has_failed_import() {
            self.names(&lowered.scopes);
            self.members(&lowered.scopes);
            self.calls(&lowered.scopes);
        }
    }

    fn warn(&mut self, origin: Origin, warning: impl FnOnce() -> Diagnostic) {
        if self.settled.insert((origin.file, origin.span)) {
            self.findings.add(|| warning().at(self.files.place(origin)));
        }
    }

    fn failures(&mut self, literals: &Literals) {
        let mut seen = HashSet::default();
        for error in literals.failures.iter().map(|stop| stop.diagnostic()) {
            if seen.insert(error.place.as_ref().map(|place| (place.source.name(), place.span))) {
                self.findings.add(|| as_warning(error));
            }
        }
    }

    fn unreachable(&mut self, lowered: &Lowered) {
        for &(statement, exit) in &lowered.unreachable {
            let exit = self.files.place(exit);
            self.warn(statement, || {
                Diagnostic::warning("unreachable code").related(exit, "this always leaves")
            });
        }
    }

    fn may_suggest(&mut self) -> bool {
        self.suggestions += 1;
        self.suggestions <= MOST_SUGGESTIONS
    }

    fn names(&mut self, scopes: &Scopes) {
        let names = &self.files.names;
        let (bindable, unbindable): (Vec<_>, Vec<_>) =
            scopes.uses.iter().partition(|mention| !mention.candidates.is_empty());
        // A file can be imported in several places, and the name may be bound in one of the others.
        let bindable: HashSet<_> =
            bindable.iter().map(|mention| (mention.origin.file, mention.origin.span)).collect();
        for mention in unbindable {
            if bindable.contains(&(mention.origin.file, mention.origin.span)) {
                continue;
            }
            let (name, may_suggest) = (names.spelling(mention.name), self.may_suggest());
            let around =
                scopes.chain(mention.scope).filter(|_| may_suggest).flat_map(|scope| &scope.variables);
            let around = around.map(|&variable| names.spelling(scopes.variables[variable].name));
            self.warn(mention.origin, || {
                let warning =
                    Diagnostic::warning(format!("nothing can have bound `{}` here", abridged(name)));
                unbound_hint(warning, name, around)
            });
        }
    }

    fn members(&mut self, Scopes { accesses, members, .. }: &Scopes) {
        let names = &self.files.names;
        for &Access { name: member, origin, .. } in
            accesses.iter().filter(|access| !members.contains_key(&access.name))
        {
            let (member, may_suggest) = (names.spelling(member), self.may_suggest());
            let others = members.keys().take_while(|_| may_suggest).map(|&name| names.spelling(name));
            self.warn(origin, || {
                Diagnostic::warning(format!("no environment has a member `{}`", abridged(member)))
                    .suggest(nearest(member, others))
            });
        }
    }

    fn calls(&mut self, scopes: &Scopes) {
        for (id, mention) in scopes.uses.iter().enumerate() {
            if let Some((parameters, arguments)) =
                scopes.parameters(id).map(|parameters| parameters.len() as u32).zip(mention.arguments)
                && parameters != arguments
            {
                let name = self.files.names.spelling(mention.name);
                self.warn(mention.origin, || {
                    Diagnostic::warning(wrong_argument_count(name, parameters, arguments))
                });
            }
        }
    }
}
