//! The tables by which debuggers, profilers and crash handlers read an object's code.

pub(super) mod lines;
pub(super) mod unwind;

use cranelift_module::FuncId;
use cranelift_object::ObjectProduct;
use gimli::write::{Address, EndianVec, RelocateWriter, Relocation, RelocationTarget, Writer};
use gimli::{DW_EH_PE_pcrel, LittleEndian};
use object::write::{SectionId, SymbolId};
use object::{RelocationEncoding, RelocationFlags, RelocationKind};

pub(super) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The contents of a section that `gimli` writes.
#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl Section {
    fn new() -> Self {
        Self { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }

    fn is_empty(&self) -> bool {
        self.bytes.len() == 0
    }

    /// Makes this the contents of `section`. `start_of` finds the other sections that it refers to.
    fn put_in(
        &self,
        product: &mut ObjectProduct,
        section: SectionId,
        alignment: u64,
        start_of: impl Fn(gimli::SectionId) -> Option<SymbolId>,
    ) -> Result {
        product.object.append_section_data(section, self.bytes.slice(), alignment);
        for relocation in &self.relocations {
            let symbol = match relocation.target {
                RelocationTarget::Symbol(function) => {
                    product.function_symbol(FuncId::from_u32(function as u32))
                }
                RelocationTarget::Section(other) => {
                    start_of(other).ok_or("a table refers to a missing section")?
                }
            };
            // An exported symbol may be replaced at load time, so ELF forbids a relative reference to it.
            let (symbol, offset) = match product.object.symbol(symbol).is_local() {
                true => (symbol, 0),
                false => {
                    product.object.symbol_section_and_offset(symbol).ok_or("a table refers to an import")?
                }
            };
            let is_relative = relocation.eh_pe.is_some_and(|pointer| pointer.application() == DW_EH_PE_pcrel);
            let kind = if is_relative { RelocationKind::Relative } else { RelocationKind::Absolute };
            let place = (section, relocation.offset as u64);
            relocate(product, place, (kind, 8 * relocation.size), symbol, relocation.addend + offset as i64)?;
        }
        Ok(())
    }
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

fn address_of(function: FuncId, offset: u32) -> Address {
    Address::Symbol { symbol: function.as_u32() as usize, addend: offset.into() }
}

fn relocate(
    product: &mut ObjectProduct,
    (section, offset): (SectionId, u64),
    (kind, bits): (RelocationKind, u8),
    symbol: SymbolId,
    addend: i64,
) -> Result {
    let flags = RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size: bits };
    Ok(product.object.add_relocation(section, object::write::Relocation { offset, symbol, addend, flags })?)
}
