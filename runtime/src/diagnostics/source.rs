//! Program text, and places in it.
//!
//! A [`Source`] is already decoded, with LF as its only line ending, and is short enough for offsets
//! to fit 32 bits.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A range of bytes in a [`Source`], on character boundaries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    /// The span from offset `start` up to offset `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The offsets, for slicing.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The text of one file, under the name that messages give it.
#[derive(Debug)]
pub struct Source {
    name: String,
    exact_name: Vec<u8>,
    text: String,
    line_index: OnceLock<LineIndex>,
}

/// Finds a line and a column quickly, even in a line of a megabyte.
#[derive(Debug)]
struct LineIndex {
    line_starts: Vec<u32>,
    /// The number of characters before each multiple of [`STRIDE`] bytes.
    characters_before: Vec<u32>,
}

const STRIDE: usize = 256;

impl Source {
    /// Wraps decoded text.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Self::with_exact_name(name.into().into_bytes(), text.into())
    }

    /// Wraps the text of a file whose name need not be UTF-8.
    pub fn with_exact_name(exact_name: Vec<u8>, text: String) -> Arc<Self> {
        let name = String::from_utf8_lossy(&exact_name).into_owned();
        Arc::new(Self { name, exact_name, text, line_index: OnceLock::new() })
    }

    /// The name as it was given.
    pub fn exact_name(&self) -> &[u8] {
        &self.exact_name
    }

    /// The name that messages show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text, a `#!` line included.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The offset where the program starts: after the `#!` line, if there is one.
    pub fn program_start(&self) -> usize {
        if !self.text.starts_with("#!/") && !self.text.starts_with("#! /") {
            return 0;
        }
        self.text.find('\n').map_or(self.text.len(), |newline| newline + 1)
    }

    /// The text under `span`.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// The place of `span` in this file.
    pub fn place(self: &Arc<Self>, span: Span) -> Place {
        Place { source: Arc::clone(self), span }
    }

    /// The line and the column in characters, both from 1, of a byte offset.
    pub fn line_and_column(&self, offset: u32) -> (usize, usize) {
        let starts = &self.line_index().line_starts;
        let line = starts.partition_point(|&start| start <= offset);
        (line, self.characters_before(offset) - self.characters_before(starts[line - 1]) + 1)
    }

    /// The span of line `number`, from 1, without its ending.
    pub fn line(&self, number: usize) -> Option<Span> {
        let starts = &self.line_index().line_starts;
        let start = *starts.get(number.checked_sub(1)?)?;
        let end = starts.get(number).map_or(self.text.len() as u32, |next| next - 1);
        Some(Span { start, end })
    }

    fn characters_before(&self, offset: u32) -> usize {
        let offset = self.text.len().min(offset as usize);
        let rest = &self.text.as_bytes()[offset - offset % STRIDE..offset];
        self.line_index().characters_before[offset / STRIDE] as usize + characters_in(rest)
    }

    fn line_index(&self) -> &LineIndex {
        self.line_index.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
            let counts = self.text.as_bytes().chunks(STRIDE).scan(0, |count, chunk| {
                *count += characters_in(chunk) as u32;
                Some(*count)
            });
            LineIndex {
                line_starts: [0].into_iter().chain(breaks).collect(),
                characters_before: [0].into_iter().chain(counts).collect(),
            }
        })
    }
}

fn characters_in(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

/// A span together with its file. It displays as `file:line:column`.
#[derive(Clone)]
pub struct Place {
    /// The file.
    pub source: Arc<Source>,
    /// The part of it.
    pub span: Span,
}

impl Place {
    /// The line and column where the span starts.
    pub fn line_and_column(&self) -> (usize, usize) {
        self.source.line_and_column(self.span.start)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(f, "{}:{line}:{column}", super::escape(self.source.name()))
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_across_strides() {
        let source = Source::new("f", format!("a\n{}x\n", "é".repeat(300)));
        assert_eq!(source.line_and_column(0), (1, 1));
        assert_eq!(source.line_and_column(602), (2, 301));
        assert_eq!(source.line_and_column(604), (3, 1));
    }

    #[test]
    fn only_a_path_makes_a_shebang() {
        assert_eq!(Source::new("f", "#!/bin/x\nrest").program_start(), 9);
        assert_eq!(Source::new("f", "#! /bin/x").program_start(), 9);
        assert_eq!(Source::new("f", "#!x\nrest").program_start(), 0);
    }
}
