//! Speculates that a dividend is not negative, where it could be only by wrapping.
//!
//! A counter that starts at 0, a sum of such counters and a square are all of that kind, but range analysis cannot rule
//! out that they wrap. A division of one by a constant gets a test of its sign, which is well predicted, and a cold copy
//! for when the test fails. [`division`](super::division) can then make the original unsigned.

use std::collections::BTreeMap;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, Function, Inst, InstBuilder, InstructionData, Opcode, Value};

use super::edges::{Edge, dominators};
use crate::codegen::matching::constant;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    /// Not negative, unless a sum has wrapped.
    #[default]
    Natural,
    /// Not negative, unless a product has. One that goes round a loop soon does, as a hash is meant to.
    Product,
    Any,
}

pub(super) fn run(function: &mut Function) {
    let blocks = Vec::from_iter(dominators(function).1.cfg_rpo().copied());
    let mut groups = BTreeMap::<(Block, Value), Vec<Inst>>::new();
    for &block in blocks.iter().filter(|&&block| !function.layout.is_cold(block)) {
        for inst in function.layout.block_insts(block) {
            if let InstructionData::Binary { opcode: Opcode::Sdiv | Opcode::Srem, args: [dividend, divisor] } =
                function.dfg.insts[inst]
                && constant(&function.dfg, divisor) > Some(1)
            {
                groups.entry((block, dividend)).or_default().push(inst);
            }
        }
    }
    if groups.is_empty() {
        return;
    }
    let signs = signs(function, &blocks);
    for ((_, dividend), divisions) in
        groups.into_iter().filter(|&((_, dividend), _)| signs[dividend] != Sign::Any)
    {
        speculate(function, &divisions, dividend);
    }
}

/// The sign of each value. All start as natural, and are weakened until none changes.
fn signs(function: &Function, blocks: &[Block]) -> SecondaryMap<Value, Sign> {
    let (dfg, mut signs) =
        (&function.dfg, SecondaryMap::<Value, Sign>::with_capacity(function.dfg.num_values()));
    dfg.block_params(blocks[0]).iter().for_each(|&parameter| signs[parameter] = Sign::Any);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &block in blocks {
            for inst in function.layout.block_insts(block) {
                let operand = |index: usize| signs[dfg.inst_args(inst)[index]];
                let sign = match (dfg.insts[inst].opcode(), dfg.inst_args(inst)) {
                    (Opcode::Iconst, _) if constant(dfg, dfg.first_result(inst)) >= Some(0) => Sign::Natural,
                    (Opcode::Iadd, _) => operand(0).max(operand(1)),
                    (Opcode::Select, _) => operand(1).max(operand(2)),
                    (Opcode::Imul, [left, right]) if left == right => Sign::Product,
                    (Opcode::Imul | Opcode::Ishl, _) => operand(0).max(operand(1)).max(Sign::Product),
                    (Opcode::Srem, _) if operand(0) != Sign::Any => Sign::Natural,
                    (Opcode::Sdiv, _) if operand(0).max(operand(1)) != Sign::Any => Sign::Natural,
                    _ => Sign::Any,
                };
                dfg.inst_results(inst).iter().for_each(|&result| signs[result] = sign);
            }
            // What a cold block passes on is usually the same variable, loaded again after a call.
            for edge in Edge::all_from(function, block).filter(|_| !function.layout.is_cold(block)) {
                for (argument, &parameter) in
                    edge.arguments(function).zip(dfg.block_params(edge.target(function)))
                {
                    if signs[argument] != Sign::Natural {
                        has_changed |= std::mem::replace(&mut signs[parameter], Sign::Any) != Sign::Any;
                    }
                }
            }
        }
    }
    signs
}

/// Replaces the `divisions` of `dividend` by a test of its sign where the first was, and two copies of them all.
fn speculate(function: &mut Function, divisions: &[Inst], dividend: Value) {
    let block = function.layout.inst_block(divisions[0]).expect("it was found in a block");
    let ([natural, negative, rest], location) =
        ([(); 3].map(|()| function.dfg.make_block()), function.srcloc(divisions[0]));
    function.layout.split_block(rest, divisions[0]);
    for arm in [natural, negative] {
        function.layout.insert_block(arm, rest);
        let mut cursor = FuncCursor::new(function).at_bottom(arm).with_srcloc(location);
        let results = Vec::from_iter(divisions.iter().map(|&inst| {
            let (opcode, divisor) =
                (cursor.func.dfg.insts[inst].opcode(), cursor.func.dfg.inst_args(inst)[1]);
            let divisor = constant(&cursor.func.dfg, divisor).expect("that is why it was chosen");
            let divisor = cursor.ins().iconst(I64, divisor);
            let (copy, dfg) = cursor.ins().Binary(opcode, I64, dividend, divisor);
            BlockArg::from(dfg.first_result(copy))
        }));
        cursor.ins().jump(rest, &results);
    }
    function.layout.set_cold(negative);
    let mut cursor = FuncCursor::new(function).at_bottom(block).with_srcloc(location);
    let is_natural = cursor.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, dividend, 0);
    cursor.ins().brif(is_natural, natural, &[], negative, &[]);
    for &inst in divisions {
        let result = function.dfg.first_result(inst);
        function.layout.remove_inst(inst);
        function.dfg.clear_results(inst);
        function.dfg.attach_block_param(rest, result);
    }
}
