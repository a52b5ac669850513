//! Pattern matching on the instruction that defines a value.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, DataFlowGraph, Function, Inst, InstructionData, Opcode, Value, ValueDef};

pub(crate) fn definition(dfg: &DataFlowGraph, value: Value) -> Option<InstructionData> {
    dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
}

/// The block that defines `value`.
pub(crate) fn home(function: &Function, value: Value) -> Option<Block> {
    match function.dfg.value_def(value) {
        ValueDef::Param(block, _) => Some(block),
        definition => function.layout.inst_block(definition.inst()?),
    }
}

/// Whether `inst` has one result, and can run wherever its operands are ready.
pub(crate) fn is_pure(dfg: &DataFlowGraph, inst: Inst) -> bool {
    let (opcode, flags) = (dfg.insts[inst].opcode(), dfg.insts[inst].memflags_data(dfg));
    let has_effect =
        opcode.can_trap() || opcode.can_store() || opcode.is_call() || opcode.other_side_effects();
    let is_movable = !opcode.can_load() || flags.is_some_and(|flags| flags.readonly() && flags.can_move());
    dfg.inst_results(inst).len() == 1 && !has_effect && is_movable
}

/// The integer that `value` is, if it is a constant word.
pub(crate) fn constant(dfg: &DataFlowGraph, value: Value) -> Option<i64> {
    match definition(dfg, value)? {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } if dfg.value_type(value) == I64 => {
            Some(imm.bits())
        }
        _ => None,
    }
}

/// The operands of `value`, if `wanted` makes it.
pub(crate) fn binary(dfg: &DataFlowGraph, wanted: Opcode, value: Value) -> Option<[Value; 2]> {
    match definition(dfg, value)? {
        InstructionData::Binary { opcode, args } if opcode == wanted => Some(args),
        _ => None,
    }
}

/// Likewise, where the second operand is a constant. In a sum or a product, either may be.
pub(crate) fn by_constant(dfg: &DataFlowGraph, wanted: Opcode, value: Value) -> Option<(Value, i64)> {
    let [left, right] = binary(dfg, wanted, value)?;
    let commuted =
        || Some((right, constant(dfg, left).filter(|_| matches!(wanted, Opcode::Iadd | Opcode::Imul))?));
    constant(dfg, right).map(|constant| (left, constant)).or_else(commuted)
}
