//! Loads and stores of a key of which nothing is known: a word of the input, say, or an item of the list.
//!
//! A direct call finds the key's cell, and the code then uses that as it would any other. The callee is the runtime's
//! search of the hash table, or if there are tables a *finder*, which tries those first.
//!
//! Only a new key, or one that is a literal of the program, needs the general helper. So that alone can change a
//! slot, and the cached keys are reloaded only after it.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Switch;
use cranelift_module::FuncId;
use esojit_languages::ska::analyze::families::Families;
use esojit_languages::ska::syntax::Side;
use esojit_runtime::Stop;
use esojit_runtime::abi::helpers;
use esojit_runtime::ska::CELL_BIAS;

use super::tables::Table;
use super::views::View;
use super::{ACC, Translator, digits};
use crate::codegen::{Area, Builder, Codegen, Convention};

/// The last search, while straight-line code has done nothing that could change its string or move its cell.
#[derive(Clone, Copy)]
pub(super) struct Found {
    key: [Value; 2],
    cell: Value,
}

impl Translator<'_, '_, '_> {
    /// The address of the cell of the key in `side`, or of a 0.
    fn find_cell(&mut self, side: Side) -> Value {
        let View { start, len, .. } = self.view(side);
        let earlier = self.found.filter(|found| found.key == [start, len]);
        let cell = match (earlier, self.shared.finder) {
            (Some(found), _) => found.cell,
            (None, Some(finder)) => {
                let (finder, run) = (self.b.function(finder), self.b.run);
                let call = self.b.call_for_operation(finder, &[run, start, len]);
                self.b.inst_results(call)[0]
            }
            (None, None) => self.b.call_directly(helpers::SKA_FIND_CELL, &[start, len]),
        };
        self.found.insert(Found { key: [start, len], cell }).cell
    }

    pub(super) fn load_any_key(&mut self) {
        let address = self.find_cell(Side::Source);
        let in_cell = |this: &mut Self, miss| {
            let cell = this.b.load(I64, Area::Cells, address, 0);
            this.b.guard(cell, miss);
            let value = this.b.ins().iadd_imm_s(cell, -CELL_BIAS);
            this.b.set(ACC, value);
        };
        self.with_slow_path(in_cell, |this| {
            let key = this.update_text(Side::Source);
            this.b.call(helpers::SKA_LOAD, &[key]);
            let value = this.b.result(I64);
            this.b.set(ACC, value);
        });
    }

    pub(super) fn store_any_key(&mut self) {
        let acc = self.b.get(ACC);
        let in_cell = |this: &mut Self, miss| {
            let (address, cell) = (this.find_cell(Side::Dest), this.b.ins().iadd_imm_s(acc, CELL_BIAS));
            let old = this.b.load(I64, Area::Cells, address, 0);
            [old, cell].into_iter().for_each(|value| this.b.guard(value, miss));
            this.b.store(Area::Cells, cell, address, 0);
        };
        self.in_line_if_hot(in_cell, |this| {
            let key = this.update_text(Side::Dest);
            this.b.call(helpers::SKA_STORE, &[key, acc]);
            this.scalars.reload(this.b);
        });
        self.forwarding.forget(self.b);
        self.found = None;
    }
}

/// Defines the finder, which takes the start and the length of a key. It reads the key a byte at a time, as that was
/// probably written.
pub(super) fn define_finder(codegen: &mut Codegen<'_>, families: &Families) -> Result<FuncId, Stop> {
    let convention = Convention { registers: &[I64; 2], passed: 2, returned: 0 };
    let id = codegen.declare("find_cell", &convention.signature())?;
    let mut by_length = BTreeMap::<usize, Vec<usize>>::new();
    families
        .all
        .iter()
        .enumerate()
        .for_each(|(table, it)| by_length.entry(it.pattern.len()).or_default().push(table));
    codegen.function(id, convention, |b| {
        b.set_hot(true);
        let ([start, len], hashed, mut switch) = ([b.get(0), b.get(1)], b.create_block(), Switch::new());
        let arms = Vec::from_iter(by_length.keys().map(|_| b.create_block()));
        by_length.keys().zip(&arms).for_each(|(&len, &arm)| switch.set_entry(len as u128, arm));
        switch.emit(b, len, hashed);
        for (arm, tables) in arms.into_iter().zip(by_length.values()) {
            b.enter(arm);
            tables.iter().for_each(|&table| return_if_in_table(b, families, table, start));
            b.ins().jump(hashed, &[]);
        }
        b.enter(hashed);
        let cell = b.call_directly(helpers::SKA_FIND_CELL, &[start, len]);
        b.ins().return_(&[cell]);
    })?;
    Ok(id)
}

/// Returns the address of the key's cell, if the key at `start` is in `table`. It has the table's length.
fn return_if_in_table(b: &mut Builder<'_, '_>, families: &Families, table: usize, start: Value) {
    let (family, miss, flags) = (&families.all[table], b.create_block(), b.flags(Area::Bytes));
    for (position, shared) in
        (0..).zip(&family.pattern).filter_map(|(position, byte)| Some((position, (*byte)?)))
    {
        let byte = b.ins().uload8(I64, flags, start, position);
        let is_shared = b.ins().icmp_imm_u(IntCC::Equal, byte, i64::from(shared));
        b.guard(is_shared, miss);
    }
    let bytes = Vec::from_iter(
        family.digits.iter().map(|it| b.ins().uload8(I64, flags, start, i32::from(it.position))),
    );
    let table = Table { family, number: b.int(table as i64), descriptor: Some(families.descriptors[table]) };
    let index = table.index(b, &digits::terms(None, family, &bytes), miss);
    let address = table.address(b, index);
    let cell = b.load(I64, Area::Cells, address, 0);
    b.guard(cell, miss);
    b.ins().return_(&[address]);
    b.enter(miss);
}
