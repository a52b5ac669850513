//! Nibi at the REPL. Each *piece* that is typed becomes one more file of the program, and all share the top scope.

use std::sync::Arc;

use esojit_runtime::{Run, Source};

use super::syntax::{File, Keyword, Names, TopLevel, parse};
use super::vm::Repl;
use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::inspect::{self, Completions};

pub(super) struct Session {
    importer: Importer,
    repl: Repl,
}

impl Session {
    pub fn new(importer: Importer) -> Self {
        Self { importer, repl: Repl::default() }
    }

    fn run_piece(
        &mut self,
        source: &Arc<Source>,
        afresh: bool,
        run: &mut Run<'_>,
    ) -> Result<Option<String>, Error> {
        let (piece, execution) = self.repl.add_piece(source, &mut self.importer, afresh, run)?;
        Ok(execution.evaluate(run)?.filter(|_| !ends_in_a_command(piece)))
    }
}

impl inspect::Session for Session {
    fn wants_more(&self, text: &str) -> bool {
        parse(&Source::new("", text), &mut Names::default(), TopLevel::Anything)
            .is_err_and(|rejection| rejection.is_unfinished)
    }

    fn evaluate(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error> {
        self.run_piece(source, false, run)
    }

    fn load(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error> {
        self.run_piece(source, true, run)
    }

    fn details(&self) -> Vec<(String, String)> {
        self.repl.details()
    }

    fn completions(&self) -> Completions {
        let names = self.repl.names();
        Completions {
            start: |line| {
                Some(line.trim_end_matches(|c: char| !c.is_whitespace() && !"()[]{}".contains(c)).len())
            },
            words: names.into_iter().chain(Keyword::spellings()).map(str::to_owned).collect(),
        }
    }
}

/// Whether `piece` ends by printing or importing. Those always give 0, which is not worth showing.
fn ends_in_a_command(piece: &File) -> bool {
    let last = piece.members(piece.top_level).last().and_then(|last| piece.keyword_form(last));
    matches!(last, Some((Keyword::Put | Keyword::Putln | Keyword::Import, _)))
}
