//! The listing of `explain`: a line for each operation, with its place, its text and what it does.

use std::fmt::Write;

use esojit_runtime::escape;

use crate::base::abridged;
use crate::base::inspect::Explanation;
use crate::loaded::LoadedProgram;

/// The most characters of an operation's text that are shown.
const LONGEST_OPERATION: usize = 28;

/// Nesting deeper than this is indented no further, so that the listing stays linear in the program.
const DEEPEST_INDENT: usize = 12;

impl LoadedProgram {
    /// Gives `print` the listing of the main file, some lines at a time, until it fails.
    pub fn print_listing<E>(&self, mut print: impl FnMut(String) -> Result<(), E>) -> Result<(), E> {
        let (source, listing) = (&self.source, self.parsed.explain());
        let cells = |Explanation { span, depth, .. }: &Explanation| {
            let (line, column) = source.line_and_column(span.start);
            let indent = "  ".repeat(DEEPEST_INDENT.min(*depth));
            (format!("{line}:{column}"), indent + &abridged(source.slice(*span), LONGEST_OPERATION))
        };
        let (mut place_width, mut text_width) = (0, 0);
        for (place, text) in listing.iter().map(cells) {
            place_width = place_width.max(place.len());
            text_width = text_width.max(text.chars().count());
        }
        listing.chunks(1024).try_for_each(|page| {
            let mut lines = String::new();
            for explanation in page {
                let ((place, text), words) = (cells(explanation), escape(&explanation.words));
                let _ = writeln!(lines, "{place:place_width$}  {text:text_width$}  {words}");
            }
            print(lines)
        })
    }
}
