//! Opening the files that the user names, and writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use esojit::{Error, Program};

use super::message::{Message, failed_to, unreadable, usage};
use super::sys::{self, FileId, StandardInput};

/// The most of one input or expected output that is held in memory.
const MOST_BYTES: u64 = 1 << 30;

/// The permissions of a new file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Plain,
    Executable,
}

pub fn open(path: &Path) -> Result<File, Error> {
    let file = if path.is_dir() { Err(io::Error::other("it is a folder")) } else { File::open(path) };
    file.map_err(|error| unreadable(path, &error))
}

/// All of a file, or of standard input if `path` is `-`. Runs that read it from memory all get the same, and none waits
/// for a disk.
pub fn read_whole(path: &Path) -> Result<Vec<u8>, Error> {
    let reader: Box<dyn Read> = if path == "-" { Box::new(StandardInput) } else { Box::new(open(path)?) };
    let mut bytes = Vec::new();
    reader.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > MOST_BYTES {
        let message = format!(
            "`{}` is larger than the {} GiB that is held in memory",
            path.display(),
            MOST_BYTES >> 30
        );
        return Err(usage(Message::error(message)));
    }
    Ok(bytes)
}

/// Refuses an `output`, which `option` names, that is the file `main` of `program` or one of its imports. Files are
/// compared by identity, since links and `..` give one file many names.
pub fn refuse_to_overwrite(program: &Program, main: &Path, output: &Path, option: &str) -> Result<(), Error> {
    let Some(existing) = FileId::of_file(output) else { return Ok(()) };
    let mut sources = program.imported_files().iter().map(PathBuf::as_path).chain([main]);
    if !sources.any(|source| FileId::of_file(source).as_ref() == Some(&existing)) {
        return Ok(());
    }
    let message = format!("the output `{}` is a source file of the program", output.display());
    Err(usage(Message::error(message).help(format!("name another with `{option}`"))))
}

/// Puts `contents` at `path`. A failure leaves any old file there unchanged.
pub fn save(path: &Path, contents: &[u8], mode: Mode) -> Result<(), Error> {
    let result = match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => Err(io::Error::other("it is a folder")),
        // A device or a pipe is to be written to, never replaced.
        Ok(existing) if !existing.is_file() => fs::write(path, contents),
        // A link stays a link, and its target changes.
        Ok(_) => path.canonicalize().and_then(|target| replace(&target, contents, mode)),
        Err(_) => replace(path, contents, mode),
    };
    result.map_err(|error| failed_to(&format!("write `{}`", path.display()), &error))
}

fn replace(path: &Path, contents: &[u8], mode: Mode) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // A missing folder is reported here, because `tempfile` would add its temporary name to the reason.
    fs::metadata(folder)?;
    // A signal must not leave the temporary file behind.
    sys::uninterrupted(|| {
        let mut file = sys::temporary_file(folder, mode == Mode::Executable)?;
        file.as_file_mut().write_all(contents)?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    })
}
