//! Store-to-load forwarding for tables: a load reuses the value of the last access to its table, if that was provably
//! of the same key.
//!
//! Cranelift cannot, because the cold paths between the two accesses call helpers. Each table's last key and
//! cell are variables, so they follow every path. They vanish wherever no load can use them.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;
use esojit_languages::ska::analyze::families::Families;

use crate::codegen::Builder;
use crate::codegen::matching::constant;

/// How many tables this is done for. Each call has to forget them all.
const MOST_TABLES: usize = 16;

struct LastAccess {
    /// 1 if `digits` and `cell` are valid, and otherwise 0.
    is_known: Variable,
    digits: Vec<Variable>,
    cell: Variable,
}

/// The last access to each of the first tables.
pub(super) struct Forwarding(Vec<LastAccess>);

impl Forwarding {
    /// This belongs in the entry block.
    pub fn new(b: &mut Builder<'_, '_>, families: &Families) -> Self {
        let zero = b.int(0);
        let mut variable = || {
            let variable = b.declare_var(I64);
            b.def_var(variable, zero);
            variable
        };
        let accesses = families.all.iter().take(MOST_TABLES).map(|family| LastAccess {
            is_known: variable(),
            digits: family.digits.iter().map(|_| variable()).collect(),
            cell: variable(),
        });
        Self(accesses.collect())
    }

    /// Invalidates every table's last access, after code that may have stored any key.
    pub fn forget(&self, b: &mut Builder<'_, '_>) {
        let no = b.int(0);
        self.0.iter().for_each(|last| b.def_var(last.is_known, no));
    }

    /// Notes that the key with `digits` now has the biased value `cell`.
    pub fn remember(&self, b: &mut Builder<'_, '_>, table: usize, digits: &[Value], cell: Value) {
        let Some(last) = self.0.get(table) else { return };
        let yes = b.int(1);
        let values = last.digits.iter().zip(digits).chain([(&last.is_known, &yes), (&last.cell, &cell)]);
        values.for_each(|(&variable, &value)| b.def_var(variable, value));
    }

    /// Jumps to `done` with the last cell, if that is the one for `digits`.
    pub fn reuse(&self, b: &mut Builder<'_, '_>, table: usize, digits: &[Value], done: Block) {
        let Some(last) = self.0.get(table) else { return };
        let is_known = b.value_of(last.is_known);
        if constant(&b.func.dfg, is_known) == Some(0) {
            return;
        }
        let (otherwise, yes) = (b.create_block(), b.int(1));
        for (&variable, &wanted) in last.digits.iter().zip(digits).chain([(&last.is_known, &yes)]) {
            let held = b.value_of(variable);
            b.guard_provably_equal(wanted, held, otherwise);
        }
        let cell = b.value_of(last.cell);
        b.ins().jump(done, &[cell.into()]);
        b.enter(otherwise);
    }
}
