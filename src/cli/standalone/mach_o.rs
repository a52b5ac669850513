//! Puts a program in a Mach-O executable, and signs the result.
//!
//! A Mac with Apple's processor runs only signed files, and `codesign` refuses one that has anything after its
//! signature or outside the parts that its load commands name. So the program becomes the end of the table of
//! symbol names, which comes just before the signature.

use std::process::{Command, Stdio};
use std::{fs, io};

use object::macho::{
    LC_CODE_SIGNATURE, LC_SEGMENT_64, LC_SYMTAB, LinkeditDataCommand, MachHeader64, SegmentCommand64,
    SymtabCommand,
};
use object::read::macho::MachHeader;
use object::{LittleEndian as Endian, pod};

const ENDIAN: Endian = Endian;
const SIGNATURE_ALIGNMENT: usize = 16;
const PAGE: u64 = 16 << 10;

/// A copy of `executable` with `program` in it, and the program's offset. Any signature is left out of date. `None`
/// unless it is a Mach-O file for one processor.
pub fn with_program(executable: &[u8], program: &[u8]) -> Option<(Vec<u8>, usize)> {
    let header = MachHeader64::<Endian>::parse(executable, 0).ok()?;
    let (mut commands, mut places) = (header.load_commands(ENDIAN, executable, 0).ok()?, Vec::new());
    while let Some(command) = commands.next().ok()? {
        places.push((command.cmd(), command.raw_data().as_ptr().addr() - executable.as_ptr().addr()));
    }
    let last = |kind| places.iter().rfind(|&&(other, _)| other == kind).map(|&(_, place)| place);

    let mut file = executable.to_vec();
    let offset = match last(LC_CODE_SIGNATURE) {
        Some(place) => at::<LinkeditDataCommand<Endian>>(&mut file, place)?.dataoff.get(ENDIAN) as usize,
        None => file.len(),
    };
    let signature = executable.get(offset..)?;
    file.truncate(offset);
    file.extend(program);
    file.resize(file.len().next_multiple_of(SIGNATURE_ALIGNMENT), 0);
    let end_of_names = u32::try_from(file.len()).ok()?;
    file.extend(signature);
    let end = file.len() as u64;

    let symbols = at::<SymtabCommand<Endian>>(&mut file, last(LC_SYMTAB)?)?;
    symbols.strsize.set(ENDIAN, end_of_names.checked_sub(symbols.stroff.get(ENDIAN))?);
    let link_edit = at::<SegmentCommand64<Endian>>(&mut file, last(LC_SEGMENT_64)?)?;
    let size = end.checked_sub(link_edit.fileoff.get(ENDIAN))?;
    link_edit.filesize.set(ENDIAN, size);
    link_edit.vmsize.set(ENDIAN, size.next_multiple_of(PAGE));
    if let Some(place) = last(LC_CODE_SIGNATURE) {
        at::<LinkeditDataCommand<Endian>>(&mut file, place)?.dataoff.set(ENDIAN, end_of_names);
    }
    Some((file, offset))
}

fn at<T: pod::Pod>(file: &mut [u8], place: usize) -> Option<&mut T> {
    Some(pod::from_bytes_mut(file.get_mut(place..)?).ok()?.0)
}

/// `executable` with a new signature of the kind that needs no identity, as the linker gives. Every Mac has the tool.
pub fn signed(executable: &[u8]) -> io::Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("program");
    fs::write(&path, executable)?;
    let output =
        Command::new("codesign").args(["--force", "--sign", "-"]).arg(&path).stdin(Stdio::null()).output()?;
    match output.status.success() {
        true => fs::read(path),
        false => Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim_end().to_owned())),
    }
}
