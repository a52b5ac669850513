//! A request from the page, and the program in it.
//!
//! Its parts are a JSON object, the input, the arguments, the expected output, and then each file, the main one first.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use esojit_languages::base::Error;
use esojit_languages::base::imports::{Importer, real_path};
use esojit_languages::{Draft, Language, LoadedProgram};
use esojit_runtime::{Diagnostic, Limits};
use serde_json::{Value, json};

use crate::offsets::Offsets;
use crate::page;

pub struct Request {
    pub fields: Value,
    pub input: Vec<u8>,
    /// One on each line.
    pub arguments: Vec<u8>,
    pub expected: Vec<u8>,
    language: Language,
    files: Vec<(PathBuf, Arc<[u8]>)>,
}

/// A count or an index in a request. One that is left out is 0.
pub fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or(0).try_into().unwrap_or(usize::MAX)
}

/// A list in a request. One that is left out is empty.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Request {
    pub fn fetch() -> Result<Self, Error> {
        let fields: Value = serde_json::from_slice(&page::part(0)).unwrap_or_default();
        let file = |(name, part): (&Value, _)| (name.as_str().unwrap_or("").into(), page::part(part).into());
        Ok(Self {
            input: page::part(1),
            arguments: page::part(2),
            expected: page::part(3),
            language: fields["language"].as_str().unwrap_or_default().parse()?,
            files: list(&fields["names"]).iter().zip(4..).map(file).collect(),
            fields,
        })
    }

    pub fn limits(&self) -> Limits {
        let limit = |name| self.fields["limits"][name].as_u64().unwrap_or(u64::MAX);
        Limits { max_memory: limit("memory"), max_output: limit("output"), ..Limits::default() }
    }

    /// The name and the bytes of a file.
    pub fn file(&self, index: usize) -> Result<(&Path, &[u8]), Error> {
        let missing = || Error::outside(Diagnostic::error(format!("there is no file {index}")));
        self.files.get(index).map(|(name, bytes)| (&**name, &**bytes)).ok_or_else(missing)
    }

    /// The program that starts in the main file.
    pub fn load(&self) -> Result<LoadedProgram, Error> {
        let (name, bytes) = self.file(0)?;
        LoadedProgram::load(self.language, name, bytes, self.importer(name))
    }

    /// The file that is open in the editor.
    pub fn draft(&self) -> Result<(Draft, Offsets), Error> {
        let (name, bytes) = self.file(number(&self.fields["file"]))?;
        Ok((Draft::new(self.language, name, bytes, self.importer(name))?, Offsets::of(bytes)))
    }

    /// A module has no disk, so the files are all that an editor's importer finds.
    fn importer(&self, main: &Path) -> Importer {
        let files = self.files.iter().map(|(name, bytes)| (real_path(name), Arc::clone(bytes)));
        Importer::on_disk(Some(main), &[]).in_editor(main, None, files)
    }

    /// Turns places in the program into places in the editor.
    pub fn locator(&self) -> impl FnMut(&str, std::ops::Range<usize>) -> Value {
        let mut tables = Vec::from_iter(self.files.iter().map(|_| None));
        move |name, span| {
            let path = real_path(Path::new(name));
            let Some(file) = self.files.iter().position(|(other, _)| real_path(other) == path) else {
                return Value::Null;
            };
            let offsets: &Offsets = tables[file].get_or_insert_with(|| Offsets::of(&self.files[file].1));
            json!({ "file": file, "from": offsets.in_editor(span.start), "to": offsets.in_editor(span.end) })
        }
    }
}
