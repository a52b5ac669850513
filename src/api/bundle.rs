//! A program as the bytes that a copy of esojit carries: its language, and the image that its object would have.

use esojit_languages::base::Error;
use esojit_languages::{LoadedProgram, bundle};
use esojit_runtime::abi::{self, Image};

use crate::{Build, Language, Limits, Program};

/// Packs `program` with the limits of `build`. Returns `None` if its executable has to be linked instead.
pub fn pack(program: &Program, build: &Build) -> Result<Option<Vec<u8>>, Error> {
    let image = build.image_for_a_copy(program)?;
    Ok(image.map(|image| abi::pack([program.language().name().as_bytes(), &image])))
}

/// The program and the limits that were packed.
pub fn unpack(bytes: &[u8]) -> Result<(Program, Limits), Error> {
    let read = || -> Option<(Language, _)> {
        let [language, image] = abi::unpack_checked(bytes)?[..] else { return None };
        Some((str::from_utf8(language).ok()?.parse().ok()?, Image::unpack_checked(image)?))
    };
    let (language, image) = read().ok_or_else(bundle::damaged)?;
    let (source, importer) = bundle::unpack(&image)?;
    Ok((Program::new(LoadedProgram::parse(language, source, importer)?), Limits(image.limits)))
}
