//! The address of a cell, from the bytes of its key.
//!
//! A table's address and the windows of its axes are read from its descriptor, which is in the run.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_runtime::abi::layout;
use esojit_runtime::ska::{Digit, Family, PAGE_CELLS, PAGE_OPEN, is_one_byte, values_of};

use super::digits::Term;
use crate::codegen::{Area, Builder, matching};

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub family: &'a Family,
    pub number: Value,
    /// The first word of its descriptor. A stub that serves several tables does without, and so none of those may grow.
    pub descriptor: Option<usize>,
}

impl Table<'_> {
    fn field(self, b: &mut Builder<'_, '_>, field: i32) -> Value {
        let machine = b.machine();
        let tables = b.load(I64, Area::Machine, machine, layout::TABLES);
        if let Some(number) = matching::constant(&b.func.dfg, self.number) {
            return b.load(I64, Area::Machine, tables, (number * layout::TABLE_SIZE) as i32 + field);
        }
        let offset = b.ins().imul_imm_s(self.number, layout::TABLE_SIZE);
        let table = b.ins().iadd(tables, offset);
        b.load(I64, Area::Machine, table, field)
    }

    /// The offset in the run of a word of its descriptor.
    fn offset_of(self, word: usize) -> Option<i32> {
        Some(layout::DESCRIPTORS + 8 * (self.descriptor? + word) as i32)
    }

    pub fn address(self, b: &mut Builder<'_, '_>, index: Value) -> Value {
        let cells = match self.offset_of(0) {
            Some(offset) => b.load(I64, Area::Machine, b.run, offset),
            None => self.field(b, layout::TABLE_CELLS),
        };
        let offset = b.ins().ishl_imm_u(index, 3);
        b.ins().iadd(cells, offset)
    }

    /// Writes `cell` at `index`, unless the key may be a stray or `cell` is 0. Then it jumps to `miss`.
    pub fn store(self, b: &mut Builder<'_, '_>, index: Value, cell: Value, miss: Block) {
        let (unsure, writable, address) = (b.cold_block(), b.sibling_block(), self.address(b, index));
        // Both the old cell and the new have to be other than 0. A common bit proves that in one branch, and the bias
        // gives nearly any two cells one.
        let old = b.load(I64, Area::Cells, address, 0);
        let common = b.ins().band(old, cell);
        b.ins().brif(common, writable, &[], unsure, &[]);

        b.enter(unsure);
        b.guard(cell, miss);
        let pages = self.field(b, layout::TABLE_PAGES);
        let page = b.ins().ushr_imm_u(index, i64::from(PAGE_CELLS.ilog2()));
        let (state_address, flags) = (b.ins().iadd(pages, page), b.flags(Area::Machine));
        let state = b.ins().uload8(I64, flags, state_address, 0);
        let is_open = b.ins().icmp_imm_u(IntCC::Equal, state, i64::from(PAGE_OPEN));
        b.ins().brif(is_open, writable, &[], miss, &[]);

        b.enter(writable);
        b.store(Area::Cells, cell, address, 0);
    }

    /// The index of the key whose digits are `terms`. It jumps to `miss` if the key has no cell, and also if a term is a
    /// number that is too large for its digits, or negative.
    pub fn index(self, b: &mut Builder<'_, '_>, terms: &[Term], miss: Block) -> Value {
        let (axes, mut index) = (Vec::from_iter(self.family.axes()), None);
        for (axis, &digits) in axes.iter().enumerate().rev() {
            let terms = Vec::from_iter(terms.iter().filter(|term| term.axis == axis));
            let window = self.offset_of(1 + axis).filter(|_| self.family.can_grow());
            let number = match (&terms[..], window) {
                (&[byte], Some(window)) if axis + 1 < axes.len() && is_one_byte(digits) => {
                    let (low, value) = (half_word(b, window + 4), without_zero(b, byte.value, digits[0]));
                    let offset = b.ins().isub(value, low);
                    b.low_byte(offset)
                }
                // No window is wider than its axis, so the test of the window will do.
                (&[&Term { value, limit: Some(limit), .. }], Some(_)) if limit == values_of(digits) => value,
                _ => number_of(b, &terms, digits, miss),
            };
            let Some(window) = window else { return number };
            let extent = half_word(b, window);
            require_below(b, number, extent, miss);
            index = Some(index.map_or(number, |above| {
                let product = b.ins().imul(above, extent);
                b.ins().iadd(product, number)
            }));
        }
        index.expect("a family has an axis")
    }
}

/// The number on the axis of `digits`, from its `terms`.
fn number_of(b: &mut Builder<'_, '_>, terms: &[&Term], digits: &[Digit], miss: Block) -> Value {
    let mut sum = None;
    for term in terms {
        let digit = digits[term.first];
        let (value, limit) = match term.limit {
            Some(limit) => (term.value, Some(limit)),
            None => {
                (digit_value(b, term.value, digit), Some(digit.radix.into()).filter(|&radix| radix < 256))
            }
        };
        if let Some(limit) = limit {
            let limit = b.int(limit as i64);
            require_below(b, value, limit, miss);
        }
        sum = Some(sum.map_or(value, |lower| {
            let product = b.ins().imul_imm_s(value, values_of(&digits[..term.first]) as i64);
            b.ins().iadd(lower, product)
        }));
    }
    sum.unwrap_or_else(|| b.int(0))
}

/// Half a word of a descriptor.
fn half_word(b: &mut Builder<'_, '_>, offset: i32) -> Value {
    let (flags, run) = (b.flags(Area::Machine), b.run);
    b.ins().uload32(flags, run, offset)
}

fn require_below(b: &mut Builder<'_, '_>, value: Value, limit: Value, miss: Block) {
    let is_below = b.ins().icmp(IntCC::UnsignedLessThan, value, limit);
    b.guard(is_below, miss);
}

fn without_zero(b: &mut Builder<'_, '_>, byte: Value, digit: Digit) -> Value {
    if digit.zero == 0 { byte } else { b.ins().iadd_imm_s(byte, -i64::from(digit.zero)) }
}

fn digit_value(b: &mut Builder<'_, '_>, byte: Value, digit: Digit) -> Value {
    if let Some(byte) = matching::constant(&b.func.dfg, byte) {
        return b.int((byte as u8).wrapping_sub(digit.zero).into());
    }
    let value = without_zero(b, byte, digit);
    b.low_byte(value)
}
