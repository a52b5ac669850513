//! A text in an editor: not yet saved, and perhaps not yet a program.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Source};

use crate::base::Error;
use crate::base::decode::decode;
use crate::base::imports::Importer;
use crate::base::index::Index;
use crate::definition::Definition;
use crate::language::Language;
use crate::loaded::LoadedProgram;

/// One version of a text. Each thing about it is worked out when it is first asked for.
pub struct Draft {
    language: Language,
    source: Arc<Source>,
    importer: Importer,
    index: OnceCell<Index>,
}

impl Draft {
    /// `text` as a file that is sure to be decoded to the same characters.
    pub fn encode(text: &str) -> Arc<[u8]> {
        ["\u{FEFF}", text.strip_prefix('\u{FEFF}').unwrap_or(text)].concat().into_bytes().into()
    }

    /// A draft of the file at `path`, whose imports `importer` finds.
    pub fn new(language: Language, path: &Path, bytes: &[u8], importer: Importer) -> Result<Self, Error> {
        Ok(Self { language, source: decode(path, bytes)?, importer, index: OnceCell::new() })
    }

    /// The text, with LF as its only line ending.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Whether a change to another file can change what is known of this one.
    pub fn may_import(&self) -> bool {
        self.language == Language::Nibi && self.source.text().contains("import")
    }

    /// What `check` would report.
    pub fn check(&self) -> Vec<Diagnostic> {
        match LoadedProgram::parse(self.language, Arc::clone(&self.source), self.importer.clone()) {
            Ok(program) => program.parsed.warnings(),
            Err(error) => error.diagnostics().iter().map(|diagnostic| diagnostic.0.clone()).collect(),
        }
    }

    /// Its colours and names.
    pub fn index(&self) -> &Index {
        self.index
            .get_or_init(|| (Definition::of(self.language).index)(&self.source, &mut self.importer.clone()))
    }
}
