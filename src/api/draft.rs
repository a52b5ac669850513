//! A text in an editor: not yet saved, and perhaps not yet a program.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Source};

use crate::base::Error;
use crate::base::decode::decode;
use crate::base::imports::Importer;
use crate::base::index::Index;
use crate::{Language, Loader, pipeline};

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

    /// A draft of the file at `path`. Its imports are found as `loader` says, but those among the `unsaved`
    /// files, which have canonical paths, are not read from the disk.
    pub fn new(
        loader: &Loader,
        path: &Path,
        bytes: &[u8],
        unsaved: impl Iterator<Item = (PathBuf, Arc<[u8]>)>,
    ) -> Result<Self, Error> {
        let (language, source) = (loader.language_of(path)?, decode(path, bytes)?);
        let mut importer = loader.importer(Some(path));
        unsaved.for_each(|(real_path, bytes)| importer.substitute(real_path, bytes));
        Ok(Self { language, source, importer, index: OnceCell::new() })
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
        match pipeline::parse(self.language.definition(), &self.source, &mut self.importer.clone()) {
            Ok(parsed) => parsed.warnings(),
            Err(error) => error.diagnostics().iter().map(|diagnostic| diagnostic.0.clone()).collect(),
        }
    }

    /// Its colours and names.
    pub fn index(&self) -> &Index {
        self.index
            .get_or_init(|| (self.language.definition().index)(&self.source, &mut self.importer.clone()))
    }
}
