//! Loads and stores of computed keys, as indexing of arrays.
//!
//! - A [*template*](esojit_languages::ska::ir::template) is a string of known length, some of whose bytes are
//!   computed. Those stay in variables.
//! - A [*family*](esojit_languages::ska::analyze::families) is the keys that match one pattern. Its computed bytes
//!   are the digits of an index.
//! - A *table* is a family's array of cells. A cell holds its value plus a bias, so 0 means "not here".
//! - A *stray* is a key of a family that has no cell, usually because its page is too empty to be worth its memory.
//!   It is in the hash table.
//!
//! A stored key is in exactly one place: a cell, a literal's slot, or the hash table. An access has up to three
//! paths:
//!
//! 1. In line, it indexes the family's table and finds a cell that is not 0. If [`digits`](super::digits) sees that
//!    the bytes are the digits of one number, the index is that number, after one unsigned test.
//! 2. The table's *stub* works the index out digit by digit, and then probes the hash table. It is a function of its
//!    own so that the loop's registers are not spent on it.
//! 3. The helper does the rest: it takes pages, grows the table, and reports a missing key.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::FuncId;
use esojit_languages::ska::analyze::families::Families;
use esojit_languages::ska::ir::template::{Content, TemplateId};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::Stop;
use esojit_runtime::abi::helpers::{self, Helper};
use esojit_runtime::abi::layout;
use esojit_runtime::ska::{CELL_BIAS, LONGEST_SHORT_KEY};

use super::tables::{self, Table};
use super::{ACC, Translator, hashing};
use crate::codegen::{Area, Builder, Codegen};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Access {
    Load,
    Store,
}

impl Access {
    fn helper(self) -> Helper {
        [helpers::SKA_LOAD_DIGITS, helpers::SKA_STORE_DIGITS][self as usize]
    }
}

impl<'a> Translator<'a, '_, '_> {
    /// The table of the key that `template` is in `side`, and a value for each digit. If it has no table,
    /// this runs `effect` on the register instead.
    fn key(&mut self, side: Side, template: TemplateId, effect: Effect) -> Option<(Table<'a>, Vec<Value>)> {
        let analysis = self.shared.analysis;
        let Some(number) = analysis.families.table_of(analysis.templates.get(template)) else {
            self.materialize(side, Content::Template(template));
            self.effect(effect);
            return None;
        };
        let (family, bytes) = (&analysis.families.all[number], self.template_bytes(side, template));
        Some((
            Table { number, family },
            family.digits.iter().map(|it| bytes[usize::from(it.position)]).collect(),
        ))
    }

    fn out_of_line(&mut self, access: Access, table: Table<'_>, digits: &[Value]) {
        let mut arguments = vec![self.b.int(table.number as i64), self.b.pack(digits)];
        arguments.extend((access == Access::Store).then(|| self.b.get(ACC)));
        self.b.call_stub(self.shared.stubs[&(table.number, access)], &arguments);
    }

    pub(super) fn load_key(&mut self, template: TemplateId) {
        let Some((table, digits)) = self.key(Side::Source, template, Effect::Load) else { return };
        // The paths merge on the biased value, so that subtracting the bias can fold into what follows.
        let done = self.b.create_block();
        let cell = self.b.append_block_param(done, I64);
        if self.b.is_hot() {
            let miss = self.b.cold_block();
            self.forwarding.reuse(self.b, table.number, &digits, done);
            let index = table.index(self.b, &digits, miss);
            let address = table.address(self.b, index);
            let found = self.b.load(I64, Area::Cells, address, 0);
            self.b.ins().brif(found, done, &[found.into()], miss, &[]);
            self.b.enter(miss);
        }
        self.out_of_line(Access::Load, table, &digits);
        let value = self.b.result(I64);
        let biased = self.b.ins().iadd_imm_s(value, CELL_BIAS);
        self.b.ins().jump(done, &[biased.into()]);

        self.b.enter(done);
        self.forwarding.remember(self.b, table.number, &digits, cell);
        let value = self.with_offset(cell, -CELL_BIAS);
        self.b.set(ACC, value);
    }

    pub(super) fn store_key(&mut self, template: TemplateId) {
        let Some((table, digits)) = self.key(Side::Dest, template, Effect::Store) else { return };
        if self.shared.has_exposed_keys {
            self.scalars.forget();
        }
        if self.shared.analysis.families.overlaps_another(table.number) {
            self.forwarding.forget(self.b);
        }
        let acc = self.b.get(ACC);
        let cell = self.with_offset(acc, CELL_BIAS);
        self.forwarding.remember(self.b, table.number, &digits, cell);
        let in_line = |this: &mut Self, miss| {
            let index = table.index(this.b, &digits, miss);
            table.store(this.b, index, cell, miss);
        };
        let out_of_line = |this: &mut Self| this.out_of_line(Access::Store, table, &digits);
        if self.b.is_hot() { self.with_slow_path(in_line, out_of_line) } else { out_of_line(self) }
    }
}

/// Defines the stub `id`, which stands in for the helper of `access`.
pub(super) fn define_stub(
    codegen: &mut Codegen<'_>,
    id: FuncId,
    families: &Families,
    (number, access): (usize, Access),
) -> Result<(), Stop> {
    let table = Table { number, family: &families.all[number] };
    codegen.stub(id, |b| {
        // With one digit or none, the inline path has already made the same search.
        if table.family.digits.len() > 1 {
            search(b, table, access);
        }
        b.pass_on_to(access.helper());
        if access == Access::Store {
            tables::copy_fields(b, families, false);
        }
    })
}

/// Returns from the stub if the key is in its cell, or is a stray of a family that is large enough to be sparse.
fn search(b: &mut Builder<'_, '_>, table: Table<'_>, access: Access) {
    let ([word, value], miss) = ([1, 2].map(|index| b.stub_argument(index)), b.create_block());
    let shifts = (0..).step_by(8).take(table.family.digits.len());
    let digits = Vec::from_iter(shifts.map(|shift| b.ins().ushr_imm_u(word, shift)));
    let index = table.index(b, &digits, miss);
    if access == Access::Load {
        let address = table.address(b, index);
        let cell = b.load(I64, Area::Cells, address, 0);
        b.guard(cell, miss);
        let found = b.ins().iadd_imm_s(cell, -CELL_BIAS);
        b.return_from_stub(Some(found));
    } else {
        let cell = b.ins().iadd_imm_s(value, CELL_BIAS);
        table.store(b, index, cell, miss);
        b.return_from_stub(None);
    }

    b.enter(miss);
    if table.can_grow() && table.family.pattern.len() <= LONGEST_SHORT_KEY {
        let mut bytes =
            Vec::from_iter(table.family.pattern.iter().map(|byte| b.int(byte.unwrap_or(0).into())));
        table
            .family
            .digits
            .iter()
            .zip(digits)
            .for_each(|(digit, byte)| bytes[usize::from(digit.position)] = byte);
        hashing::probe(b, &bytes, |b, bucket| {
            let found =
                (access == Access::Load).then(|| b.load(I64, Area::Cells, bucket, layout::BUCKET_VALUE));
            if access == Access::Store {
                b.store(Area::Cells, value, bucket, layout::BUCKET_VALUE);
            }
            b.return_from_stub(found);
        });
    }
}
