//! Splits a file into its code and its data.

use std::sync::Arc;

use esojit_runtime::{Source, Span};

/// A Premier file. Any text is one.
pub(crate) struct Script {
    pub source: Arc<Source>,
    /// The first line, if it is a count of lines of code, and that count.
    pub count: Option<(Span, u64)>,
    /// The lines of code, from the start of the first to the end of the last.
    lines: Span,
    /// The code with its line breaks: `lines` without the white space around it.
    trimmed: Span,
    data: Span,
}

impl Script {
    pub fn new(source: &Arc<Source>) -> Self {
        let (text, start) = (source.text(), source.program_start());
        let end_of_lines =
            |start: usize, count: u64| match usize::try_from(count).unwrap_or(usize::MAX).checked_sub(1) {
                None => start,
                Some(more) => {
                    text[start..].match_indices('\n').nth(more).map_or(text.len(), |(at, _)| start + at + 1)
                }
            };
        let first = Span::new(start, end_of_lines(start, 1));
        let number = source.slice(first).trim();
        let count = (!number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| number.parse().unwrap_or(u64::MAX));
        let lines = match count {
            Some(count) => first.range().end..end_of_lines(first.range().end, count),
            None => first.range(),
        };
        let is_space = |c| matches!(c, ' ' | '\t'..='\r');
        let code_end = lines.start + text[lines.clone()].trim_end_matches(is_space).len();
        let code_start = code_end - text[lines.start..code_end].trim_start_matches(is_space).len();
        Self {
            source: Arc::clone(source),
            count: count.map(|count| (Span::new(start, start + source.slice(first).trim_end().len()), count)),
            lines: Span::new(lines.start, lines.end),
            trimmed: Span::new(code_start, code_end),
            data: Span::new(lines.end, text.len()),
        }
    }

    /// The lines that, joined, are the code.
    pub fn code_lines(&self) -> impl Iterator<Item = &str> {
        self.source.slice(self.trimmed).split('\n')
    }

    /// The characters of the code.
    pub fn code(&self) -> impl Iterator<Item = char> {
        self.code_lines().flat_map(str::chars)
    }

    pub fn data(&self) -> &str {
        self.source.slice(self.data)
    }

    /// The code's first line.
    pub fn first_line(&self) -> Span {
        let len = self.source.slice(self.lines).split('\n').next().map_or(0, str::len);
        Span { start: self.lines.start, end: self.lines.start + len as u32 }
    }

    /// The span in the file of each character of the code.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        let start = self.trimmed.range().start;
        let characters = self.source.slice(self.trimmed).char_indices().filter(|&(_, c)| c != '\n');
        characters.map(move |(at, c)| Span::new(start + at, start + at + c.len_utf8()))
    }
}
