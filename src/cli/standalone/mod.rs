//! The executables of the interpreted languages: a copy of this one, with a program in it.
//!
//! `build` writes the program's place into the copy's [`MARK`]. So an ordinary start need not look for one, and a
//! copy whose program has been removed reports that instead of acting as `esojit`.

mod elf;

use std::ffi::OsString;
use std::hint;
use std::io::{self, Read, Seek, SeekFrom};

use esojit::{Engine, Error, Invocation, tooling};

use super::message::failed_to;
use super::options::program_arguments;
use super::sys;

const TAG_LENGTH: usize = 24;

/// The place of a program that is the last segment. Only Linux's files get one; to others it is appended.
const IN_SEGMENT: u64 = u64::MAX;

/// A tag to find it by, and then the offset of the program in the file, or [`IN_SEGMENT`], or 0 for none.
static MARK: [u8; TAG_LENGTH + 8] = *b"\xffesojit carries a file:\xff\0\0\0\0\0\0\0\0";

/// The mark, read at run time: `build` patches it, so the compiler must not assume its initial value.
fn mark() -> &'static [u8; TAG_LENGTH + 8] {
    hint::black_box(&MARK)
}

/// The contents of this process's file from `offset` on.
fn own_file(offset: u64) -> Result<Vec<u8>, Error> {
    let read = || {
        let mut file = sys::open_own_executable(mark().as_ptr().addr())?;
        let mut contents = Vec::new();
        file.seek(SeekFrom::Start(offset))?;
        file.read_to_end(&mut contents).map(|_| contents)
    };
    read().map_err(|error| failed_to("read this executable", &error))
}

/// An executable that runs the packed program `bundle`.
pub fn executable(bundle: &[u8]) -> Result<Vec<u8>, Error> {
    let own = own_file(0)?;
    let (offset, mut file) = match elf::with_program(&own, bundle).filter(|_| cfg!(target_os = "linux")) {
        Some(file) => (IN_SEGMENT, file),
        None => (own.len() as u64, [&own, bundle].concat()),
    };
    let start = memchr::memmem::find(&file, mark()).ok_or_else(|| {
        failed_to("copy this executable", &io::Error::other("it has been packed or altered"))
    })?;
    file[start + TAG_LENGTH..][..8].copy_from_slice(&offset.to_le_bytes());
    Ok(file)
}

/// Runs the program that this executable carries, if it is such a copy.
pub fn run(arguments: &[OsString]) -> Option<Result<u8, Error>> {
    let offset = u64::from_le_bytes(*mark().last_chunk()?);
    (offset != 0).then(|| {
        let (program, limits) = match offset {
            IN_SEGMENT => tooling::unpack(sys::last_segment()),
            _ => tooling::unpack(&own_file(offset)?),
        }?;
        let arguments = program_arguments(arguments).skip(1);
        program.run(Engine::Auto, &mut Invocation::standard().arguments(arguments).limits(limits))
    })
}
