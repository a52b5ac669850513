//! Literals that look as if something in them were evaluated.

use esojit_runtime::Diagnostic;

use super::Linter;
use super::usage::{Context, Role};
use crate::nibi::resolve::{Constant, Expr, Kind, Literals, Scopes};
use crate::nibi::syntax::{Keyword, abridged};

impl Linter<'_> {
    pub(super) fn check_literal(
        &mut self,
        expr: &Expr,
        context: Context,
        scopes: &Scopes,
        literals: &Literals,
    ) {
        let constant = |expr: &Expr| match expr.kind {
            Kind::Constant(index) => Some(&literals.constants[index as usize]),
            _ => None,
        };
        if let Kind::Print(value) = &expr.kind
            && let Some(Constant::String(text)) = constant(value)
            && text.ends_with("\\n")
        {
            self.warn(value.origin, || {
                Diagnostic::warning("this prints a backslash and an `n`")
                    .note("strings have no escapes")
                    .help("`putln` ends the line")
            });
        }
        if let Some(list @ Constant::List(_)) = constant(expr).filter(|_| context.role != Role::Discarded) {
            let mut inert = Vec::new();
            collect_inert(list, literals, &mut inert);
            let is_bound = |word: &str| {
                self.files
                    .names
                    .get(word)
                    .is_some_and(|name| scopes.visible(context.scope, name).next().is_some())
            };
            let is_code = |text: &&str| match text.strip_prefix(['(', '{']) {
                Some(rest) => {
                    let head = rest.split([' ', ')', '}']).next().unwrap_or_default();
                    is_bound(head) || Keyword::from_spelling(head).is_some()
                }
                None => is_bound(text),
            };
            // If any symbol is unbound, the list is taken to be meant as data.
            if let Some(first) =
                inert.first().filter(|_| inert.iter().all(is_code)).map(|text| abridged(text))
            {
                self.warn(expr.origin, || {
                    Diagnostic::warning(format!("`{first}` is not evaluated in this list"))
                        .label("a data list keeps its members as they are written")
                        .help(format!("start from `[]`, and add each value with `(|< {first} list)`"))
                });
            }
        }
    }
}

/// The printed forms of the symbols and the `( )` and `{ }` lists in `constant`.
fn collect_inert<'a>(constant: &'a Constant, literals: &'a Literals, inert: &mut Vec<&'a str>) {
    match constant {
        Constant::Symbol(text) | Constant::Form(text, _) => inert.push(text),
        Constant::List(members) => members
            .iter()
            .for_each(|&member| collect_inert(&literals.constants[member as usize], literals, inert)),
        Constant::Number(_) | Constant::String(_) => {}
    }
}
