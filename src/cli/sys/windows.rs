//! Windows.

use std::fs::File;
use std::path::{Component, Path, PathBuf, Prefix};
use std::{env, io};

pub use esojit_runtime::process::streams_are_one;
use tempfile::NamedTempFile;

/// What tells one file from another, whatever names it has.
#[derive(PartialEq, Eq)]
pub struct FileId(same_file::Handle);

impl FileId {
    /// `None` unless `path` leads to a regular file.
    pub fn of_file(path: &Path) -> Option<Self> {
        path.is_file().then(|| same_file::Handle::from_path(path).ok().map(Self))?
    }

    pub fn is_standard_output_or_error(&self) -> bool {
        [same_file::Handle::stdout(), same_file::Handle::stderr()]
            .iter()
            .flatten()
            .any(|stream| *stream == self.0)
    }
}

/// A new file in `folder`. Here it is the name that makes a file executable.
pub fn temporary_file(folder: &Path, _is_executable: bool) -> io::Result<NamedTempFile> {
    NamedTempFile::new_in(folder)
}

/// The path whose encoded bytes these are.
pub fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

/// The path that a `file:` URI spells, from its host and its decoded path: `/C:/a` is `C:/a`.
pub fn path_from_uri(host: &str, path: Vec<u8>) -> PathBuf {
    path_from_bytes(match &path[..] {
        [b'/', _, b':', ..] => path[1..].to_vec(),
        _ if host.is_empty() => path,
        _ => [b"//", host.as_bytes(), &path].concat(),
    })
}

/// What follows `file://` in the URI of the absolute `path`, before it is encoded.
pub fn path_to_uri(path: &Path) -> Vec<u8> {
    let spell = |component: Component<'_>| match component {
        Component::Prefix(prefix) => match prefix.kind() {
            Prefix::Disk(letter) | Prefix::VerbatimDisk(letter) => format!("/{}:", char::from(letter)),
            Prefix::UNC(host, share) | Prefix::VerbatimUNC(host, share) => {
                format!("{}/{}", host.display(), share.display())
            }
            Prefix::Verbatim(name) | Prefix::DeviceNS(name) => format!("./{}", name.display()),
        },
        Component::RootDir => String::new(),
        name => format!("/{}", name.as_os_str().display()),
    };
    path.components().map(spell).collect::<String>().into_bytes()
}

/// The file that this program was loaded from.
pub fn open_own_executable(_address: usize) -> io::Result<File> {
    File::open(env::current_exe()?)
}

/// The folder where the user's programs keep such things as their history.
pub fn state_folder() -> Option<PathBuf> {
    env::var_os("LOCALAPPDATA").map(PathBuf::from).filter(|folder| folder.is_absolute())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_and_shares_go_into_uris_and_back() {
        for (path, uri) in
            [(r"C:\a b\é", "/C:/a b/é"), (r"\\?\C:\a", "/C:/a"), (r"\\host\share\a", "host/share/a")]
        {
            assert_eq!(path_to_uri(Path::new(path)), uri.as_bytes());
        }
        assert_eq!(path_from_uri("", "/c:/a/é".into()), Path::new(r"C:\a\é"));
        assert_eq!(path_from_uri("host", "/share/a".into()), Path::new(r"\\host\share\a"));
    }
}
