//! What the editor asks about a file. The answers come from the same [`Draft`] as the language server's.

use std::sync::Arc;

use esojit_languages::base::Error;
use esojit_languages::base::index::{Class, Suggestions};
use esojit_runtime::{Diagnostic, Span, escape};
use serde_json::{Value, json};

use crate::offsets::Offsets;
use crate::request::{Request, number};

// The page has to take in each answer on its own thread, so all are bounded.
const MOST_COLOURS: usize = 30_000;
const MOST_PROBLEMS: usize = 100;
const MOST_COMPLETIONS: usize = 200;

pub fn colours(request: &Request) -> Result<Value, Error> {
    let (draft, offsets) = request.draft()?;
    let pieces = draft.index().highlights.iter().take(MOST_COLOURS);
    Ok(pieces.map(|&(span, class)| labelled(&offsets, span, &name(class))).collect())
}

/// What `check` reports. A problem in an imported file is shown at the import, or else at the top.
pub fn problems(request: &Request) -> Result<Value, Error> {
    let (draft, offsets) = request.draft()?;
    let problem = |diagnostic: &Diagnostic| {
        let Diagnostic { severity, message, place, label, related, notes, help } = diagnostic;
        let mut places = place.iter().chain(related.iter().map(|(place, _)| place));
        let here = places.find(|place| Arc::ptr_eq(&place.source, draft.source()));
        let elsewhere = place.iter().filter(|place| !Arc::ptr_eq(&place.source, draft.source()));
        let lines = [message.clone()]
            .into_iter()
            .chain(elsewhere.map(|place| format!("at {place}")))
            .chain(label.clone())
            .chain(notes.iter().map(|note| format!("note: {note}")))
            .chain(help.iter().map(|help| format!("help: {help}")));
        let text = Vec::from_iter(lines).join("\n");
        let mut problem =
            labelled(&offsets, here.map(|place| place.span).unwrap_or_default(), &escaped(&text));
        problem["severity"] = json!(severity.name());
        problem["fix"] = draft
            .fix(diagnostic)
            .iter()
            .flatten()
            .map(|(span, text)| labelled(&offsets, *span, text))
            .collect();
        problem
    };
    Ok(draft.check().iter().take(MOST_PROBLEMS).map(problem).collect())
}

pub fn hover(request: &Request) -> Result<Value, Error> {
    let (draft, offsets) = request.draft()?;
    let offset = offsets.in_source(draft.source().text(), number(&request.fields["position"]));
    Ok(draft.index().hover(offset).map(|(span, words)| labelled(&offsets, span, &escaped(&words))).into())
}

pub fn completions(request: &Request) -> Result<Value, Error> {
    let (draft, offsets) = request.draft()?;
    let end = offsets.in_source(draft.source().text(), number(&request.fields["position"]));
    let Suggestions { start, choices } =
        draft.complete_import(end).unwrap_or_else(|| draft.index().complete(end));
    let typed = draft.source().slice(Span { start, end });
    let options = choices
        .iter()
        .filter(|(text, ..)| text.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed)))
        .take(MOST_COMPLETIONS)
        .map(|(text, class, words)| json!({ "label": text, "type": name(*class), "detail": escape(words) }));
    Ok(json!({ "from": offsets.in_editor(start as usize), "options": Value::from_iter(options) }))
}

fn labelled(offsets: &Offsets, span: Span, text: &str) -> Value {
    let [from, to] = [span.start, span.end].map(|offset| offsets.in_editor(offset as usize));
    json!({ "from": from, "to": to, "text": text })
}

fn escaped(lines: &str) -> String {
    Vec::from_iter(lines.split('\n').map(escape)).join("\n")
}

fn name(class: Class) -> String {
    format!("{class:?}").to_ascii_lowercase()
}
