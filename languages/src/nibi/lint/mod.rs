//! What `check` warns of in Nibi: the run-time errors that can be foreseen, and legal code that does not do
//! what it seems to.

mod effects;
mod literals;
mod members;
mod names;
mod types;
mod usage;

use std::borrow::Cow;

use esojit_runtime::{Diagnostic, Severity, Span};
use foldhash::HashSet;

use super::resolve::{Literals, Lowered, Strategy, lower, with_deep_stack};
use super::syntax::{FileId, Files, MAIN_FILE, Origin, abridged};
use crate::common::Findings;
use types::Types;
use usage::{Usage, visit};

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

impl<'a> Linter<'a> {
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
            self.expressions(&lowered, &literals);
        }
    }

    fn expressions(&mut self, Lowered { scopes, units, .. }: &Lowered, literals: &Literals) {
        let usage = Usage::new(scopes, &units[0]);
        self.certain_members(&usage, &units[0]);
        let types = Types::new(&usage, literals);
        visit(&units[0], &mut |expr, context| {
            self.check_literal(expr, context, scopes, literals);
            self.check_effect(expr, context, &usage, &types);
            self.check_types(expr, context, &types);
        });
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

    fn text(&self, origin: Origin) -> Cow<'a, str> {
        abridged(self.files.get(origin.file).source.slice(origin.span))
    }
}
