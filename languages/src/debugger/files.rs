//! The files of the program being debugged, and the operations in them.

use std::path::Path;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Place, Source, Span, counted, nearest};

use crate::base::Error;
use crate::base::imports::Importer;
use crate::base::inspect::{Explanation, Function};
use crate::loaded::LoadedProgram;

/// A place as the user wrote it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub file: Option<String>,
    pub line: usize,
    pub column: Option<usize>,
}

/// Where a breakpoint goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Anchor {
    Place(Target),
    /// `NAME` or `FILE:NAME`. The name may be in quotes.
    Function(String),
}

/// One file, with its operations and functions in source order.
pub struct File {
    pub source: Arc<Source>,
    operations: Vec<Explanation>,
    functions: Vec<Function>,
}

/// The main file, and then those that it imports.
pub struct Files(Vec<File>);

impl Files {
    pub fn new(program: &LoadedProgram) -> Self {
        let contents = |program: &LoadedProgram| (program.parsed.explain(), program.parsed.functions());
        let (operations, functions) = contents(program);
        let mut files = vec![File { source: program.source.clone(), operations, functions }];
        for source in program.sources() {
            if !files.iter().any(|file| Arc::ptr_eq(&file.source, source)) {
                let alone = LoadedProgram::parse(program.language, source.clone(), Importer::default());
                let (operations, functions) = alone.map(|alone| contents(&alone)).unwrap_or_default();
                files.push(File { source: source.clone(), operations, functions });
            }
        }
        Self(files)
    }

    fn holding(&self, place: &Place) -> Option<&File> {
        self.0.iter().find(|file| Arc::ptr_eq(&file.source, &place.source))
    }

    /// What the operation at `place` does, in plain words.
    pub fn words(&self, place: &Place) -> Option<&str> {
        let next = self.holding(place)?.operation_from(place.span.start)?;
        (next.span.start == place.span.start).then_some(&next.words)
    }

    /// The file that `target` names, or else the one that `current` is in, and the line there.
    pub fn find(&self, target: &Target, current: Option<&Place>) -> Result<(&File, Span), Error> {
        let file = match &target.file {
            Some(name) => self.named(name)?,
            None => current.and_then(|place| self.holding(place)).unwrap_or(&self.0[0]),
        };
        let lines = file.source.text().lines().count();
        let line = file.source.line(target.line).filter(|_| target.line <= lines).ok_or_else(|| {
            let (name, lines) = (file.source.name(), counted(lines, "line"));
            Error::mistake(Diagnostic::error(format!(
                "there is no line {}: `{name}` has {lines}",
                target.line
            )))
        })?;
        Ok((file, line))
    }

    /// The first operation of every function that `text` names: see [`Anchor::Function`].
    pub fn entries(&self, text: &str) -> Result<Vec<Place>, Error> {
        let entries = |files: &[File], name: &str| {
            let unquoted =
                ['"', '\''].iter().find_map(|&quote| name.strip_prefix(quote)?.strip_suffix(quote));
            let mut places = Vec::new();
            for file in files {
                let named =
                    file.functions.iter().filter(|function| function.name == unquoted.unwrap_or(name));
                places.extend(named.map(|function| file.source.place(function.entry)));
            }
            Some(places).filter(|places| !places.is_empty())
        };
        let in_one_file =
            |(at, _)| entries(std::slice::from_ref(self.named(&text[..at]).ok()?), &text[at + 1..]);
        entries(&self.0, text).or_else(|| text.match_indices(':').find_map(in_one_file)).ok_or_else(|| {
            let names = self.0.iter().flat_map(|file| &file.functions).map(|function| function.name.as_str());
            let error = Diagnostic::error(format!("`{text}` is not a place, and no function has that name"))
                .help("write FUNCTION, LINE or LINE:COLUMN, perhaps after `FILE:`, counting from 1");
            Error::mistake(error.suggest(nearest(text, names)))
        })
    }

    /// The file with this name, or else the first whose path ends with it.
    pub(super) fn named(&self, name: &str) -> Result<&File, Error> {
        let exact = self.0.iter().find(|file| file.source.name() == name);
        let tail = name.strip_prefix("./").unwrap_or(name);
        exact.or_else(|| self.0.iter().find(|file| Path::new(file.source.name()).ends_with(tail))).ok_or_else(
            || {
                let names: Vec<_> = self.0.iter().map(|file| format!("`{}`", file.source.name())).collect();
                let error = Diagnostic::error(format!("the program has no file `{name}`"));
                Error::mistake(error.note(format!("it has {}", names.join(", "))))
            },
        )
    }
}

impl File {
    /// The first operation that starts at or after `offset`.
    pub fn operation_from(&self, offset: u32) -> Option<&Explanation> {
        self.operations.get(self.operations.partition_point(|operation| operation.span.start < offset))
    }

    /// The innermost operation that starts on `line` and has `offset` in it.
    pub fn operation_around(&self, offset: u32, line: Span) -> Option<&Explanation> {
        let before =
            &self.operations[..self.operations.partition_point(|operation| operation.span.start <= offset)];
        let mut on_line = before.iter().rev().take_while(|operation| operation.span.start >= line.start);
        on_line.find(|operation| offset < operation.span.end)
    }
}
