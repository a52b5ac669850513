//! Errors and warnings as the public API shows them, and their JSON form.

use std::fmt;
use std::ops::Range;

use esojit_runtime::{self as runtime, Place, Severity, escape};
use serde_json::{Value, json};

/// A way to show a diagnostic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// As rustc does, with the source line marked.
    Human,
    /// The same, with a terminal's colours.
    Coloured,
    /// `file:line:col: error: text`
    Short,
    /// One JSON object on one line.
    Json,
}

/// Where in a file a diagnostic points.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The bytes of the file's text, once it is decoded to UTF-8 with LF line endings.
    pub span: Range<usize>,
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(crate) runtime::Diagnostic);

#[doc(hidden)]
impl From<runtime::Diagnostic> for Diagnostic {
    fn from(diagnostic: runtime::Diagnostic) -> Self {
        Self(diagnostic)
    }
}

impl Diagnostic {
    /// Whether this is a warning, and not an error.
    pub fn is_warning(&self) -> bool {
        self.0.severity == Severity::Warning
    }

    /// What is wrong. Unlike in [`Self::render`], control characters may be as the program gave them.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where it is wrong.
    pub fn location(&self) -> Option<Location> {
        let place = self.0.place.as_ref()?;
        let (line, column) = place.line_and_column();
        Some(Location { file: place.source.name().to_owned(), line, column, span: place.span.range() })
    }

    /// The diagnostic as text that ends in a newline.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Human => self.0.human(false),
            Format::Coloured => self.0.human(true),
            Format::Short => self.0.short(),
            Format::Json => format!("{}\n", self.json()),
        }
    }

    fn json(&self) -> Value {
        let runtime::Diagnostic { severity, message, place, label, related, notes, help } = &self.0;
        let mut object = place_json(place.as_ref(), label.as_deref());
        object["severity"] = json!(severity.name());
        object["message"] = json!(message);
        object["related"] =
            related.iter().map(|(place, label)| place_json(Some(place), Some(label))).collect();
        object["notes"] = json!(notes);
        object["help"] = json!(help);
        object
    }
}

fn place_json(place: Option<&Place>, label: Option<&str>) -> Value {
    let (line, column) = place.map(Place::line_and_column).unzip();
    let (end_line, end_column) = place.map(|place| place.source.line_and_column(place.span.end)).unzip();
    json!({
        "file": place.map(|place| place.source.name()),
        "line": line,
        "column": column,
        "end_line": end_line,
        "end_column": end_column,
        "label": label,
    })
}

/// The place and the message, on one line.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.0.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&escape(self.message()))
    }
}
