//! Between byte offsets and the protocol's positions, in a time that does not grow with the length of a line.

use std::sync::Arc;

use esojit::tooling::{Source, Span};
use lsp_types::{Position, PositionEncodingKind, Range};

/// What a position counts along its line.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first that the client offers, or else UTF-16, which every client knows.
    pub fn choose(offered: &[PositionEncodingKind]) -> Self {
        let known = |kind| [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|it| it.kind() == kind);
        offered.iter().cloned().find_map(known).unwrap_or(Self::Utf16)
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn units(self, c: char) -> u32 {
        match self {
            Self::Utf8 => c.len_utf8() as u32,
            Self::Utf16 => c.len_utf16() as u32,
            Self::Utf32 => 1,
        }
    }

    /// The offset of `position` in `text`, whose lines end in LF. One past the end of its line, or of the text,
    /// means that end, and one inside a character means that character.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let line_starts = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1);
        let Some(start) = [0].into_iter().chain(line_starts).nth(position.line as usize) else {
            return text.len();
        };
        let mut units = 0;
        let is_there = |c| {
            units += self.units(c);
            c == '\n' || units > position.character
        };
        text[start..].find(is_there).map_or(text.len(), |at| start + at)
    }
}

/// The positions in one text.
pub struct Positions {
    pub source: Arc<Source>,
    encoding: Encoding,
    /// The units of the byte-order mark that the client has before the text, if it has one.
    mark: u32,
    line_starts: Vec<u32>,
    /// For each character that is not ASCII: its offset, and how many more bytes than units there are up to its end.
    surpluses: Vec<(u32, u32)>,
}

impl Positions {
    pub fn new(source: &Arc<Source>, encoding: Encoding, has_mark: bool) -> Self {
        let text = source.text();
        let line_starts = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        let wide = text.char_indices().filter(|(_, c)| !c.is_ascii());
        let surpluses = wide.scan(0, |surplus, (at, c)| {
            *surplus += c.len_utf8() as u32 - encoding.units(c);
            Some((at as u32, *surplus))
        });
        Self {
            source: Arc::clone(source),
            encoding,
            mark: if has_mark { encoding.units('\u{FEFF}') } else { 0 },
            line_starts: [0].into_iter().chain(line_starts).collect(),
            surpluses: surpluses.collect(),
        }
    }

    pub fn offset(&self, mut position: Position) -> u32 {
        position.character =
            position.character.saturating_sub(if position.line == 0 { self.mark } else { 0 });
        self.encoding.offset(self.source.text(), position) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let character = self.units_before(offset) - self.units_before(self.line_starts[line]);
        Position::new(line as u32, character + if line == 0 { self.mark } else { 0 })
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn units_before(&self, offset: u32) -> u32 {
        let before = &self.surpluses[..self.surpluses.partition_point(|&(at, _)| at < offset)];
        offset - before.last().map_or(0, |&(_, surplus)| surplus)
    }
}
