//! Which environment each variable holds, so that completion offers only that one's members.

use foldhash::HashMap;

use super::Program;
use crate::nibi::resolve::ScopeId;
use crate::nibi::syntax::{Bracket, FileId, Keyword, Node, Syntax};

impl Program {
    /// By variable, the scope of the environment that it holds or has copied, if it is given just one value.
    pub(super) fn held_environments(&self) -> Vec<Option<ScopeId>> {
        let (scopes, bindings) = (&self.survey.scopes, &self.survey.bindings);
        let uses = scopes.uses.iter().map(|it| ((it.origin.file, it.origin.span.start), &it.candidates[..]));
        let uses = HashMap::from_iter(uses);
        let meanings =
            |id: FileId, node: &Node| uses.get(&(id, node.span.start)).copied().unwrap_or_default();

        let mut counts = vec![0_usize; scopes.variables.len()];
        bindings.iter().for_each(|binding| counts[binding.variable] += 1);
        for id in 0..self.files.count() {
            let file = self.files.get(id);
            for form in file.nodes.iter().filter_map(|node| file.keyword_form(node)) {
                if let (Keyword::Set, [place, _]) = form {
                    meanings(id, place).iter().for_each(|&variable| counts[variable] += 1);
                }
            }
        }

        let mut held = vec![None; counts.len()];
        for binding in bindings.iter().filter(|binding| counts[binding.variable] == 1) {
            let (id, file) = (binding.name.file, self.files.get(binding.name.file));
            let copied = |value: &Node| {
                let mut value = value;
                while let Some((Keyword::Clone, [original])) = file.keyword_form(value) {
                    value = original;
                }
                let names = file.list(value, Bracket::Accessor).unwrap_or(std::slice::from_ref(value));
                let (first, members) = names.split_first()?;
                let &[only] = meanings(id, first) else { return None };
                self.follow(&held, held[only], members)
            };
            held[binding.variable] = match file.keyword_form(&binding.form) {
                Some((Keyword::Env, _)) => binding.opens,
                Some((Keyword::Bind, [_, value])) => copied(value),
                _ => None,
            };
        }
        held
    }

    /// The environment that `members` lead to from `first`.
    pub(super) fn follow(
        &self,
        held: &[Option<ScopeId>],
        first: Option<ScopeId>,
        members: &[Node],
    ) -> Option<ScopeId> {
        members.iter().try_fold(first?, |scope, member| match member.syntax {
            Syntax::Symbol(name) => held[self.survey.scopes.variable(scope, name)?],
            _ => None,
        })
    }
}
