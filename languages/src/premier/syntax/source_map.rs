//! Maps offsets in the code to places in a source text, for the tools that point at tokens.

use std::ops::Range;
use std::sync::Arc;

use esojit_runtime::{Place, Source, Span};

use super::parse::Script;
use crate::premier::value::Chars;

/// The file name that messages give to code which the program has changed.
pub(crate) const CHANGED_CODE: &str = "<changed code>";

/// A source text, and the offset in it of each character of the code.
pub(crate) struct SourceMap {
    pub source: Arc<Source>,
    starts: Vec<u32>,
}

impl SourceMap {
    /// The file's code, shown in the file.
    pub fn of_file(script: &Script) -> Self {
        Self { source: Arc::clone(&script.source), starts: script.spans().map(|span| span.start).collect() }
    }

    /// Any code, shown as a file of its own.
    pub fn of_code(code: Chars<'_>) -> Self {
        let text: String = code.iter().collect();
        let starts = text.char_indices().map(|(at, _)| at as u32).collect();
        Self { source: Source::new(CHANGED_CODE, text), starts }
    }

    /// The span of some characters of the code, of which there must be at least one.
    pub fn span(&self, range: Range<usize>) -> Span {
        let last = self.starts[range.end - 1] as usize;
        Span::new(self.starts[range.start] as usize, self.source.text().ceil_char_boundary(last + 1))
    }

    pub fn place(&self, range: Range<usize>) -> Place {
        self.source.place(self.span(range))
    }
}
