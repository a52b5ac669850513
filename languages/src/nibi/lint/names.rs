//! Names and members that nothing binds, and calls with the wrong count of arguments.

use esojit_runtime::{Diagnostic, nearest};
use foldhash::HashSet;

use super::Linter;
use crate::nibi::resolve::{Access, Scopes};
use crate::nibi::syntax::{Lookup, abridged, skipped_import_hint, unbound_hint, wrong_argument_count};

/// How many warnings get a suggestion. Each suggestion means scanning every name.
const MOST_SUGGESTIONS: usize = 20;

impl Linter<'_> {
    pub(super) fn may_suggest(&mut self) -> bool {
        self.suggestions += 1;
        self.suggestions <= MOST_SUGGESTIONS
    }

    pub(super) fn names(&mut self, scopes: &Scopes) {
        let (files, names) = (self.files, &self.files.names);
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
                match unbound_hint(warning, name, around) {
                    warning if may_suggest => skipped_import_hint(
                        warning,
                        files,
                        mention.name,
                        Lookup::Around(mention.origin),
                        |_| true,
                    ),
                    warning => warning,
                }
            });
        }
    }

    pub(super) fn members(&mut self, Scopes { accesses, members, .. }: &Scopes) {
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

    pub(super) fn calls(&mut self, scopes: &Scopes) {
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
