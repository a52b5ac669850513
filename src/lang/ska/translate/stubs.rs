//! The slow path of an access to a table.
//!
//! It is a function of its own, so that the loop spends neither registers nor code on it. It takes the terms that the
//! inline path used, and works the key's bytes out from those as the program did. It then finds the cell digit by
//! digit, probes the hash table, and at last calls the helper. Accesses that are alike share one stub.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{DataFlowGraph, InstBuilder, InstructionData, Opcode, Value};
use cranelift_module::FuncId;
use esojit_languages::ska::analyze::families::Families;
use esojit_runtime::Stop;
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::ska::{CELL_BIAS, Digit, Family, LONGEST_SHORT_KEY};

use super::digits::{self, DEEPEST, are_equal};
use super::hashing;
use super::tables::Table;
use crate::codegen::matching::{constant, definition};
use crate::codegen::{Area, Builder, Codegen};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Load,
    Store,
}

/// How a byte of the key is worked out from the stub's arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Formula {
    Argument(usize),
    Constant(i64),
    Binary(Opcode, Box<[Self; 2]>),
}

impl Formula {
    /// The formula of `value`. Whatever it needs that is not among the `arguments` is added to them.
    fn of(dfg: &DataFlowGraph, value: Value, arguments: &mut Vec<Value>) -> Self {
        let argument = arguments.iter().position(|&argument| are_equal(dfg, argument, value, DEEPEST));
        match (argument, definition(dfg, value)) {
            (Some(argument), _) => Self::Argument(argument),
            (_, Some(InstructionData::Binary { opcode, args })) => {
                let operand = |value| {
                    constant(dfg, value).map_or_else(|| Self::of(dfg, value, arguments), Self::Constant)
                };
                Self::Binary(opcode, Box::new(args.map(operand)))
            }
            _ => {
                arguments.push(value);
                Self::Argument(arguments.len() - 1)
            }
        }
    }

    fn emit(&self, b: &mut Builder<'_, '_>) -> Value {
        match *self {
            Self::Argument(index) => b.stub_argument(index),
            Self::Constant(constant) => b.int(constant),
            Self::Binary(opcode, ref operands) => {
                let [left, right] = operands.each_ref().map(|operand| operand.emit(b));
                let (inst, dfg) = b.ins().Binary(opcode, I64, left, right);
                dfg.first_result(inst)
            }
        }
    }
}

/// All that a stub's code depends on. Its arguments are the terms, the cell that a store writes, and the table's
/// number if it serves several.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Stub {
    access: Access,
    /// Tables that cannot grow need no descriptor, so one stub serves all that have the same digits.
    only_table: Option<usize>,
    digits: Vec<Digit>,
    /// Whether a term is a number. If none is, the inline path has already searched the cells as the stub would.
    has_number: bool,
    bytes: Vec<Formula>,
    /// How many arguments those take.
    arguments: usize,
}

impl Stub {
    /// The stub for the key of `table` whose digits are `bytes`. The `arguments` start as its terms.
    pub fn new(
        dfg: &DataFlowGraph,
        access: Access,
        (table, family): (usize, &Family),
        bytes: &[Value],
        arguments: &mut Vec<Value>,
    ) -> Self {
        Self {
            access,
            only_table: family.can_grow().then_some(table),
            digits: family.digits.clone(),
            has_number: arguments.len() < bytes.len(),
            bytes: bytes.iter().map(|&byte| Formula::of(dfg, byte, arguments)).collect(),
            arguments: arguments.len(),
        }
    }

    /// Defines it as `id`. `table` is one that it serves. A load's result is the value, and not the cell.
    pub fn define(
        &self,
        codegen: &mut Codegen<'_>,
        id: FuncId,
        families: &Families,
        table: usize,
    ) -> Result<(), Stop> {
        codegen.stub(id, |b| {
            let bytes = Vec::from_iter(self.bytes.iter().map(|byte| byte.emit(b)));
            let cell = (self.access == Access::Store).then(|| b.stub_argument(self.arguments));
            let number = match self.only_table {
                Some(table) => b.int(table as i64),
                None => b.stub_argument(self.arguments + usize::from(cell.is_some())),
            };
            let descriptor = self.only_table.map(|table| families.descriptors[table]);
            let table = Table { family: &families.all[table], number, descriptor };
            if self.has_number {
                search_cells(b, table, &bytes, cell);
            }
            if self.only_table.is_some() && table.family.pattern.len() <= LONGEST_SHORT_KEY {
                search_strays(b, table, &bytes, cell);
            }
            let word = b.pack(&bytes);
            match cell.map(|cell| b.ins().iadd_imm_s(cell, -CELL_BIAS)) {
                Some(value) => b.pass_on_to(helpers::SKA_STORE_DIGITS, &[number, word, value]),
                None => b.pass_on_to(helpers::SKA_LOAD_DIGITS, &[number, word]),
            }
        })
    }
}

fn return_value(b: &mut Builder<'_, '_>, cell: Value) {
    let value = b.ins().iadd_imm_s(cell, -CELL_BIAS);
    b.return_from_stub(Some(value));
}

/// Returns from the stub if the key is in its cell, or can be put there. `stored` is the cell of a store.
fn search_cells(b: &mut Builder<'_, '_>, table: Table<'_>, bytes: &[Value], stored: Option<Value>) {
    let miss = b.create_block();
    let index = table.index(b, &digits::terms(None, table.family, bytes), miss);
    if let Some(cell) = stored {
        table.store(b, index, cell, miss);
        b.return_from_stub(None);
    } else {
        let address = table.address(b, index);
        let cell = b.load(I64, Area::Cells, address, 0);
        b.guard(cell, miss);
        return_value(b, cell);
    }
    b.enter(miss);
}

/// Returns from the stub if the key is in the hash table.
fn search_strays(b: &mut Builder<'_, '_>, table: Table<'_>, digits: &[Value], stored: Option<Value>) {
    let mut bytes = Vec::from_iter(table.family.pattern.iter().map(|byte| b.int(byte.unwrap_or(0).into())));
    table
        .family
        .digits
        .iter()
        .zip(digits)
        .for_each(|(digit, &byte)| bytes[usize::from(digit.position)] = byte);
    hashing::probe(b, &bytes, |b, bucket| match stored {
        Some(cell) => {
            b.store(Area::Cells, cell, bucket, layout::BUCKET_VALUE);
            b.return_from_stub(None);
        }
        None => {
            let cell = b.load(I64, Area::Cells, bucket, layout::BUCKET_VALUE);
            return_value(b, cell);
        }
    });
}
