//! A text in an editor: not yet saved, and perhaps not yet a program.

use std::cell::{OnceCell, RefCell};
use std::path::Path;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Source, Span};

use crate::base::Error;
use crate::base::decode::decode;
use crate::base::imports::Importer;
use crate::base::index::{Class, Edits, Index, Suggestions};
use crate::base::rename::Namesakes;
use crate::definition::Definition;
use crate::language::Language;
use crate::loaded::LoadedProgram;

/// One version of a text. Each thing about it is worked out when it is first asked for.
pub struct Draft {
    language: Language,
    source: Arc<Source>,
    importer: RefCell<Importer>,
    index: OnceCell<Index>,
}

impl Draft {
    /// `text` as a file that is sure to be decoded to the same characters.
    pub fn encode(text: &str) -> Arc<[u8]> {
        ["\u{FEFF}", text.strip_prefix('\u{FEFF}').unwrap_or(text)].concat().into_bytes().into()
    }

    /// A draft of the file at `path`, whose imports `importer` finds.
    pub fn new(language: Language, path: &Path, bytes: &[u8], importer: Importer) -> Result<Self, Error> {
        Ok(Self { language, source: decode(path, bytes)?, importer: importer.into(), index: OnceCell::new() })
    }

    /// The text, with LF as its only line ending.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Its language.
    pub fn language(&self) -> Language {
        self.language
    }

    /// Whether one of its imports has changed on the disk.
    pub fn is_stale(&self) -> bool {
        self.importer.borrow().is_stale()
    }

    /// Whether a change to another file can change what is known of this one.
    pub fn may_import(&self) -> bool {
        self.language == Language::Nibi && self.source.text().contains("import")
    }

    fn parse(&self) -> Result<LoadedProgram, Error> {
        LoadedProgram::parse(self.language, Arc::clone(&self.source), self.importer.borrow().clone())
    }

    /// What `check` would report.
    pub fn check(&self) -> Vec<Diagnostic> {
        if self.may_import() {
            // The index makes the searches that `is_stale` goes by.
            self.index();
        }
        match self.parse() {
            Ok(program) => program.parsed.warnings(),
            Err(error) => error.diagnostics().iter().map(|diagnostic| diagnostic.0.clone()).collect(),
        }
    }

    /// Its colours and names.
    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            (Definition::of(self.language).index)(&self.source, &mut self.importer.borrow_mut())
        })
    }

    /// The files and folders that may be typed at `offset`, if that is in an import's path.
    pub fn complete_import(&self, offset: u32) -> Option<Suggestions> {
        let typed = self.source.slice(self.index().guide.import_before(self.index(), offset)?);
        let (folder, name) = typed.split_at(typed.rfind('/').map_or(0, |at| at + 1));
        let choice = |(entry, is_folder): (String, bool)| match is_folder {
            _ if entry.starts_with('.') && !name.starts_with('.') || entry.contains(['"', '\n']) => None,
            true => Some((entry + "/", Class::Module, "folder".to_owned())),
            false if Language::from_path(&entry) != Some(self.language) => None,
            false => Some((entry, Class::Module, "file".to_owned())),
        };
        let choices = self.importer.borrow().entries(folder).into_iter().filter_map(choice).collect();
        Some(Suggestions { start: offset - name.len() as u32, choices })
    }

    /// The edits that follow the advice of one of its diagnostics, if that is definite.
    pub fn fix(&self, diagnostic: &Diagnostic) -> Option<Edits> {
        let place = diagnostic.place.as_ref().filter(|place| Arc::ptr_eq(&place.source, &self.source))?;
        match diagnostic.help.as_deref()? {
            help if help.starts_with("curly quotes") || help.starts_with("strings take the straight") => {
                self.straightened(place.span.start as usize)
            }
            help => self.index().guide.mend(self.index(), place.span, help),
        }
    }

    /// Straightens the curly quote at `start`, and the one on its line that closes it.
    fn straightened(&self, start: usize) -> Option<Edits> {
        let line = self.source.text()[start..].lines().next()?;
        let (closing, straight) = match line.chars().next()? {
            '‘' if self.language != Language::Nibi => ('’', "'"),
            '‘' => ('’', "\""),
            '“' => ('”', "\""),
            _ => return None,
        };
        let edit = |at| (Span::new(start + at, start + at + closing.len_utf8()), straight.to_owned());
        Some([0, line.find(closing)?].map(edit).into())
    }

    /// The places that have the name `old`, and what forbids changing it: to `new`, if that is given.
    pub fn namesakes(&self, old: &str, new: Option<&str>) -> Namesakes {
        let namesakes = self.index().guide.namesakes(old, new);
        let error = self.parse().err().map(|error| match error.diagnostics().first() {
            Some(first) => format!("there is an error: {first}"),
            None => format!("`{}` has an error", self.source.name()),
        });
        Namesakes { flaw: error.or(namesakes.flaw), ..namesakes }
    }
}
