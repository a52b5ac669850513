//! Finds the files that a program imports: on disk, or in the record that a built executable carries.
//!
//! Where an import is found does not depend on which file asks for it, so a search is identified by the
//! requested name alone.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use esojit_runtime::{Cause, Diagnostic, Source, Stop, os_reason};
use foldhash::HashMap;

use super::decode::{decode, read_source};
use crate::base::CompactSort;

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
    /// For an editor, each path that has been tried, with what was there.
    tried: Option<Vec<(PathBuf, Stamp)>>,
}

/// A file's size and time of change, if there is such a file.
type Stamp = Option<(u64, Option<SystemTime>)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()))
}

/// The canonical path of a file, or the one that it will have once it is saved.
pub fn real_path(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let through = |folder: &Path| {
        let mut real = folder.canonicalize().ok()?;
        real.extend(path.strip_prefix(folder).ok()?);
        Some(real)
    };
    path.ancestors().find_map(through).unwrap_or_else(|| path.clone())
}

impl Importer {
    /// Searches the folder of `main`, the working directory, `include` and `~/.nibi`, in that order.
    pub fn on_disk(main: Option<&Path>, include: &[PathBuf]) -> Self {
        let beside_main = main.and_then(Path::parent).filter(|folder| !folder.as_os_str().is_empty());
        let mut folders: Vec<_> = beside_main.into_iter().map(Path::to_owned).collect();
        folders.push(PathBuf::new());
        folders.extend_from_slice(include);
        folders.extend(user_folder());
        let main = main.and_then(|path| path.canonicalize().ok());
        let by_real_path = main.map(|path| (path, Import::Main)).into_iter().collect();
        Self { folders: Some(folders), by_real_path, ..Self::default() }
    }

    /// Makes this an editor's importer for the file `main`. `root` takes the place of the working directory, and
    /// the `unsaved` files, which are given by [`real_path`], are not read from the disk and need not be there.
    pub fn in_editor(
        mut self,
        main: &Path,
        root: Option<&Path>,
        unsaved: impl Iterator<Item = (PathBuf, Arc<[u8]>)>,
    ) -> Self {
        if let Some((folders, root)) = self.folders.as_mut().zip(root) {
            folders.iter_mut().filter(|it| it.as_os_str().is_empty()).for_each(|it| *it = root.to_owned());
            folders.dedup();
        }
        self.by_real_path.insert(real_path(main), Import::Main);
        Self { unsaved: unsaved.collect(), tried: Some(Vec::new()), ..self }
    }

    /// Whether a file that an editor's importer looked for has since been made, changed or removed.
    pub fn is_stale(&self) -> bool {
        self.tried.iter().flatten().any(|(path, before)| stamp(path) != *before)
    }

    /// The names that can follow `folder` in a request, each with whether it is a folder. The main file is left out.
    pub fn entries(&self, folder: &str) -> BTreeMap<String, bool> {
        let mut entries = BTreeMap::new();
        for folder in self.folders.iter().flatten().map(|start| real_path(&start.join(folder))) {
            let saved = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
            for path in saved.chain(self.unsaved.keys().cloned()) {
                let Some(mut rest) = path.strip_prefix(&folder).ok().map(Path::iter) else { continue };
                if let Some(name) = rest.next().and_then(|name| name.to_str())
                    && !matches!(self.by_real_path.get(&path), Some(Import::Main))
                {
                    entries.entry(name.to_owned()).or_insert(rest.next().is_some() || path.is_dir());
                }
            }
        }
        entries
    }

    /// An importer that replays the results of earlier searches, and reads no file.
    pub fn recorded(by_request: BTreeMap<String, Import>) -> Self {
        Self { by_request, ..Self::default() }
    }

    /// The canonical paths of the files that have been read, sorted.
    pub fn files(&self) -> Vec<PathBuf> {
        let read = self.by_real_path.iter().filter(|(_, import)| matches!(import, Import::File(_)));
        let mut paths = Vec::from_iter(read.map(|(path, _)| path.clone()));
        paths.compact_sort_by(Ord::cmp);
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

    /// Drops all that is remembered, so that every file is read again.
    pub fn forget_all(&mut self) {
        self.by_request.clear();
        self.by_real_path.retain(|_, import| matches!(import, Import::Main));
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
        // An object has every answer already. Saying so leaves the decoders out of its library.
        let folders = self.folders.as_ref().filter(|_| !cfg!(feature = "static-library"));
        let folders = folders.ok_or_else(|| refusal("imports are turned off by `--no-import`".into()))?;
        let candidates = || folders.iter().map(|folder| folder.join(request));
        // Only a regular file will do: a pipe or a device could keep the parser waiting for ever.
        let is_there = |path: &PathBuf| {
            self.tried.iter_mut().for_each(|tried| tried.push((path.clone(), stamp(path))));
            path.is_file() || !self.unsaved.is_empty() && self.unsaved.contains_key(&real_path(path))
        };
        let Some(path) = candidates().find(is_there) else {
            return Err(refusal(match candidates().find(|path| path.exists()) {
                Some(path) if path.is_dir() => format!("`{}` is a folder", with_tilde(&path).display()),
                Some(path) => format!("`{}` is not a regular file", with_tilde(&path).display()),
                None => format!("no such file in {}", listed(folders)),
            }));
        };
        let real_path = real_path(&path);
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

fn user_folder() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".nibi"))
}

/// `path`, with `~` for the home folder if it is in `~/.nibi`. A built file must not depend on who has built it.
pub fn with_tilde(path: &Path) -> PathBuf {
    let rest = user_folder().and_then(|folder| path.strip_prefix(folder).ok());
    rest.map_or(path.to_owned(), |rest| [Path::new("~/.nibi").as_os_str()].into_iter().chain(rest).collect())
}

fn listed(folders: &[PathBuf]) -> String {
    let shown = |folder: &PathBuf| match with_tilde(folder).to_string_lossy() {
        name if name.is_empty() => "the working directory".to_owned(),
        name => format!("`{name}`"),
    };
    folders.iter().map(shown).collect::<Vec<_>>().join(", ")
}
