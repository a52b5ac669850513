//! The texts that the client has open, and the locations of places in them and in what they import.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use esojit::tooling::{self, Draft, Place, Source, real_path};
use esojit::{Error, Language, Loader};
use lsp_types::{Location, TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use super::positions::{Encoding, Positions};
use super::uri;
use super::workspace::Workspace;
use crate::cli::options::SourceOptions;
use crate::cli::sys;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// Whether the client has yet to be sent its diagnostics.
    pub is_unchecked: bool,
    path: PathBuf,
    /// `None` unless it is a file. Any other, such as an old version in a diff, is never imported.
    real_path: Option<PathBuf>,
    loader: Loader,
    /// With LF as its only line ending, which moves no position.
    text: String,
    bytes: Arc<[u8]>,
    reading: OnceCell<Result<Reading, Error>>,
}

/// A document as its language sees it.
pub struct Reading {
    pub uri: Uri,
    pub draft: Draft,
    pub positions: Positions,
}

pub struct Documents<'a> {
    options: &'a SourceOptions,
    pub encoding: Encoding,
    pub workspace: Workspace,
    /// By the text of the URI.
    open: BTreeMap<String, Document>,
}

fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

impl<'a> Documents<'a> {
    pub fn new(options: &'a SourceOptions) -> Self {
        Self { options, encoding: Encoding::Utf16, workspace: Workspace::default(), open: BTreeMap::new() }
    }

    pub fn open(&mut self, TextDocumentItem { uri, language_id, version, text }: TextDocumentItem) {
        let path = uri::to_path(&uri);
        let language = self.options.lang.or(Language::from_path(&path)).or(language_id.parse().ok());
        let document = Document {
            uri: uri.clone(),
            version,
            is_unchecked: true,
            path,
            real_path: None,
            loader: language.into_iter().fold(self.options.loader(), Loader::language),
            text: with_line_feeds(text),
            bytes: Arc::default(),
            reading: OnceCell::new(),
        };
        self.open.insert(uri.as_str().to_owned(), document);
        self.touch(&uri);
    }

    pub fn change(&mut self, uri: &Uri, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.open.get_mut(uri.as_str()) else { return };
        for TextDocumentContentChangeEvent { range, text, .. } in changes {
            let offset = |position| self.encoding.offset(&document.text, position);
            let (start, end) =
                range.map_or((0, document.text.len()), |it| (offset(it.start), offset(it.end)));
            document.text.replace_range(start..end.max(start), &with_line_feeds(text));
        }
        document.version = version;
        self.touch(uri);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.remove(uri.as_str());
        self.touch(uri);
    }

    /// Forgets what was known of a file, and of every document that may import it.
    pub fn touch(&mut self, uri: &Uri) {
        if let Some(document) = self.open.get_mut(uri.as_str()) {
            document.bytes = Draft::encode(&document.text);
            document.real_path = uri::is_file(uri).then(|| real_path(&document.path));
            (document.reading, document.is_unchecked) = (OnceCell::new(), true);
        }
        self.forget(Draft::may_import);
    }

    /// Forgets what was known of the documents whose drafts are `outdated`.
    pub fn forget(&mut self, outdated: fn(&Draft) -> bool) {
        for document in self.open.values_mut() {
            if matches!(document.reading.get(), Some(Ok(reading)) if outdated(&reading.draft)) {
                (document.reading, document.is_unchecked) = (OnceCell::new(), true);
            }
        }
    }

    pub fn have_imports(&self) -> bool {
        self.open
            .values()
            .any(|it| matches!(it.reading.get(), Some(Ok(reading)) if reading.draft.may_import()))
    }

    /// The URI of a document whose diagnostics are due. It is then no longer counted as one.
    pub fn take_unchecked(&mut self) -> Option<Uri> {
        let document = self.open.values_mut().find(|document| document.is_unchecked)?;
        document.is_unchecked = false;
        Some(document.uri.clone())
    }

    pub fn get(&self, uri: &Uri) -> Option<&Document> {
        self.open.get(uri.as_str())
    }

    /// The error is that of a text that is too large, or in no known language.
    pub fn read<'d>(&self, document: &'d Document) -> &'d Result<Reading, Error> {
        document.reading.get_or_init(|| {
            let draft = self.draft(&document.loader, &document.path, &document.bytes)?;
            Ok(Reading {
                uri: document.uri.clone(),
                positions: self.positions(draft.source(), Some(document)),
                draft,
            })
        })
    }

    fn draft(&self, loader: &Loader, path: &Path, bytes: &[u8]) -> Result<Draft, Error> {
        let unsaved =
            self.open.values().filter_map(|it| Some((it.real_path.clone()?, Arc::clone(&it.bytes))));
        tooling::draft(loader, path, bytes, self.workspace.root_of(&real_path(path)), unsaved)
    }

    fn open_at(&self, real_path: &Path) -> Option<&Document> {
        self.open.values().find(|document| document.real_path.as_deref() == Some(real_path))
    }

    /// Shows `visit` every program that may share a file with `reading`, starting with that one. Returns the reason, if
    /// one may have been missed.
    pub fn each_program(&self, reading: &Reading, mut visit: impl FnMut(&Reading)) -> Option<String> {
        visit(reading);
        if reading.draft.language() != Language::Nibi {
            return None;
        }
        let (files, mut gap) =
            self.workspace.files(self.get(&reading.uri).and_then(|it| it.real_path.as_deref()));
        let mut take = |other: Result<&Reading, &Error>| match other {
            Ok(other) if other.draft.language() == Language::Nibi => visit(other),
            Ok(_) => {}
            Err(error) => gap = error.diagnostics().first().map(|first| first.message().to_owned()),
        };
        for document in self.open.values().filter(|it| it.uri != reading.uri) {
            let other = self.read(document).as_ref();
            let is_nibi = other.is_ok() || Language::from_path(&document.path) == Some(Language::Nibi);
            if is_nibi && (document.real_path.is_some() || uri::has_scheme(&document.uri, "untitled")) {
                take(other);
            }
        }
        let loader = self.options.loader();
        for path in files {
            let real_path = real_path(&path);
            if let (None, Some(uri)) = (self.open_at(&real_path), uri::from_path(&real_path)) {
                let draft = tooling::read_bytes(&path).and_then(|bytes| self.draft(&loader, &path, &bytes));
                take(
                    draft
                        .map(|draft| Reading { uri, positions: self.positions(draft.source(), None), draft })
                        .as_ref(),
                );
            }
        }
        gap
    }

    fn positions(&self, source: &Arc<Source>, document: Option<&Document>) -> Positions {
        Positions::new(source, self.encoding, document.is_some_and(|it| it.text.starts_with('\u{FEFF}')))
    }

    pub fn locator<'d>(&'d self, reading: &'d Reading) -> Locator<'d> {
        Locator { documents: self, reading, imported: BTreeMap::new() }
    }
}

/// Gives locations to the places of one document's program.
pub struct Locator<'d> {
    documents: &'d Documents<'d>,
    reading: &'d Reading,
    /// By the address of the source, which the positions keep alive.
    imported: BTreeMap<*const Source, (Option<Uri>, Positions)>,
}

impl Locator<'_> {
    pub fn locate(&mut self, Place { source, span }: &Place) -> Option<Location> {
        if Arc::ptr_eq(source, self.reading.draft.source()) {
            return Some(Location::new(self.reading.uri.clone(), self.reading.positions.range(*span)));
        }
        let (uri, positions) = self.imported.entry(Arc::as_ptr(source)).or_insert_with(|| {
            let path = real_path(&sys::path_from_bytes(source.exact_name().to_vec()));
            let open = self.documents.open_at(&path);
            let uri = open.map(|document| document.uri.clone()).or_else(|| uri::from_path(&path));
            (uri, self.documents.positions(source, open))
        });
        Some(Location::new(uri.clone()?, positions.range(*span)))
    }
}
