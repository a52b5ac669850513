//! Splitting at a regular expression. Only this file uses `regex`, so the linker leaves it out of a
//! program that never splits.

use regex::Regex;

use crate::{Diagnostic, Stop, quote};

/// How many compiled patterns are kept.
const KEPT: usize = 8;

/// The patterns that were used last, oldest first.
#[derive(Default)]
pub(super) struct Patterns(Vec<Regex>);

impl Patterns {
    /// The pieces of `source` between the matches of `pattern`.
    pub(super) fn split<'a>(
        &'a mut self,
        source: &'a [u8],
        pattern: &[u8],
    ) -> Result<impl Iterator<Item = &'a str> + use<'a>, Stop> {
        let source = utf8(source, "the string to split")?;
        let regex = self.compile(utf8(pattern, "the pattern")?)?;
        let is_inside = |at: usize| at != 0 && at != source.len();
        let cuts = regex
            .find_iter(source)
            .map(|found| found.range())
            .filter(move |cut| !cut.is_empty() || is_inside(cut.start));
        let mut start = 0;
        let last = std::iter::once(source.len()..source.len());
        Ok(cuts.chain(last).map(move |cut| &source[std::mem::replace(&mut start, cut.end)..cut.start]))
    }

    fn compile(&mut self, pattern: &str) -> Result<&Regex, Stop> {
        if let Some(index) = self.0.iter().position(|regex| regex.as_str() == pattern) {
            return Ok(&self.0[index]);
        }
        let regex = compile(pattern).map_err(|reason| {
            Diagnostic::error(format!(
                "{} is not a usable regular expression: {reason}",
                quote(pattern.as_bytes())
            ))
            .label("`y` takes its pattern from the dest string")
        })?;
        if self.0.len() == KEPT {
            self.0.remove(0);
        }
        Ok(self.0.push_mut(regex))
    }
}

fn compile(pattern: &str) -> Result<Regex, String> {
    // The crate limits the compiled size, but first parses all of the pattern at a hundred times its size.
    const LONGEST: usize = 1 << 20;
    if pattern.len() > LONGEST {
        return Err(format!("it is longer than {LONGEST} bytes"));
    }
    // The last line of a syntax error has the reason; the others draw the pattern.
    let reason =
        |text: String| text.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned();
    Regex::new(pattern).map_err(|error| reason(error.to_string()))
}

fn utf8<'a>(bytes: &'a [u8], what: &str) -> Result<&'a str, Stop> {
    str::from_utf8(bytes)
        .map_err(|_| Diagnostic::error(format!("{what} is not UTF-8: {}", quote(bytes))).into())
}
