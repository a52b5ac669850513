//! Writing a file whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use esojit_runtime::Stop;

/// The permissions of a new file, before the umask.
#[derive(Clone, Copy)]
pub enum Mode {
    Plain = 0o666,
    Executable = 0o777,
}

/// Puts `contents` at `path`. After a failure, what was there is as it was.
pub fn save(path: &Path, contents: &[u8], mode: Mode) -> Result<(), Stop> {
    let result = match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => Err(io::Error::other("it is a folder")),
        // A device or a pipe is to be written to, never replaced.
        Ok(existing) if !existing.is_file() => fs::write(path, contents),
        // A link stays a link, and its target changes.
        Ok(_) => path.canonicalize().and_then(|target| replace(&target, contents, mode)),
        Err(_) => replace(path, contents, mode),
    };
    result.map_err(|error| Stop::io(&format!("write `{}`", path.display()), &error))
}

fn replace(path: &Path, contents: &[u8], mode: Mode) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // The bare reason for a failure is wanted, without the temporary name that `tempfile` would add.
    fs::metadata(folder)?;
    let mut builder = tempfile::Builder::new();
    let mut file = builder.permissions(Permissions::from_mode(mode as u32)).tempfile_in(folder)?;
    file.as_file_mut().write_all(contents)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
