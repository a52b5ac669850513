//! The files of a program: the main one, and all that it could import.
//!
//! Every import is searched for before anything runs, because a built executable carries the results and
//! reads no file. A failed search is kept as an error, to raise if that import is reached.

use std::collections::VecDeque;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Place, Source, Span, Stop};
use foldhash::{HashMap, HashSet};

use super::ast::{File, Names};
use super::keyword::Keyword;
use super::parse::{Rejection, TopLevel, parse};
use crate::base::Error;
use crate::base::imports::{Import, Importer};

/// An index into [`Files`].
pub type FileId = u32;

pub const MAIN_FILE: FileId = 0;

/// The piece of source that an operation comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub file: FileId,
    pub span: Span,
    /// The keyword that messages name.
    pub keyword: Option<Keyword>,
}

#[derive(Default)]
pub struct Files {
    pub names: Names,
    files: Vec<File>,
    by_request: HashMap<String, Result<FileId, Stop>>,
    /// By the address of the source, which `files` keeps alive.
    by_source: HashMap<usize, FileId>,
}

impl Files {
    /// Parses `source`, and then whatever it imports that is not here yet.
    pub fn add(
        &mut self,
        source: &Arc<Source>,
        top_level: TopLevel,
        importer: &mut Importer,
    ) -> Result<FileId, Error> {
        let first = self.parse(source, top_level).map_err(|bad| Error::new(bad.cause, bad.diagnostics))?;
        self.find_imports(first, importer, false);
        Ok(first)
    }

    /// As [`Self::add`], but all that `source` imports is read again, and counts as new files.
    pub fn add_afresh(&mut self, source: &Arc<Source>, importer: &mut Importer) -> Result<FileId, Error> {
        let first =
            self.parse(source, TopLevel::Anything).map_err(|bad| Error::new(bad.cause, bad.diagnostics))?;
        importer.forget_all();
        self.find_imports(first, importer, true);
        Ok(first)
    }

    /// Answers every import that `first` can lead to. With `afresh`, earlier answers are replaced.
    fn find_imports(&mut self, first: FileId, importer: &mut Importer, afresh: bool) {
        let (mut pending, mut asked) = (VecDeque::from(requests(self.get(first))), HashSet::default());
        let mut seen = HashSet::from_iter([first]);
        while let Some(request) = pending.pop_front() {
            if asked.insert(request.clone()) && (afresh || !self.by_request.contains_key(&request)) {
                let answer = self.load(&request, importer);
                self.by_request.insert(request.clone(), answer);
            }
            if let &Ok(file) = self.import(&request)
                && seen.insert(file)
            {
                pending.extend(requests(self.get(file)));
            }
        }
    }

    /// `first`, which must be the file that was added last, and all that its imports can lead to.
    pub fn reach(&self, first: FileId) -> Vec<FileId> {
        let (mut reached, mut seen) = (vec![first], HashSet::from_iter([first]));
        let mut next = 0;
        while let Some(&file) = reached.get(next) {
            let imports = requests(self.get(file)).into_iter();
            let found = imports.filter_map(|request| self.import(&request).as_ref().ok().copied());
            reached.extend(found.filter(|&file| seen.insert(file)));
            next += 1;
        }
        reached
    }

    /// Lets the imports that failed be searched for again, since the user may have mended them.
    pub fn forget_failures(&mut self, importer: &mut Importer) {
        for (request, _) in self.by_request.extract_if(|_, answer| answer.is_err()) {
            importer.forget(&request);
        }
    }

    fn load(&mut self, request: &str, importer: &mut Importer) -> Result<FileId, Stop> {
        match importer.find(request) {
            Import::Main => Ok(MAIN_FILE),
            Import::Failed(stop) => Err(stop),
            Import::File(source) => match self.by_source.get(&Arc::as_ptr(&source).addr()) {
                Some(&known) => Ok(known),
                None => {
                    self.parse(&source, TopLevel::InstructionLists).map_err(|bad| malformed(request, bad))
                }
            },
        }
    }

    fn parse(&mut self, source: &Arc<Source>, top_level: TopLevel) -> Result<FileId, Rejection> {
        let id = self.count();
        self.files.push(parse(source, &mut self.names, top_level)?);
        self.by_source.insert(Arc::as_ptr(source).addr(), id);
        Ok(id)
    }

    pub fn count(&self) -> FileId {
        self.files.len() as FileId
    }

    pub fn get(&self, id: FileId) -> &File {
        &self.files[id as usize]
    }

    /// The file that an import in one of these files leads to, or its error.
    pub fn import(&self, request: &str) -> &Result<FileId, Stop> {
        &self.by_request[request]
    }

    /// The file that `request` has led to, if it has been found.
    pub fn found(&self, request: &str) -> Option<FileId> {
        self.by_request.get(request)?.as_ref().ok().copied()
    }

    pub fn has_failed_import(&self) -> bool {
        self.by_request.values().any(Result::is_err)
    }

    /// The error of each import that has failed, where it is first named.
    pub fn failed_imports(&self) -> Vec<Diagnostic> {
        let mut seen = HashSet::default();
        let all = self.files.iter().flat_map(|file| literals(file).map(move |literal| (file, literal)));
        all.filter_map(|(file, (request, span))| {
            let stop = self.import(request).as_ref().err().filter(|_| seen.insert(request))?;
            Some(stop.clone().at(&file.source, span).diagnostic().clone())
        })
        .collect()
    }

    pub fn place(&self, origin: Origin) -> Place {
        self.get(origin.file).source.place(origin.span)
    }
}

/// The names that `file` imports.
fn requests(file: &File) -> Vec<String> {
    literals(file).map(|(request, _)| request.to_owned()).collect()
}

/// The import literals of `file`.
fn literals(file: &File) -> impl Iterator<Item = (&str, Span)> {
    let forms = file.nodes.iter().filter_map(|node| file.keyword_form(node));
    let arguments = forms.filter(|form| form.0 == Keyword::Import).flat_map(|form| form.1);
    arguments.filter_map(|argument| Some((file.string(argument)?, argument.span)))
}

/// The error of importing a file with syntax errors, which points at the first of them.
fn malformed(request: &str, mut rejection: Rejection) -> Stop {
    let first = rejection.diagnostics.swap_remove(0);
    let message = format!("cannot import `{request}`: {}", first.message);
    Stop::new(rejection.cause, Diagnostic { message, ..first })
}
