//! Finds where in the file each character of a changed code was written.
//!
//! Values do not carry their places, since every run would pay for that. The code's text is matched instead, from left
//! to right, against the longest *piece* that fits: the file's code, a literal that may become code, or the part of
//! one between its `%s`s.

use std::ops::Range;

use super::{Script, runnable};
use crate::premier::value::Chars;

/// How many characters may be found equal for each one of the code. Pieces that nearly fit everywhere would otherwise
/// take quadratic time.
const MOST_COMPARISONS: usize = 64;

struct Piece {
    range: Range<usize>,
    /// Whether no other piece has the same text.
    is_unique: bool,
}

/// The pieces of one file.
pub(crate) struct Origins {
    code: Vec<char>,
    /// In the order of their texts. None is empty.
    pieces: Vec<Piece>,
}

impl Origins {
    pub fn new(script: &Script) -> Self {
        let (code, mut ranges) = (Vec::from_iter(script.code()), Vec::new());
        for literal in runnable(Chars::Wide(&code)) {
            let Range { mut start, end } = literal.range;
            for hole in (start..end).filter(|&at| literal.has_hole(Chars::Wide(&code), at)) {
                ranges.push(start..hole);
                start = hole + 2;
            }
            ranges.extend([start..end, literal.range]);
        }
        ranges.retain(|range| !range.is_empty());
        let text = |range: &Range<usize>| &code[range.clone()];
        ranges.sort_unstable_by(|a, b| text(a).cmp(text(b)));
        let pieces = ranges.chunk_by(|a, b| text(a) == text(b)).map(|same| Piece {
            range: same[0].clone(),
            is_unique: same.iter().all(|range| *range == same[0]),
        });
        Self { pieces: pieces.collect(), code }
    }

    /// The length of the file's code.
    pub fn file_length(&self) -> usize {
        self.code.len()
    }

    /// For each character of `code`, its offset in the file's code. There is none for text that was computed, or that
    /// could have come from several places.
    pub fn trace(&self, code: Chars<'_>) -> impl Iterator<Item = Option<u32>> {
        let (mut budget, mut rest, mut is_unique) =
            (code.len().saturating_mul(MOST_COMPARISONS), 0..0, false);
        (0..code.len()).map(move |at| {
            if rest.is_empty() {
                let piece = self.longest_at_start(code.slice(at..code.len()), &mut budget)?;
                (rest, is_unique) = (piece.range.clone(), piece.is_unique);
            }
            rest.next().filter(|_| is_unique).map(|offset| offset as u32)
        })
    }

    fn longest_at_start(&self, mut text: Chars<'_>, budget: &mut usize) -> Option<&Piece> {
        while *budget > 0 && text.len() > 0 {
            // The last piece that sorts no later than the text is the answer, or else starts with the answer.
            let (mut candidates, mut last) = (&self.pieces[..], None);
            while let Some(piece) = candidates.get(candidates.len() / 2) {
                let own = &self.code[piece.range.clone()];
                let common = own.iter().zip(text.iter()).take_while(|&(&a, b)| a == b).count();
                *budget = budget.saturating_sub(common);
                if own.get(common).is_none_or(|&c| Some(c) < text.get(common)) {
                    (candidates, last) = (&candidates[candidates.len() / 2 + 1..], Some((piece, common)));
                } else {
                    candidates = &candidates[..candidates.len() / 2];
                }
            }
            match last? {
                (piece, common) if common == piece.range.len() => return Some(piece),
                (_, common) => text = text.slice(0..common),
            }
        }
        None
    }
}
