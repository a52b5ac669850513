//! Puts a program in a section of an ELF executable, with a segment of its own. So `strip` leaves it, and the
//! system loads it.

mod trim;

use object::elf::{
    FileHeader64, PF_R, PT_GNU_EH_FRAME, PT_LOAD, ProgramHeader64, SHF_ALLOC, SHT_PROGBITS, SHT_STRTAB,
    SectionHeader64,
};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};
use object::{NativeEndian as Endian, U32, U64, pod};

type Header = FileHeader64<Endian>;
type Section = SectionHeader64<Endian>;
type Segment = ProgramHeader64<Endian>;

const ENDIAN: Endian = Endian {};
const SECTION: &str = ".esojit";

/// A copy of `executable` with `program` as its last segment, and without the sections that it has no use for.
/// `None` unless it is an ELF file of this machine's kind, with its section headers and its unwind tables.
pub fn with_program(executable: &[u8], program: &[u8]) -> Option<Vec<u8>> {
    let mut header = *Header::parse(executable).ok()?;
    let mut segments = header.program_headers(ENDIAN, executable).ok()?.to_vec();
    let mut sections = header.section_headers(ENDIAN, executable).ok()?.to_vec();
    let names = sections.get(header.shstrndx(ENDIAN, executable).ok()? as usize)?;
    let mut names = names.data(ENDIAN, executable).ok()?.to_vec();

    // Sections refer to each other by number, so only the last ones can go.
    let is_loaded = |section: &Section| section.sh_flags(ENDIAN) & u64::from(SHF_ALLOC) != 0;
    sections.truncate(sections.iter().rposition(is_loaded)? + 1);
    let ranges = segments.iter().map(|segment| segment.file_range(ENDIAN));
    let ranges = ranges.chain(sections.iter().filter_map(|section| section.file_range(ENDIAN)));
    let mut file = executable.get(..ranges.map(|(start, size)| start + size).max()? as usize)?.to_vec();
    trim::trim(&mut file, &mut segments, &mut sections, &names);

    let [program_name, names_name] = [SECTION, ".shstrtab"].map(|name| {
        let offset = names.len() as u32;
        names.extend(name.bytes().chain([0]));
        offset
    });
    let mut section = append_section(&mut file, program_name, SHT_PROGBITS, program);
    load(&mut section, &mut segments)?;
    sections.extend([section, append_section(&mut file, names_name, SHT_STRTAB, &names)]);

    header.e_shoff.set(ENDIAN, append(&mut file, pod::bytes_of_slice(&sections)));
    header.e_shnum.set(ENDIAN, sections.len().try_into().ok()?);
    header.e_shstrndx.set(ENDIAN, sections.len() as u16 - 1);
    let tables = [(0, pod::bytes_of(&header)), (header.e_phoff(ENDIAN), pod::bytes_of_slice(&segments))];
    for (offset, table) in tables {
        file.get_mut(offset as usize..)?.get_mut(..table.len())?.copy_from_slice(table);
    }
    Some(file)
}

/// Gives `section` an address above all others, and a segment. Their table has no room to grow, so that takes the
/// place of the one for the unwind tables.
fn load(section: &mut Section, segments: &mut Vec<Segment>) -> Option<()> {
    segments.remove(segments.iter().position(|segment| segment.p_type(ENDIAN) == PT_GNU_EH_FRAME)?);
    // Loaded segments are listed in the order of their addresses.
    let index = segments.iter().rposition(|segment| segment.p_type(ENDIAN) == PT_LOAD)?;
    let last = segments[index];
    let (end, page) = (last.p_vaddr(ENDIAN) + last.p_memsz(ENDIAN), last.p_align(ENDIAN));
    let address = end.checked_next_multiple_of(page)? + section.sh_offset(ENDIAN) % page;
    section.sh_addr.set(ENDIAN, address);
    section.sh_flags.set(ENDIAN, SHF_ALLOC.into());
    let segment = Segment {
        p_flags: U32::new(ENDIAN, PF_R),
        p_offset: section.sh_offset,
        p_vaddr: section.sh_addr,
        p_paddr: section.sh_addr,
        p_filesz: section.sh_size,
        p_memsz: section.sh_size,
        ..last
    };
    segments.insert(index + 1, segment);
    Some(())
}

/// Appends `contents`, and returns the header of a section for them that is not loaded.
fn append_section(file: &mut Vec<u8>, name: u32, kind: u32, contents: &[u8]) -> Section {
    Section {
        sh_name: U32::new(ENDIAN, name),
        sh_type: U32::new(ENDIAN, kind),
        sh_flags: U64::default(),
        sh_addr: U64::default(),
        sh_offset: U64::new(ENDIAN, append(file, contents)),
        sh_size: U64::new(ENDIAN, contents.len() as u64),
        sh_link: U32::default(),
        sh_info: U32::default(),
        sh_addralign: U64::new(ENDIAN, 1),
        sh_entsize: U64::default(),
    }
}

/// Appends `bytes` at an aligned offset, and returns that.
fn append(file: &mut Vec<u8>, bytes: &[u8]) -> u64 {
    let offset = file.len().next_multiple_of(8);
    file.resize(offset, 0);
    file.extend(bytes);
    offset as u64
}
