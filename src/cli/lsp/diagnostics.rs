//! What `check` reports, and the fixes that it advises, in the protocol's form.

use std::sync::Arc;

use esojit::tooling::Place;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Range, TextEdit};

use super::documents::{Document, Documents, Reading};
use crate::cli::message::{Message, Severity, escape};

pub fn of(documents: &Documents<'_>, document: &Document) -> Vec<Diagnostic> {
    match documents.read(document) {
        Ok(reading) => check(documents, reading),
        Err(error) => {
            let errors = error.diagnostics().iter().map(|error| Message::error(error.message()));
            errors.map(|error| placed(&error, Range::default())).collect()
        }
    }
}

fn check(documents: &Documents<'_>, reading: &Reading) -> Vec<Diagnostic> {
    let mut locator = documents.locator(reading);
    let is_here = |place: &&Place| Arc::ptr_eq(&place.source, reading.draft.source());
    let convert = |mut message: Message| {
        // What is wrong in an imported file is shown at the import, if it names that, and else at the top.
        if let Some(place) = message.place.take_if(|place| !is_here(&&*place)) {
            message.message = format!("{}, at {place}", message.message);
            message.place = message.related.iter().map(|(place, _)| place).find(is_here).cloned();
            message.related.insert(0, (place, message.label.take().unwrap_or_else(|| "here".to_owned())));
        }
        let range = message.place.as_ref().map(|place| reading.positions.range(place.span));
        let related = message.related.iter().filter_map(|(place, label)| {
            Some(DiagnosticRelatedInformation {
                location: locator.locate(place)?,
                message: escape(label).into(),
            })
        });
        let related_information = Some(Vec::from_iter(related)).filter(|related| !related.is_empty());
        Diagnostic { related_information, ..placed(&message, range.unwrap_or_default()) }
    };
    reading.draft.check().into_iter().map(convert).collect()
}

/// The diagnostics that touch `range` and have a fix, each with the fix's title and edits.
pub fn fixes(
    Reading { draft, positions, .. }: &Reading,
    range: Range,
) -> Vec<(Diagnostic, String, Vec<TextEdit>)> {
    let fix = |message: Message| {
        let own = positions
            .range(message.place.as_ref().filter(|it| Arc::ptr_eq(&it.source, draft.source()))?.span);
        let edits = (own.start <= range.end && range.start <= own.end).then(|| draft.fix(&message))??;
        let title = match &edits[..] {
            [(span, text)] if span.start < span.end => {
                format!("Change `{}` to `{text}`", draft.source().slice(*span))
            }
            [(_, text)] => format!("Insert `{text}`"),
            _ => message.help.clone()?,
        };
        let edits = edits.into_iter().map(|(span, text)| TextEdit::new(positions.range(span), text));
        Some((placed(&message, own), escape(&title).into_owned(), edits.collect()))
    };
    draft.check().into_iter().filter_map(fix).collect()
}

fn placed(Message { severity, message, label, notes, help, .. }: &Message, range: Range) -> Diagnostic {
    let mut text = escape(message).into_owned();
    text.extend(label.iter().map(|label| format!("\n{}", escape(label))));
    text.extend(notes.iter().map(|note| format!("\nnote: {}", escape(note))));
    text.extend(help.iter().map(|help| format!("\nhelp: {}", escape(help))));
    let severity = match severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
    };
    Diagnostic::new(range, Some(severity), None, Some("esojit".to_owned()), text, None, None)
}
