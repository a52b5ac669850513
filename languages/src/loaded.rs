//! From a file's bytes to a parsed program with its imports.

use std::collections::BTreeMap;
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use esojit_runtime::Source;

use crate::base::Error;
use crate::base::decode::{blame_binary_file, decode};
use crate::base::imports::{Import, Importer};
use crate::definition::{Definition, Parsed};
use crate::language::Language;

/// A program with no syntax error, in any language.
pub struct LoadedProgram {
    pub language: Language,
    /// The main file.
    pub source: Arc<Source>,
    pub parsed: Box<dyn Parsed>,
    /// What each import led to, by the name that the program gave.
    pub imports: BTreeMap<String, Import>,
    /// The canonical paths of the files that were read for them, sorted.
    pub imported_files: Vec<PathBuf>,
}

impl LoadedProgram {
    /// Decodes and parses the file called `name`.
    pub fn load(language: Language, name: &Path, bytes: &[u8], importer: Importer) -> Result<Self, Error> {
        Self::parse(language, decode(name, bytes)?, importer)
    }

    /// Parses a file that has been decoded.
    pub fn parse(language: Language, source: Arc<Source>, mut importer: Importer) -> Result<Self, Error> {
        let parsed = (Definition::of(language).parse)(&source, &mut importer)
            .map_err(|error| blame_binary_file(error, &source))?;
        Ok(Self {
            language,
            source,
            parsed,
            imported_files: importer.files(),
            imports: importer.into_record(),
        })
    }

    /// The main file, and then the file of each import. A file may come more than once.
    pub fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        let imported = self.imports.values().filter_map(|import| match import {
            Import::File(source) => Some(source),
            Import::Main | Import::Failed(_) => None,
        });
        iter::once(&self.source).chain(imported)
    }
}
