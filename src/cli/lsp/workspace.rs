//! The folders that the client has open, and the Nibi files in them.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use esojit::Language;
use esojit::tooling::real_path;
use serde_json::Value;

use super::uri;

/// The most files and folders that one search looks at.
const MOST_ENTRIES: usize = 200_000;

#[derive(Default)]
pub struct Workspace {
    roots: Vec<PathBuf>,
}

fn folder(uri: &Value) -> Option<PathBuf> {
    let uri = uri::escape_illegal(uri.as_str()?).parse().ok()?;
    uri::is_file(&uri).then(|| real_path(&uri::to_path(&uri)))
}

fn folders(list: &Value) -> Vec<PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|it| folder(&it["uri"])).collect()
}

impl Workspace {
    /// From the parameters of `initialize`, which has had three ways to say it.
    pub fn new(parameters: &Value) -> Self {
        let mut roots = folders(&parameters["workspaceFolders"]);
        if roots.is_empty() {
            let path = || parameters["rootPath"].as_str().map(|path| real_path(Path::new(path)));
            roots.extend(folder(&parameters["rootUri"]).or_else(path));
        }
        Self { roots }
    }

    pub fn change(&mut self, event: &Value) {
        let removed = folders(&event["removed"]);
        self.roots.retain(|root| !removed.contains(root));
        self.roots.extend(folders(&event["added"]));
    }

    fn around(&self, file: &Path) -> Option<&PathBuf> {
        self.roots.iter().filter(|root| file.starts_with(root)).max_by_key(|root| root.as_os_str().len())
    }

    /// The folder that a file is taken to be run from: the innermost that has it, or else the first.
    pub fn root_of(&self, file: &Path) -> Option<&Path> {
        self.around(file).or(self.roots.first()).map(PathBuf::as_path)
    }

    /// The Nibi files in the workspace, and beside `file` if that is outside it. Hidden ones are left out, and links to
    /// folders are not followed. With them comes the reason, if some may be missing.
    pub fn files(&self, file: Option<&Path>) -> (BTreeSet<PathBuf>, Option<String>) {
        let beside = file.filter(|file| self.around(file).is_none()).and_then(Path::parent);
        let mut pending = Vec::from_iter(self.roots.iter().map(|root| (root.clone(), true)));
        pending.extend(beside.map(|folder| (folder.to_owned(), false)));
        let (mut files, mut gap, mut count) = (BTreeSet::new(), None, 0);
        while let Some((folder, is_deep)) = pending.pop() {
            let entries = match folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>) {
                Ok(entries) => entries,
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                Err(error) => {
                    gap = Some(format!("`{}` cannot be read: {}", folder.display(), error.kind()));
                    continue;
                }
            };
            count += entries.len();
            if count > MOST_ENTRIES {
                return (files, Some(format!("the workspace has more than {MOST_ENTRIES} files")));
            }
            for entry in entries.iter().filter(|it| !it.file_name().as_encoded_bytes().starts_with(b".")) {
                let path = entry.path();
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.extend(is_deep.then_some((path, true)));
                } else if Language::from_path(&path) == Some(Language::Nibi) && path.is_file() {
                    files.insert(path);
                }
            }
        }
        (files, gap)
    }
}
