//! Collects a file's errors or warnings. Only so many are kept, so that a huge bad file is cheap to report.

use std::sync::Arc;

use esojit_runtime::{Cause, Diagnostic, Source, Span};

use crate::base::Error;

const MOST: usize = 1000;

/// The diagnostics that have been found so far.
#[derive(Default)]
pub(crate) struct Findings {
    kept: Vec<Diagnostic>,
    dropped: usize,
}

impl Findings {
    /// Adds a diagnostic, which is built only if it will be kept.
    pub fn add(&mut self, diagnostic: impl FnOnce() -> Diagnostic) {
        if self.kept.len() < MOST { self.kept.push(diagnostic()) } else { self.dropped += 1 }
    }

    /// Warns of each run of operations that is not reached.
    pub fn unreachable(&mut self, source: &Arc<Source>, spans: &[Span], is_reached: &[bool]) {
        let mut first = 0;
        for run in is_reached.chunk_by(|a, b| a == b) {
            if !run[0] {
                let label = format!(
                    "no path leads to {}",
                    if run.len() == 1 {
                        "this".into()
                    } else {
                        format!("this or the next {}", run.len() - 1)
                    }
                );
                self.add(|| {
                    Diagnostic::warning("unreachable code").at(source.place(spans[first])).label(label)
                });
            }
            first += run.len();
        }
    }

    /// The diagnostics in source order, with files in the order of their first finding.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        let mut files: Vec<*const Source> = Vec::new();
        self.kept.sort_by_cached_key(|diagnostic| {
            let place = diagnostic.place.as_ref()?;
            let file = Arc::as_ptr(&place.source);
            if !files.contains(&file) {
                files.push(file);
            }
            Some((files.iter().position(|&known| known == file), place.span.start))
        });
        if let Some(last) = self.kept.last_mut().filter(|_| self.dropped > 0) {
            last.notes.push(format!("{} more are not shown", self.dropped));
        }
        self.kept
    }

    /// Returns `parsed` if nothing was found, and else the findings as syntax errors.
    pub fn or_accept<T>(self, parsed: T) -> Result<T, Error> {
        if self.kept.is_empty() { Ok(parsed) } else { Err(Error::new(Cause::Program, self.into_sorted())) }
    }
}
