//! The executables of the interpreted languages: a copy of this one, with a program in it.
//!
//! `build` writes the program's place into the copy's [`MARK`]. So an ordinary start need not look for one, and a
//! copy whose program has been removed reports that instead of acting as `esojit`.

mod elf;
mod mach_o;

use std::ffi::OsString;
use std::hint;
use std::io::{self, Read, Seek, SeekFrom};

use esojit::{Engine, Error, Invocation, tooling};

use super::message::failed_to;
use super::options::program_arguments;
use super::sys;

const TAG_LENGTH: usize = 24;

/// The offset of a program that is the last segment. Only Linux's files get one.
const IN_SEGMENT: u64 = u64::MAX;

/// A tag to find it by, the offset of the program in the file, and its length. An offset of 0 means none.
static MARK: [u8; TAG_LENGTH + 16] = *b"\xffesojit carries a file:\xff\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

/// The mark, read at run time: `build` patches it, so the compiler must not assume its initial value.
fn mark() -> &'static [u8; TAG_LENGTH + 16] {
    hint::black_box(&MARK)
}

/// The contents of this process's file from `offset` on, up to `length` bytes.
fn own_file(offset: u64, length: u64) -> Result<Vec<u8>, Error> {
    let read = || {
        let mut file = sys::open_own_executable(mark().as_ptr().addr())?;
        let mut contents = Vec::new();
        file.seek(SeekFrom::Start(offset))?;
        file.take(length).read_to_end(&mut contents).map(|_| contents)
    };
    read().map_err(|error| failed_to("read this executable", &error))
}

/// An executable that runs the packed program `bundle`.
pub fn executable(bundle: &[u8]) -> Result<Vec<u8>, Error> {
    let own = own_file(0, u64::MAX)?;
    let inserted = if cfg!(target_os = "linux") {
        elf::with_program(&own, bundle).map(|file| (file, IN_SEGMENT))
    } else if cfg!(target_os = "macos") {
        mach_o::with_program(&own, bundle).map(|(file, offset)| (file, offset as u64))
    } else {
        None
    };
    let (mut file, offset) = inserted.unwrap_or_else(|| ([&own, bundle].concat(), own.len() as u64));
    let start = memchr::memmem::find(&file, mark()).ok_or_else(|| {
        failed_to("copy this executable", &io::Error::other("it has been packed or altered"))
    })?;
    let place = [offset, bundle.len() as u64].map(u64::to_le_bytes);
    file[start + TAG_LENGTH..][..16].copy_from_slice(place.as_flattened());
    if cfg!(target_os = "macos") {
        let signed = sys::uninterrupted(|| mach_o::signed(&file));
        return signed.map_err(|error| failed_to("sign the executable with `codesign`", &error));
    }
    Ok(file)
}

/// Runs the program that this executable carries, if it is such a copy.
pub fn run(arguments: &[OsString]) -> Option<Result<u8, Error>> {
    let word = |index: usize| mark()[TAG_LENGTH + 8 * index..].first_chunk().copied().map(u64::from_le_bytes);
    let (offset, length) = (word(0)?, word(1)?);
    (offset != 0).then(|| {
        let (program, limits) = match offset {
            IN_SEGMENT => tooling::unpack(sys::last_segment()),
            _ => tooling::unpack(&own_file(offset, length)?),
        }?;
        let arguments = program_arguments(arguments).skip(1);
        program.run(Engine::Auto, &mut Invocation::standard().arguments(arguments).limits(limits))
    })
}
