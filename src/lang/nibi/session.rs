//! Nibi at the REPL. Each piece is one more file of a growing program, run in one lasting top scope.

use std::sync::Arc;

use esojit_runtime::{Run, Source};

use super::bytecode::Code;
use super::compile::compile;
use super::resolve::Strategy;
use super::syntax::{File, Files, Keyword, Names, TopLevel, parse};
use super::vm::{Image, Machine, Store};
use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::inspect;

pub(super) struct Session {
    importer: Importer,
    files: Files,
    code: Code,
    store: Store,
}

impl Session {
    pub fn new(importer: Importer) -> Self {
        Self { importer, files: Files::default(), code: Code::default(), store: Store::default() }
    }
}

impl inspect::Session for Session {
    fn wants_more(&self, text: &str) -> bool {
        parse(&Source::new("", text), &mut Names::default(), TopLevel::Anything)
            .is_err_and(|rejection| rejection.is_unfinished)
    }

    fn evaluate(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error> {
        self.files.forget_failures(&mut self.importer);
        let piece = self.files.add(source, TopLevel::Anything, &mut self.importer)?;
        compile(&self.files, piece, Strategy::ByName, &mut self.code)?;
        let image = Image { files: &self.files, code: &self.code };
        let value = Machine::start(image, &mut self.store, piece, run)?.evaluate(run)?;
        Ok(value.filter(|_| !ends_in_a_command(self.files.get(piece))))
    }

    fn details(&self) -> Vec<(String, String)> {
        self.store.details(Image { files: &self.files, code: &self.code })
    }
}

/// Whether the value of `piece` is the 0 that printing and importing always give, which is no news.
fn ends_in_a_command(piece: &File) -> bool {
    let last = piece.members(piece.top_level).last().and_then(|last| piece.keyword_form(last));
    matches!(last, Some((Keyword::Put | Keyword::Putln | Keyword::Import, _)))
}
