//! Linux, macOS and the BSDs.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata, Permissions};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{env, io};

use tempfile::NamedTempFile;

/// What tells one file, pipe or terminal from another, whatever names it has.
#[derive(PartialEq, Eq)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    /// `None` unless `path` leads to a regular file.
    pub fn of_file(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().filter(Metadata::is_file).map(Self::new)
    }

    pub fn is_standard_output_or_error(&self) -> bool {
        [io::stdout().as_fd(), io::stderr().as_fd()]
            .map(Self::of_stream)
            .iter()
            .flatten()
            .any(|id| id == self)
    }

    fn of_stream(stream: BorrowedFd<'_>) -> Option<Self> {
        File::from(stream.try_clone_to_owned().ok()?).metadata().ok().map(Self::new)
    }

    fn new(metadata: Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// Whether standard output and error go to the same terminal, pipe or file.
pub fn streams_are_one() -> bool {
    let output = FileId::of_stream(io::stdout().as_fd());
    output.is_some() && output == FileId::of_stream(io::stderr().as_fd())
}

/// A new file in `folder`, with the permissions that a plain or an executable file gets under the umask.
pub fn temporary_file(folder: &Path, is_executable: bool) -> io::Result<NamedTempFile> {
    let permissions = Permissions::from_mode(if is_executable { 0o777 } else { 0o666 });
    tempfile::Builder::new().permissions(permissions).tempfile_in(folder)
}

/// The path whose encoded bytes these are.
pub fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    OsString::from_vec(bytes).into()
}

/// The path that a `file:` URI spells, from its host and its decoded path.
pub fn path_from_uri(_host: &str, path: Vec<u8>) -> PathBuf {
    path_from_bytes(path)
}

/// What follows `file://` in the URI of the absolute `path`, before it is encoded.
pub fn path_to_uri(path: &Path) -> Vec<u8> {
    path.as_os_str().as_bytes().to_vec()
}

/// The file that this program was loaded from. `address` is that of any of its constants.
pub fn open_own_executable(address: usize) -> io::Result<File> {
    // Where there is a `/proc`, it leads to the file even after that has been replaced. But if the program was
    // started as an argument of `ld.so`, it leads to that.
    const STARTED: &str = "/proc/self/exe";
    let is_another = |path: &PathBuf| fs::read_link(STARTED).is_ok_and(|started| started != *path);
    match file_mapped_at(address).filter(is_another).map(File::open) {
        Some(Ok(file)) => Ok(file),
        _ => File::open(STARTED).or_else(|_| File::open(env::current_exe()?)),
    }
}

fn file_mapped_at(address: usize) -> Option<PathBuf> {
    fs::read("/proc/self/maps").ok()?.split(|&byte| byte == b'\n').find_map(|line| {
        let mut fields = line.splitn(6, |&byte| byte == b' ');
        let (start, end) = str::from_utf8(fields.next()?).ok()?.split_once('-')?;
        let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
        let path = fields.nth(4).filter(|_| range.contains(&address))?;
        Some(OsStr::from_bytes(path.trim_ascii_start()).into())
    })
}

/// The folder where the user's programs keep such things as their history.
pub fn state_folder() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    chosen.or_else(|| Some(env::home_dir()?.join(".local/state")))
}
