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
//! 2. A [stub](super::stubs) works the index out digit by digit, and then probes the hash table.
//! 3. The helper does the rest: it takes pages, grows the table, and reports a missing key.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::ska::ir::template::{Content, TemplateId};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::ska::CELL_BIAS;

use super::digits::{self, Term};
use super::stubs::{Access, Stub};
use super::tables::Table;
use super::{ACC, Translator};
use crate::codegen::Area;

/// A key that has a table.
struct Key {
    table: usize,
    /// A value for each digit.
    bytes: Vec<Value>,
    terms: Vec<Term>,
}

impl<'a> Translator<'a, '_, '_> {
    /// The key that `template` is in `side`. If it has no table, this runs `effect` on the register instead.
    fn key(&mut self, side: Side, template: TemplateId, effect: Effect) -> Option<Key> {
        let analysis = self.shared.analysis;
        let Some(table) = analysis.families.table_of(analysis.templates.get(template)) else {
            self.materialize(side, Content::Template(template));
            self.live[side as usize] = true;
            self.effect(effect, None);
            return None;
        };
        let (family, bytes) = (&analysis.families.all[table], self.template_bytes(side, template));
        let bytes = Vec::from_iter(family.digits.iter().map(|it| bytes[usize::from(it.position)]));
        Some(Key { table, terms: digits::terms(Some(&self.b.func.dfg), family, &bytes), bytes })
    }

    /// The table of `key`, and its index there.
    fn locate(&mut self, key: &Key, miss: Block) -> (Table<'a>, Value) {
        let (families, number) = (&self.shared.analysis.families, self.b.int(key.table as i64));
        let table = Table {
            family: &families.all[key.table],
            number,
            descriptor: Some(families.descriptors[key.table]),
        };
        (table, table.index(self.b, &key.terms, miss))
    }

    /// Calls the stub that loads `key`, or that stores `cell` under it.
    fn out_of_line(&mut self, key: &Key, cell: Option<Value>) {
        let (families, access) =
            (&self.shared.analysis.families, cell.map_or(Access::Load, |_| Access::Store));
        let (family, mut arguments) =
            (&families.all[key.table], Vec::from_iter(key.terms.iter().map(|term| term.value)));
        let stub = Stub::new(&self.b.func.dfg, access, (key.table, family), &key.bytes, &mut arguments);
        let mut stubs = self.shared.stubs.borrow_mut();
        let count = stubs.len();
        let (id, _) = *stubs.entry(stub).or_insert_with(|| {
            (self.b.declare_stub(&format!("{}{count}", ["load", "store"][access as usize])), key.table)
        });
        arguments.extend(cell);
        arguments.extend((!family.can_grow()).then(|| self.b.int(key.table as i64)));
        self.b.call_stub(id, &arguments);
    }

    pub(super) fn load_key(&mut self, template: TemplateId) {
        let Some(key) = self.key(Side::Source, template, Effect::Load) else { return };
        // The paths merge on the biased value, so that subtracting the bias can fold into what follows.
        let done = self.b.create_block();
        let cell = self.b.append_block_param(done, I64);
        if self.b.is_hot() {
            let miss = self.b.cold_block();
            self.forwarding.reuse(self.b, key.table, &key.bytes, done);
            let (table, index) = self.locate(&key, miss);
            let address = table.address(self.b, index);
            let found = self.b.load(I64, Area::Cells, address, 0);
            self.b.ins().brif(found, done, &[found.into()], miss, &[]);
            self.b.enter(miss);
        }
        self.out_of_line(&key, None);
        let value = self.b.result(I64);
        let biased = self.b.ins().iadd_imm_s(value, CELL_BIAS);
        self.b.ins().jump(done, &[biased.into()]);

        self.b.enter(done);
        self.forwarding.remember(self.b, key.table, &key.bytes, cell);
        let value = self.with_offset(cell, -CELL_BIAS);
        self.b.set(ACC, value);
    }

    pub(super) fn store_key(&mut self, template: TemplateId) {
        let Some(key) = self.key(Side::Dest, template, Effect::Store) else { return };
        if self.shared.has_exposed_keys {
            self.scalars.forget();
        }
        if self.shared.analysis.families.overlaps_another(key.table) {
            self.forwarding.forget(self.b);
        }
        let acc = self.b.get(ACC);
        let cell = self.with_offset(acc, CELL_BIAS);
        self.forwarding.remember(self.b, key.table, &key.bytes, cell);
        let in_line = |this: &mut Self, miss| {
            let (table, index) = this.locate(&key, miss);
            table.store(this.b, index, cell, miss);
        };
        self.in_line_if_hot(in_line, |this| this.out_of_line(&key, Some(cell)));
    }
}
