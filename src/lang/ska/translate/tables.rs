//! The address of a cell, from the bytes of its key.
//!
//! The first tables' addresses and lengths are copied into the run's spare registers, so that a loop needs
//! no register to reach them. Hoisted out of the loop, they would only be spilled.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::ska::analyze::families::Families;
use esojit_runtime::abi::{self, layout};
use esojit_runtime::ska::{Digit, FIXED_CELLS, Family, MOST_DIGITS, PAGE_CELLS, PAGE_OPEN};

use super::{FIRST_COMPUTED_BYTE, digits};
use crate::codegen::{Area, Builder, matching};

const FIRST_SPARE_REGISTER: usize = FIRST_COMPUTED_BYTE + 2 * (MOST_DIGITS + 1);
const COPIED_FIELDS: [i32; 2] = [layout::TABLE_CELLS, layout::TABLE_LEN];

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub number: usize,
    pub family: &'a Family,
}

/// Brings the copies up to date: all of them, or those of the tables that a helper can have moved.
pub(super) fn copy_fields(b: &mut Builder<'_, '_>, families: &Families, is_start: bool) {
    let tables = families.all.iter().enumerate().map(|(number, family)| Table { number, family });
    for table in tables.filter(|table| is_start || table.can_grow()) {
        for (field, copy) in
            COPIED_FIELDS.into_iter().filter_map(|field| Some((field, table.copy_of(field)?)))
        {
            let (value, run) = (table.original(b, field), b.run);
            b.store(Area::Machine, value, run, copy);
        }
    }
}

impl Table<'_> {
    pub fn can_grow(self) -> bool {
        self.family.size() > FIXED_CELLS
    }

    /// The offset in the run of the copy of `field`, if it has one.
    fn copy_of(self, field: i32) -> Option<i32> {
        let register =
            FIRST_SPARE_REGISTER + 2 * self.number + COPIED_FIELDS.iter().position(|&it| it == field)?;
        (register < abi::REGISTERS).then(|| layout::REGISTERS + 8 * register as i32)
    }

    fn original(self, b: &mut Builder<'_, '_>, field: i32) -> Value {
        let machine = b.machine();
        let tables = b.load(I64, Area::Machine, machine, layout::TABLES);
        b.load(I64, Area::Machine, tables, self.number as i32 * layout::TABLE_SIZE as i32 + field)
    }

    fn field(self, b: &mut Builder<'_, '_>, field: i32) -> Value {
        match self.copy_of(field) {
            Some(copy) => b.load(I64, Area::Machine, b.run, copy),
            None => self.original(b, field),
        }
    }

    pub fn address(self, b: &mut Builder<'_, '_>, index: Value) -> Value {
        let (cells, offset) = (self.field(b, layout::TABLE_CELLS), b.ins().ishl_imm_u(index, 3));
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
        let empty = b.cold_block();
        b.ins().brif(old, writable, &[], empty, &[]);

        b.enter(empty);
        let pages = self.field(b, layout::TABLE_PAGES);
        let page = b.ins().ushr_imm_u(index, i64::from(PAGE_CELLS.ilog2()));
        let (state_address, flags) = (b.ins().iadd(pages, page), b.flags(Area::Machine));
        let state = b.ins().uload8(I64, flags, state_address, 0);
        let is_open = b.ins().icmp_imm_u(IntCC::Equal, state, i64::from(PAGE_OPEN));
        b.ins().brif(is_open, writable, &[], miss, &[]);

        b.enter(writable);
        b.store(Area::Cells, cell, address, 0);
    }

    /// The index of the key whose digits are `bytes`. It jumps to `miss` if the key has no cell, and also if
    /// the bytes are the digits of a number that is too large for them, or negative.
    pub fn index(self, b: &mut Builder<'_, '_>, bytes: &[Value], miss: Block) -> Value {
        let require_below = |b: &mut Builder<'_, '_>, value, limit| {
            let is_below = b.ins().icmp(IntCC::UnsignedLessThan, value, limit);
            b.guard(is_below, miss);
        };
        let (digits, mut index, mut first) = (&self.family.digits[..], None, 0);
        while first < digits.len() {
            let (term, limit, count) = match digits::find(&b.func.dfg, &bytes[first..], &digits[first..]) {
                Some(found) => (found.number, Some(found.limit), found.digits),
                None => (
                    digit_value(b, bytes[first], digits[first]),
                    Some(digits[first].radix.into()).filter(|&it| it < 256),
                    1,
                ),
            };
            // If the family's size is whole pages, the table is never longer, so the test of its length implies this
            // one.
            let is_implied = |&limit: &u64| {
                self.can_grow() && limit == self.family.size() && limit % PAGE_CELLS as u64 == 0
            };
            if let Some(limit) = limit.filter(|limit| !is_implied(limit)) {
                let limit = b.int(limit as i64);
                require_below(b, term, limit);
            }
            let stride =
                digits[..first].iter().fold(1i64, |stride, digit| stride.wrapping_mul(digit.radix.into()));
            index = Some(index.map_or(term, |lower| {
                let product = b.ins().imul_imm_s(term, stride);
                b.ins().iadd(lower, product)
            }));
            first += count;
        }
        let index = index.unwrap_or_else(|| b.int(0));
        if self.can_grow() {
            let len = self.field(b, layout::TABLE_LEN);
            require_below(b, index, len);
        }
        index
    }
}

fn digit_value(b: &mut Builder<'_, '_>, byte: Value, digit: Digit) -> Value {
    if let Some(byte) = matching::constant(&b.func.dfg, byte) {
        return b.int((byte as u8).wrapping_sub(digit.zero).into());
    }
    let shifted = if digit.zero == 0 { byte } else { b.ins().iadd_imm_s(byte, -i64::from(digit.zero)) };
    b.low_byte(shifted)
}
