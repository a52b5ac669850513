//! The debug information of `-g`, for ELF: each function's name, and the line and column of its instructions.
//!
//! Only the markers of [`breakpoints`] are statements, at which a debugger stops. gdb sets one breakpoint in each block
//! for a line, however many copies of it there are, so each marker is a block of its own.

use std::collections::HashMap;
use std::path::Path;

use cranelift_object::ObjectProduct;
use esojit_runtime::Source;
use gimli::write::{
    Address, AttributeValue, DwarfUnit, LineProgram, LineString, Range, RangeList, Sections, Unit,
    UnitEntryId,
};
use gimli::{Encoding, Format, LineEncoding};
use object::SectionKind;

use super::{Result, Section, address_of};
use crate::codegen::{Record, breakpoints};

const ENCODING: Encoding = Encoding { address_size: 8, format: Format::Dwarf32, version: 4 };

/// `folder` is where the source's name starts from.
pub(crate) fn add(
    product: &mut ObjectProduct,
    functions: &[Record],
    source: &Source,
    folder: &Path,
) -> Result {
    let mut sections = Sections::new(Section::new());
    describe(functions, source, folder).write(&mut sections)?;
    let mut places = HashMap::new();
    sections.for_each(|id, contents| -> Result {
        if !contents.is_empty() {
            let section = product.object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
            places.insert(id, (section, product.object.section_symbol(section)));
        }
        Ok(())
    })?;
    sections.for_each(|id, contents| match places.get(&id) {
        Some(&(section, _)) => contents.put_in(product, section, 1, |other| Some(places.get(&other)?.1)),
        None => Ok(()),
    })
}

/// A path as DWARF can hold it: not empty, and with no NUL.
fn path(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_empty() {
        b".".into()
    } else {
        bytes.iter().map(|&byte| if byte == 0 { b'?' } else { byte }).collect()
    }
}

fn describe(functions: &[Record], source: &Source, folder: &Path) -> DwarfUnit {
    let folder = path(folder.as_os_str().as_encoded_bytes());
    let name = path(source.exact_name());
    let [folder_string, name_string] = [&folder, &name].map(|path| LineString::String(path.clone()));
    let mut lines =
        LineProgram::new(ENCODING, LineEncoding::default(), folder_string, None, name_string.clone(), None);
    let file = lines.add_file(name_string, lines.default_directory(), None);

    let (mut dwarf, mut ranges) = (DwarfUnit::new(ENCODING), Vec::new());
    let root = dwarf.unit.root();
    // The wrappers have no source, so a debugger steps over them.
    for function in functions {
        let Some(&(_, first)) = function.locations.first() else { continue };
        let first = breakpoints::offset_of(first);
        let (begin, length) = (address_of(function.id, 0), function.size.into());
        lines.begin_sequence(Some(begin));
        // The prologue gets a row of its own, by which debuggers find its end.
        for &(code, location) in [(0, first)].iter().chain(&function.locations) {
            let ((line, column), row) =
                (source.line_and_column(breakpoints::offset_of(location)), lines.row());
            (row.address_offset, row.file, row.line, row.column) =
                (code.into(), file, line as u64, column as u64);
            row.is_statement = breakpoints::is_marker(location);
            lines.generate_row();
        }
        lines.end_sequence(length);
        ranges.push(Range::StartLength { begin, length });

        let entry = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        for &(code, _) in function.locations.iter().filter(|run| breakpoints::is_marker(run.1)) {
            add_block(&mut dwarf.unit, entry, address_of(function.id, code));
        }
        let entry = dwarf.unit.get_mut(entry);
        entry.set(gimli::DW_AT_name, AttributeValue::String(function.name().into()));
        entry.set(gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(file)));
        entry.set(gimli::DW_AT_decl_line, AttributeValue::Udata(source.line_and_column(first).0 as u64));
        entry.set(gimli::DW_AT_low_pc, AttributeValue::Address(begin));
        entry.set(gimli::DW_AT_high_pc, AttributeValue::Udata(length));
    }
    dwarf.unit.line_program = lines;
    let ranges = dwarf.unit.ranges.add(RangeList(ranges));
    let root = dwarf.unit.get_mut(root);
    root.set(
        gimli::DW_AT_producer,
        AttributeValue::String(concat!("esojit ", env!("CARGO_PKG_VERSION")).into()),
    );
    root.set(gimli::DW_AT_name, AttributeValue::String(name));
    root.set(gimli::DW_AT_comp_dir, AttributeValue::String(folder));
    root.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    root.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    dwarf
}

/// Adds to `function` a block that holds only the first byte at `address`.
fn add_block(unit: &mut Unit, function: UnitEntryId, address: Address) {
    let block = unit.add(function, gimli::DW_TAG_lexical_block);
    unit.get_mut(block).set(gimli::DW_AT_low_pc, AttributeValue::Address(address));
    unit.get_mut(block).set(gimli::DW_AT_high_pc, AttributeValue::Udata(1));
    // gdb drops a block that declares nothing.
    let label = unit.add(block, gimli::DW_TAG_label);
    unit.get_mut(label).set(gimli::DW_AT_name, AttributeValue::String("line".into()));
    unit.get_mut(label).set(gimli::DW_AT_low_pc, AttributeValue::Address(address));
}
