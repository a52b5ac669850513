//! Unwind tables: `.eh_frame` in ELF, `__compact_unwind` in Mach-O, and `.pdata` and `.xdata` in COFF.
//!
//! `cranelift-object` has none for Windows, and its `.eh_frame` holds absolute addresses, which a
//! position-independent file cannot have in a read-only section.

use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_object::ObjectProduct;
use gimli::write::{EhFrame, FrameTable};
use gimli::{DW_EH_PE_pcrel, DW_EH_PE_sdata4};
use object::write::StandardSection;
use object::{Architecture, BinaryFormat, RelocationKind, SectionFlags, SectionKind, macho};

use super::{Result, Section, address_of, relocate};
use crate::codegen::Record;

/// Windows' description of a frame that starts with `push rbp; mov rbp, rsp`, as all of ours do. That is all that a
/// walk of the stack needs. Cranelift's has the saved registers too, but at wrong offsets, which can lie outside the
/// stack.
pub(crate) const WINDOWS_FRAME: [u8; 8] = {
    let (version, prologue_bytes, code_count, rbp) = (1, 4, 2, 5);
    // A code is the offset after an instruction, and what that has done. The last comes first.
    let (set_frame_register, push) = (3, 0);
    [version, prologue_bytes, code_count, rbp, 4, set_frame_register, 1, rbp << 4 | push]
};

pub(crate) fn add(product: &mut ObjectProduct, functions: &[Record], isa: &dyn TargetIsa) -> Result {
    match product.object.format() {
        BinaryFormat::Coff => add_for_windows(product, functions),
        BinaryFormat::MachO => add_for_apple(product, functions),
        _ => add_frames(product, functions, isa),
    }
}

fn add_frames(product: &mut ObjectProduct, functions: &[Record], isa: &dyn TargetIsa) -> Result {
    let Some(mut common) = isa.create_systemv_cie() else { return Ok(()) };
    common.fde_address_encoding = DW_EH_PE_pcrel | DW_EH_PE_sdata4;
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for function in functions {
        if let Some(UnwindInfo::SystemV(info)) = &function.unwind {
            table.add_fde(common, info.to_fde(address_of(function.id, 0)));
        }
    }
    let mut frames = EhFrame(Section::new());
    table.write_eh_frame(&mut frames)?;
    let section = product.object.section_id(StandardSection::EhFrame);
    frames.0.put_in(product, section, 8, |_| None)
}

/// An entry is a function's address, its size, its kind of frame, and two pointers that only exceptions use. Every
/// function has a frame pointer, which is all that a walk of the stack needs.
fn add_for_apple(product: &mut ObjectProduct, functions: &[Record]) -> Result {
    const UNWIND_X86_64_MODE_RBP_FRAME: u32 = 0x0100_0000;
    const UNWIND_ARM64_MODE_FRAME: u32 = 0x0400_0000;
    let frame = match product.object.architecture() {
        Architecture::X86_64 => UNWIND_X86_64_MODE_RBP_FRAME,
        _ => UNWIND_ARM64_MODE_FRAME,
    };
    let section = product.object.add_section(b"__LD".into(), b"__compact_unwind".into(), SectionKind::Debug);
    product.object.section_mut(section).flags = SectionFlags::MachO { flags: macho::S_ATTR_DEBUG };
    for function in functions {
        let entry = [0, 0, function.size, frame, 0, 0, 0, 0].map(u32::to_le_bytes);
        let offset = product.object.append_section_data(section, entry.as_flattened(), 8);
        let code = product.function_symbol(function.id);
        relocate(product, (section, offset), (RelocationKind::Absolute, 64), code, 0)?;
    }
    Ok(())
}

/// An entry of `.pdata` is a function's start, its end, and the place of its description in `.xdata`.
fn add_for_windows(product: &mut ObjectProduct, functions: &[Record]) -> Result {
    let [entries, descriptions] = [".pdata", ".xdata"]
        .map(|name| product.object.add_section(Vec::new(), name.into(), SectionKind::ReadOnlyData));
    product.object.append_section_data(descriptions, &WINDOWS_FRAME, 4);
    let description = product.object.section_symbol(descriptions);
    for function in functions {
        let code = product.function_symbol(function.id);
        for (symbol, addend) in [(code, 0), (code, function.size.into()), (description, 0)] {
            let field = product.object.append_section_data(entries, &[0; 4], 4);
            relocate(product, (entries, field), (RelocationKind::ImageOffset, 32), symbol, addend)?;
        }
    }
    Ok(())
}
