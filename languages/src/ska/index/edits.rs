//! Changes to the text: renaming a key or a function, and following a warning's advice.

use std::sync::Arc;

use esojit_runtime::{Span, quote};

use super::Listing;
use super::flow::{Match, StringPaths};
use crate::base::index::{Edits, Index, Role, proposed_name, span_at};
use crate::base::rename::{Group, Namesakes};
use crate::ska::syntax::Op;

/// How `name` is written between either kind of quotes.
pub(super) fn between_quotes(name: &str) -> Result<String, String> {
    if name.is_empty() || name.contains(char::is_control) {
        return Err("a name cannot be empty, or have control characters".to_owned());
    }
    Ok(name.replace('\\', "\\\\").replace('"', "\\\"").replace('\'', "\\'"))
}

impl Listing {
    /// What is between the quotes of a literal, which may be unclosed.
    fn inside(&self, literal: Span) -> Span {
        let text = self.source.slice(literal);
        let is_closed = text.len() > 1 && text.ends_with(&text[..1]);
        Span { start: literal.start + 1, end: literal.end - u32::from(is_closed) }
    }

    pub(super) fn name_around(&self, offset: u32) -> Result<(Span, String), String> {
        let literal = |at: usize| match self.code.ops[at] {
            Op::Literal(_, name) if offset <= self.code.spans[at].end => Some((at, name)),
            _ => None,
        };
        let found = span_at(&self.code.spans, offset)
            .and_then(|at| literal(at).or_else(|| literal(at.checked_sub(1)?)));
        let (at, name) = found.ok_or("only the string that names a key or a function can be renamed")?;
        Ok((
            self.inside(self.code.spans[at]),
            String::from_utf8_lossy(&self.literals[name as usize]).into_owned(),
        ))
    }

    pub(super) fn group(&self, old: &str, new: Option<&str>) -> Namesakes {
        let (flow, place) = (StringPaths::new(&self.code, &self.literals), |at: usize| {
            self.source.place(self.code.spans[at])
        });
        let group = |(of_function, what)| {
            let (mut group, mut literals) = (Group { is_defined: true, ..Group::default() }, Vec::new());
            for name in [old].into_iter().chain(new.filter(|&new| new != old)) {
                let shown = quote(name.as_bytes());
                let (taken, computed) =
                    (format!("{shown} is a {what} already"), format!("a computed {what} could be {shown}"));
                for found in flow.matches(name.as_bytes(), of_function) {
                    match found {
                        Match::Literal(at) if name == old => literals.push(at),
                        Match::Literal(at) => group.forbid(&place(at), &taken),
                        Match::Computed(at) => group.forbid(&place(at), &computed),
                    }
                }
            }
            if let Some(at) = flow.other_use(&literals, of_function) {
                let letter = self.source.slice(self.code.spans[at]);
                group.forbid(
                    &place(at),
                    &format!("the string is not only a {what}: `{letter}` may use it too"),
                );
            }
            group.places =
                literals.iter().map(|&at| self.source.place(self.inside(self.code.spans[at]))).collect();
            group
        };
        let groups = [(false, "key"), (true, "function name")].map(group).into();
        Namesakes { groups, sources: vec![Arc::clone(&self.source)], flaw: None }
    }

    pub(super) fn follow(&self, index: &Index, span: Span, help: &str) -> Option<Edits> {
        let position = self.code.spans.iter().position(|&it| it == span)?;
        let edit = if let Some(name) = proposed_name(help) {
            // The warning is at the `l` or the `q`, and the name is in a literal before that.
            let symbol = index.mentions.iter().find(|it| it.place.span == span)?.symbol;
            let uses = index.mentions.iter().filter(|it| it.symbol == symbol && it.role == Role::Use);
            let literal = uses.map(|it| it.place.span).filter(|it| it.start < span.start).max()?;
            (self.inside(literal), between_quotes(name).ok()?)
        } else if help.starts_with("put it in ") {
            let Op::Literal(_, name) = self.code.ops[position] else { return None };
            let text = between_quotes(str::from_utf8(&self.literals[name as usize]).ok()?);
            let text = text.unwrap_or_else(|_| self.source.slice(self.inside(span)).to_owned());
            let quote = if help.contains("single") { '\'' } else { '"' };
            (span, format!("{quote}{text}{quote}"))
        } else if help == "put a `z` before it" && !matches!(self.code.ops[..position], [.., Op::If { .. }]) {
            (Span { end: span.start, ..span }, "z".to_owned())
        } else if help.starts_with("write `") && matches!(self.code.ops[position], Op::If { .. }) {
            let literal = *self.code.spans.get(position + 1)?;
            return Some(vec![
                (span, self.source.slice(literal).into()),
                (literal, self.source.slice(span).into()),
            ]);
        } else {
            return None;
        };
        Some(vec![edit])
    }
}
