//! The debug information of `-g`, for ELF: each function's name, and the line and column of its instructions.

use std::collections::HashMap;
use std::env;

use cranelift_object::ObjectProduct;
use esojit_runtime::Source;
use gimli::write::{AttributeValue, DwarfUnit, LineProgram, LineString, Range, RangeList, Sections};
use gimli::{Encoding, Format, LineEncoding};
use object::SectionKind;

use super::{Result, Section, address_of};
use crate::codegen::Record;

const ENCODING: Encoding = Encoding { address_size: 8, format: Format::Dwarf32, version: 4 };

pub(crate) fn add(product: &mut ObjectProduct, functions: &[Record], source: &Source) -> Result {
    let mut sections = Sections::new(Section::new());
    describe(functions, source).write(&mut sections)?;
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

fn describe(functions: &[Record], source: &Source) -> DwarfUnit {
    let folder = path(env::current_dir().unwrap_or_default().as_os_str().as_encoded_bytes());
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
        let (begin, length) = (address_of(function.id), function.size.into());
        lines.begin_sequence(Some(begin));
        // The prologue gets a row of its own, by which debuggers find its end.
        for &(code, offset) in [(0, first)].iter().chain(&function.locations) {
            let ((line, column), row) = (source.line_and_column(offset), lines.row());
            (row.address_offset, row.file, row.line, row.column) =
                (code.into(), file, line as u64, column as u64);
            lines.generate_row();
        }
        lines.end_sequence(length);
        ranges.push(Range::StartLength { begin, length });

        let entry = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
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
    root.set(gimli::DW_AT_low_pc, AttributeValue::Address(gimli::write::Address::Constant(0)));
    root.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    dwarf
}
