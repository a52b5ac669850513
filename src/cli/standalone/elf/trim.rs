//! Cuts the loaded sections that a program has no use for out of a copy of this executable.

use object::StringTable;
use object::elf::PT_LOAD;
use object::read::elf::{ProgramHeader, SectionHeader};

use super::{ENDIAN, Section, Segment};

/// The static libraries of `backend/runtime_archive.rs`, since the copy links nothing, and the unwind tables, since
/// a panic ends it at once and it has no symbols to show a backtrace with.
const UNUSED: [&str; 4] = [".esojit.runtime", ".eh_frame", ".eh_frame_hdr", ".gcc_except_table"];

/// Empties the unused sections that end a segment, which is where linkers put them. No address of the rest changes.
pub fn trim(file: &mut Vec<u8>, segments: &mut [Segment], sections: &mut [Section], names: &[u8]) {
    for index in 0..segments.len() {
        let segment = &mut segments[index];
        if segment.p_type(ENDIAN) != PT_LOAD {
            continue;
        }
        let ((start, size), page) = (segment.file_range(ENDIAN), segment.p_align(ENDIAN).max(1));
        let end = start + size;
        let used = sections.iter().filter(|section| !is_unused(section, names));
        let ends = used.filter_map(|section| section.file_range(ENDIAN)).map(|(offset, size)| offset + size);
        let Some(new_end) = ends.filter(|it| (start + 1..=end).contains(it)).max() else { continue };

        let new_size = new_end - start;
        if segment.p_memsz(ENDIAN) == size {
            segment.p_memsz.set(ENDIAN, new_size);
        }
        segment.p_filesz.set(ENDIAN, new_size);
        for section in sections.iter_mut().filter(|section| is_unused(section, names)) {
            if (new_end..end).contains(&section.sh_offset(ENDIAN)) {
                section.sh_offset.set(ENDIAN, new_end);
                section.sh_addr.set(ENDIAN, segment.p_vaddr(ENDIAN) + new_size);
                section.sh_size.set(ENDIAN, 0);
            }
        }

        // Only whole pages go, because a later segment must keep its place within a page.
        let gap = (end - new_end) / page * page;
        file.drain(new_end as usize..(new_end + gap) as usize);
        let offsets = segments.iter_mut().map(|segment| &mut segment.p_offset);
        for offset in offsets.chain(sections.iter_mut().map(|section| &mut section.sh_offset)) {
            if offset.get(ENDIAN) >= end {
                offset.set(ENDIAN, offset.get(ENDIAN) - gap);
            }
        }
    }
}

fn is_unused(section: &Section, names: &[u8]) -> bool {
    let name = section.name(ENDIAN, StringTable::new(names, 0, names.len() as u64));
    UNUSED.iter().any(|unused| name == Ok(unused.as_bytes()))
}
