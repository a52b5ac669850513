//! The texts that the client has open, and the locations of places in them and in what they import.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use esojit::tooling::{self, Draft, Place, Source};
use esojit::{Error, Language, Loader};
use lsp_types::{Location, TextDocumentContentChangeEvent, TextDocumentItem, Uri};

use super::positions::{Encoding, Positions};
use super::uri;
use crate::cli::options::SourceOptions;
use crate::cli::sys;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// Whether the client has yet to be sent its diagnostics.
    pub is_unchecked: bool,
    path: PathBuf,
    /// The canonical path, once there is such a file.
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
    /// By the text of the URI.
    open: BTreeMap<String, Document>,
}

fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

impl<'a> Documents<'a> {
    pub fn new(options: &'a SourceOptions) -> Self {
        Self { options, encoding: Encoding::Utf16, open: BTreeMap::new() }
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
        for document in self.open.values_mut() {
            let is_itself = document.uri == *uri;
            if is_itself {
                document.bytes = Draft::encode(&document.text);
                document.real_path = document.path.canonicalize().ok();
            }
            if is_itself || matches!(document.reading.get(), Some(Ok(reading)) if reading.draft.may_import())
            {
                (document.reading, document.is_unchecked) = (OnceCell::new(), true);
            }
        }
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
            let unsaved =
                self.open.values().filter_map(|it| Some((it.real_path.clone()?, Arc::clone(&it.bytes))));
            let draft = tooling::draft(&document.loader, &document.path, &document.bytes, unsaved)?;
            Ok(Reading {
                uri: document.uri.clone(),
                positions: self.positions(draft.source(), Some(document)),
                draft,
            })
        })
    }

    /// Every document that is in a known language.
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.open.values().filter_map(|document| self.read(document).as_ref().ok())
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
            let path = sys::path_from_bytes(source.exact_name().to_vec());
            let path = path.canonicalize().unwrap_or(path);
            let open =
                self.documents.open.values().find(|document| document.real_path.as_ref() == Some(&path));
            let uri = open.map(|document| document.uri.clone()).or_else(|| uri::from_path(&path));
            (uri, self.documents.positions(source, open))
        });
        Some(Location::new(uri.clone()?, positions.range(*span)))
    }
}
