//! What the Tab key does in the line editor.

use esojit::tooling::Completions;
use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

/// Completes the names that it was last given.
#[derive(Default)]
pub struct Names(pub Option<Completions>);

impl Completer for Names {
    type Candidate = String;

    /// Except after part of a name the key is a tab, since one in text that is typed ahead must not vanish.
    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let line = &line[..cursor];
        let found = self.0.as_ref().and_then(|Completions { start, words }| {
            let start =
                if line.starts_with(':') { 0 } else { start(line).filter(|&start| start < cursor)? };
            let mut matches =
                Vec::from_iter(words.iter().filter(|word| word.starts_with(&line[start..])).cloned());
            matches.sort_unstable();
            matches.dedup();
            matches.first().is_some_and(|word| *word != line[start..]).then_some((start, matches))
        });
        Ok(found.unwrap_or_else(|| (cursor, vec!["\t".to_owned()])))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}

impl Validator for Names {}

impl Helper for Names {}
