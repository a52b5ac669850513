//! The layout that the printed form of every IR shares: headings at the margin, instructions indented
//! under them, and comments in a column after `;`.

use std::fmt::{Display, Write};

use esojit_runtime::{Source, Span};

/// The column where a comment starts, unless the text before it is longer.
const COMMENT_COLUMN: usize = 56;

/// A printed form that is being written. Control characters must be escaped before they get here.
#[derive(Default)]
pub struct IrText(String);

impl IrText {
    /// Starts a function or a table, after a blank line.
    pub fn section(&mut self, title: impl Display) {
        let gap = if self.0.is_empty() { "" } else { "\n" };
        let _ = writeln!(self.0, "{gap}{title}");
    }

    /// Adds a line at the margin. `comment` may be empty.
    pub fn label(&mut self, text: impl Display, comment: &str) {
        let text = text.to_string();
        let _ = match comment {
            "" => writeln!(self.0, "{text}"),
            _ => writeln!(self.0, "{text:width$} ; {comment}", width = COMMENT_COLUMN - 1),
        };
    }

    /// Adds an indented line. `comment` may be empty.
    pub fn instruction(&mut self, text: impl Display, comment: &str) {
        self.label(format_args!("    {text}"), comment);
    }

    pub fn finish(self) -> String {
        self.0
    }
}

/// Where `span` starts, as `line:column`.
pub(crate) fn position(source: &Source, span: Span) -> String {
    let (line, column) = source.line_and_column(span.start);
    format!("{line}:{column}")
}
