//! Loads and stores of keys that are templates.
//!
//! The usual path indexes the family's table, and finds a cell that is not 0. Everything else is cold: a
//! digit or an index out of range, a page that is not open, a stray in the hash table, a missing key.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::ska::{CELL_BIAS, Digit, FIXED_CELLS, Family, LONGEST_SHORT_KEY, PAGE_CELLS, PAGE_OPEN};

use super::{ACC, Translator, digits, hashing};
use crate::codegen::{Area, Builder, matching};
use crate::lang::ska::syntax::{Effect, Side};
use crate::lang::ska::template::{Content, TemplateId};

/// A key, and the table of its family.
struct Key<'a> {
    table: usize,
    family: &'a Family,
    /// A value for each of its bytes. Only the low eight bits count.
    bytes: Vec<Value>,
    /// The index, if it is simply the digits' bytes. Cold code then works from it, so that the hot path need
    /// not keep what the bytes came from.
    word: Option<Variable>,
}

impl<'a> Translator<'a, '_, '_> {
    /// The key that `template` is in `side`. If it has no table, this runs `effect` on the register instead.
    fn key(&mut self, side: Side, template: TemplateId, effect: Effect) -> Option<Key<'a>> {
        let analysis = self.shared.analysis;
        let Some(table) = analysis.families.table_of(analysis.templates.get(template)) else {
            self.materialize(side, Content::Template(template));
            self.effect(effect);
            return None;
        };
        let family = &analysis.families.all[table];
        let is_plain = family.digits.iter().all(|digit| (digit.zero, digit.radix) == (0, 256));
        let word = (is_plain && self.b.is_hot).then(|| self.b.declare_var(I64));
        Some(Key { table, family, bytes: self.template_bytes(side, template), word })
    }

    pub(super) fn load_key(&mut self, template: TemplateId) {
        let Some(key) = self.key(Side::Source, template, Effect::Load) else { return };
        let b = &mut *self.b;
        let by_helper = |b: &mut Builder<'_, '_>| {
            let arguments = key.for_helper(b);
            b.call(helpers::SKA_LOAD_DIGITS, &arguments);
            b.result(I64)
        };
        if !b.is_hot {
            let value = by_helper(b);
            return b.set(ACC, value);
        }
        // The paths meet with the bias still on, so that taking it off can fold into what follows.
        let (miss, done) = (b.cold_block(), b.create_block());
        let cell = b.append_block_param(done, I64);
        let finish = |b: &mut Builder<'_, '_>, value| {
            let cell = b.ins().iadd_imm_s(value, CELL_BIAS);
            b.ins().jump(done, &[cell.into()]);
        };
        self.forwarding.reuse(b, key.table, &key.digit_bytes(), done);
        let index = key.index(b, miss);
        let address = key.cell_address(b, index);
        let found = b.load(I64, Area::Cells, address, 0);
        b.ins().brif(found, done, &[found.into()], miss, &[]);

        b.enter(miss);
        key.probe(b, |b, bucket| {
            let value = b.load(I64, Area::Cells, bucket, layout::BUCKET_VALUE);
            finish(b, value);
        });
        let value = by_helper(b);
        finish(b, value);

        b.enter(done);
        self.forwarding.remember(b, key.table, &key.digit_bytes(), cell);
        let value = b.ins().iadd_imm_s(cell, -CELL_BIAS);
        b.set(ACC, value);
    }

    pub(super) fn store_key(&mut self, template: TemplateId) {
        let Some(key) = self.key(Side::Dest, template, Effect::Store) else { return };
        if self.shared.has_exposed_keys {
            self.scalars.forget();
        }
        let (value, b) = (self.b.get(ACC), &mut *self.b);
        let cell = b.ins().iadd_imm_s(value, CELL_BIAS);
        self.forwarding.remember(b, key.table, &key.digit_bytes(), cell);
        let by_helper = |b: &mut Builder<'_, '_>| {
            let [table, digits] = key.for_helper(b);
            b.call(helpers::SKA_STORE_DIGITS, &[table, digits, value]);
        };
        if !b.is_hot {
            return by_helper(b);
        }
        let (empty, writable, miss, done) =
            (b.cold_block(), b.create_block(), b.cold_block(), b.create_block());
        let index = key.index(b, miss);
        let address = key.cell_address(b, index);
        let old = b.load(I64, Area::Cells, address, 0);
        b.ins().brif(old, writable, &[], empty, &[]);

        b.enter(empty);
        let (pages, page) =
            (key.field(b, layout::TABLE_PAGES), b.ins().ushr_imm_u(index, i64::from(PAGE_CELLS.ilog2())));
        let (state_address, flags) = (b.ins().iadd(pages, page), b.flags(Area::Machine));
        let state = b.ins().uload8(I64, flags, state_address, 0);
        let is_open = b.ins().icmp_imm_u(IntCC::Equal, state, i64::from(PAGE_OPEN));
        b.ins().brif(is_open, writable, &[], miss, &[]);

        b.enter(writable);
        b.guard(cell, miss);
        b.store(Area::Cells, cell, address, 0);
        b.ins().jump(done, &[]);

        b.enter(miss);
        key.probe(b, |b, bucket| {
            b.store(Area::Cells, value, bucket, layout::BUCKET_VALUE);
            b.ins().jump(done, &[]);
        });
        by_helper(b);
        b.ins().jump(done, &[]);
        b.enter(done);
    }
}

impl Key<'_> {
    fn can_grow(&self) -> bool {
        self.family.size() > FIXED_CELLS
    }

    fn field(&self, b: &mut Builder<'_, '_>, offset: i32) -> Value {
        let machine = b.machine();
        let tables = b.load(I64, Area::Fixed, machine, layout::TABLES);
        // Even a field that never changes is not marked so. Hoisted out of a loop, it would be spilled.
        b.load(I64, Area::Machine, tables, self.table as i32 * layout::TABLE_SIZE as i32 + offset)
    }

    fn cell_address(&self, b: &mut Builder<'_, '_>, index: Value) -> Value {
        let (cells, offset) = (self.field(b, layout::TABLE_CELLS), b.ins().ishl_imm_u(index, 3));
        b.ins().iadd(cells, offset)
    }

    fn digit_bytes(&self) -> Vec<Value> {
        self.family.digits.iter().map(|digit| self.bytes[usize::from(digit.position)]).collect()
    }

    fn for_helper(&self, b: &mut Builder<'_, '_>) -> [Value; 2] {
        let word = match self.word {
            Some(word) => b.value_of(word),
            None => b.pack(&self.digit_bytes()),
        };
        [b.int(self.table as i64), word]
    }

    /// Runs `found` on the key's bucket, if its family is large enough to be sparse and it is a stray.
    fn probe(&self, b: &mut Builder<'_, '_>, found: impl FnOnce(&mut Builder<'_, '_>, Value)) {
        if self.can_grow() && self.bytes.len() <= LONGEST_SHORT_KEY {
            let mut bytes = self.bytes.clone();
            if let Some(word) = self.word.map(|word| b.value_of(word)) {
                for (shift, digit) in (0..).step_by(8).zip(&self.family.digits) {
                    bytes[usize::from(digit.position)] = b.ins().ushr_imm_u(word, shift);
                }
            }
            hashing::probe(b, &bytes, found);
        }
    }

    /// The index of the key's cell. Jumps to `miss` if it has none.
    fn index(&self, b: &mut Builder<'_, '_>, miss: Block) -> Value {
        let (bytes, digits) = (self.digit_bytes(), &self.family.digits[..]);
        let len = self.can_grow().then(|| self.field(b, layout::TABLE_LEN));
        let require_cell = |b: &mut Builder<'_, '_>, index| {
            self.word.into_iter().for_each(|word| b.def_var(word, index));
            if let Some(len) = len {
                let exists = b.ins().icmp(IntCC::UnsignedLessThan, index, len);
                b.guard(exists, miss);
            }
            index
        };
        let (mut terms, mut first) = (Vec::new(), 0);
        while first < digits.len() {
            let number = digits::find(&b.func.dfg, &bytes[first..], &digits[first..]);
            let part = first..first + number.as_ref().map_or(1, |number| number.digits);
            let by_digits =
                |b: &mut Builder<'_, '_>| combine(b, &bytes[part.clone()], &digits[part.clone()], miss);
            let term = match (number, len) {
                // The table never outgrows its family by a whole page, so its length is the only limit.
                (Some(number), Some(len))
                    if number.limit == self.family.size() && number.limit % PAGE_CELLS as u64 == 0 =>
                {
                    let index = below_or(b, number.number, len, |b| {
                        let index = by_digits(b);
                        require_cell(b, index)
                    });
                    self.word.into_iter().for_each(|word| b.def_var(word, index));
                    return index;
                }
                (Some(number), _) => {
                    let limit = b.int(number.limit as i64);
                    below_or(b, number.number, limit, by_digits)
                }
                (None, _) => by_digits(b),
            };
            terms.push((term, stride(&digits[..first])));
            first = part.end;
        }
        let index = sum(b, terms);
        require_cell(b, index)
    }
}

fn stride(below: &[Digit]) -> i64 {
    below.iter().fold(1, |stride, digit| stride.wrapping_mul(digit.radix.into()))
}

fn sum(b: &mut Builder<'_, '_>, terms: Vec<(Value, i64)>) -> Value {
    let products = Vec::from_iter(terms.into_iter().map(|(term, stride)| match stride {
        1 => term,
        _ => b.ins().imul_imm_s(term, stride),
    }));
    products.into_iter().reduce(|total, product| b.ins().iadd(total, product)).unwrap_or_else(|| b.int(0))
}

/// `value` if it is below `limit`, as it usually is, and otherwise the result of `rare`.
fn below_or(
    b: &mut Builder<'_, '_>,
    value: Value,
    limit: Value,
    rare: impl FnOnce(&mut Builder<'_, '_>) -> Value,
) -> Value {
    let (otherwise, next) = (b.cold_block(), b.create_block());
    let (result, is_below) =
        (b.append_block_param(next, I64), b.ins().icmp(IntCC::UnsignedLessThan, value, limit));
    b.ins().brif(is_below, next, &[value.into()], otherwise, &[]);
    b.enter(otherwise);
    let other = rare(b);
    b.ins().jump(next, &[other.into()]);
    b.enter(next);
    result
}

/// The number whose digits are `bytes`. Jumps to `miss` if one is out of its range.
fn combine(b: &mut Builder<'_, '_>, bytes: &[Value], digits: &[Digit], miss: Block) -> Value {
    let term = |(place, (&byte, digit)): (usize, (&Value, &Digit))| {
        let value = match matching::constant(&b.func.dfg, byte) {
            Some(byte) => b.int((byte as u8).wrapping_sub(digit.zero).into()),
            None => {
                let shifted =
                    if digit.zero == 0 { byte } else { b.ins().iadd_imm_s(byte, -i64::from(digit.zero)) };
                b.low_byte(shifted)
            }
        };
        if digit.radix < 256 {
            let is_digit = b.ins().icmp_imm_u(IntCC::UnsignedLessThan, value, i64::from(digit.radix));
            b.guard(is_digit, miss);
        }
        (value, stride(&digits[..place]))
    };
    let terms = bytes.iter().zip(digits).enumerate().map(term).collect();
    sum(b, terms)
}
