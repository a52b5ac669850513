//! Finds the files that a program imports: on disk, or in the record that a built executable carries.
//!
//! Where an import is found does not depend on which file asks for it, so a search is identified by the
//! requested name alone.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use esojit_runtime::{Cause, Diagnostic, Source, Stop, os_reason};
use foldhash::HashMap;

use super::decode::{decode, read_source};

/// The outcome of one search.
#[derive(Clone, Debug)]
pub enum Import {
    /// A file. Requests that reach the same file give the same `Arc`.
    File(Arc<Source>),
    /// The program's main file, which is running already.
    Main,
    /// The error to raise if the import is reached. It has no place yet.
    Failed(Stop),
}

/// Searches for imports, and remembers every answer.
#[derive(Clone, Debug, Default)]
pub struct Importer {
    /// `None` if files may not be read.
    folders: Option<Vec<PathBuf>>,
    by_request: BTreeMap<String, Import>,
    by_real_path: HashMap<PathBuf, Import>,
    /// By canonical path, the bytes to take in place of a file's own.
    unsaved: HashMap<PathBuf, Arc<[u8]>>,
}

impl Importer {
    /// Searches the folder of `main`, the working directory, `include` and `~/.nibi`, in that order.
    pub fn on_disk(main: Option<&Path>, include: &[PathBuf]) -> Self {
        let beside_main = main.and_then(Path::parent).filter(|folder| !folder.as_os_str().is_empty());
        let mut folders: Vec<_> = beside_main.into_iter().map(Path::to_owned).collect();
        folders.push(PathBuf::new());
        folders.extend_from_slice(include);
        folders.extend(std::env::home_dir().map(|home| home.join(".nibi")));
        let main = main.and_then(|path| path.canonicalize().ok());
        let by_real_path = main.map(|path| (path, Import::Main)).into_iter().collect();
        Self { folders: Some(folders), by_real_path, ..Self::default() }
    }

    /// Makes the file with this canonical path read as `bytes`, which an editor holds for it.
    pub fn substitute(&mut self, real_path: PathBuf, bytes: Arc<[u8]>) {
        self.unsaved.insert(real_path, bytes);
    }

    /// An importer that replays the results of earlier searches, and reads no file.
    pub fn recorded(by_request: BTreeMap<String, Import>) -> Self {
        Self { by_request, ..Self::default() }
    }

    /// The canonical paths of the files that have been read, sorted.
    pub fn files(&self) -> Vec<PathBuf> {
        let read = self.by_real_path.iter().filter(|(_, import)| matches!(import, Import::File(_)));
        let mut paths = Vec::from_iter(read.map(|(path, _)| path.clone()));
        paths.sort();
        paths
    }

    /// Every request so far, with its answer.
    pub fn into_record(self) -> BTreeMap<String, Import> {
        self.by_request
    }

    /// Drops what is remembered of `request`, so that a file that has been mended is read again.
    pub fn forget(&mut self, request: &str) {
        if let Some(Import::File(stale)) = self.by_request.remove(request) {
            self.by_real_path
                .retain(|_, import| !matches!(import, Import::File(file) if Arc::ptr_eq(file, &stale)));
        }
    }

    /// Looks for the file that the program calls `request`.
    pub fn find(&mut self, request: &str) -> Import {
        if let Some(import) = self.by_request.get(request) {
            return import.clone();
        }
        let import = self.search(request).unwrap_or_else(Import::Failed);
        self.by_request.insert(request.to_owned(), import.clone());
        import
    }

    fn search(&mut self, request: &str) -> Result<Import, Stop> {
        let refusal = |why: String| {
            Stop::new(Cause::Program, Diagnostic::error(format!("cannot import `{request}`: {why}")))
        };
        let folders =
            self.folders.as_ref().ok_or_else(|| refusal("imports are turned off by `--no-import`".into()))?;
        let candidates = || folders.iter().map(|folder| folder.join(request));
        // Only a regular file will do: a pipe or a device could keep the parser waiting for ever.
        let Some(path) = candidates().find(|path| path.is_file()) else {
            return Err(refusal(match candidates().find(|path| path.exists()) {
                Some(path) if path.is_dir() => format!("`{}` is a folder", path.display()),
                Some(path) => format!("`{}` is not a regular file", path.display()),
                None => format!("no such file in {}", listed(folders)),
            }));
        };
        let real_path = path.canonicalize().map_err(|error| refusal(os_reason(&error)))?;
        if let Some(import) = self.by_real_path.get(&real_path) {
            return Ok(import.clone());
        }
        let bytes = match self.unsaved.get(&real_path) {
            Some(bytes) => bytes.to_vec(),
            None => File::open(&path).and_then(read_source).map_err(|error| refusal(os_reason(&error)))?,
        };
        let import = Import::File(decode(&path, &bytes)?);
        self.by_real_path.insert(real_path, import.clone());
        Ok(import)
    }
}

fn listed(folders: &[PathBuf]) -> String {
    let shown = |folder: &PathBuf| match folder.to_string_lossy() {
        name if name.is_empty() => "the working directory".to_owned(),
        name => format!("`{name}`"),
    };
    folders.iter().map(shown).collect::<Vec<_>>().join(", ")
}
