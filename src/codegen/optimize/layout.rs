//! Block placement. Cranelift lays out blocks by their coldness and by the order of each branch's two
//! targets, so this pass sets both. It also bypasses empty blocks, so a translator may make a block for each
//! edge.
//!
//! No path changes what it does: coldness is only a hint, and a branch's targets are swapped only as its
//! condition is inverted.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder, InstructionData, Opcode, Value};
use cranelift_codegen::loop_analysis::LoopAnalysis;

use super::cleanup::remove_unreachable_blocks;
use super::edges::{before, destinations, destinations_mut, dominators, terminator};
use crate::codegen::matching::definition;

pub(super) fn run(function: &mut Function) {
    let blocks = Vec::from_iter(function.layout.blocks());
    spread_cold(function, &blocks);
    bypass_empty_blocks(function, &blocks);
    arrange(function, &blocks);
    remove_unreachable_blocks(function);
}

/// Marks a block as cold if all of its predecessors are.
fn spread_cold(function: &mut Function, blocks: &[Block]) {
    let mut warm_edges = SecondaryMap::<Block, i32>::new();
    let count = |edges: &mut SecondaryMap<Block, i32>, function: &Function, from, change| {
        let calls = destinations(function, terminator(function, from));
        calls.iter().for_each(|call| edges[call.block(&function.dfg.value_lists)] += change);
    };
    for &block in blocks.iter().filter(|&&block| !function.layout.is_cold(block)) {
        count(&mut warm_edges, function, block, 1);
    }
    for &block in &blocks[1..] {
        if warm_edges[block] == 0 && !function.layout.is_cold(block) {
            function.layout.set_cold(block);
            count(&mut warm_edges, function, block, -1);
        }
    }
}

/// Redirects each edge into a block that only jumps to that jump's target. A loop's latch then ends in the
/// conditional back edge, and Cranelift cannot sink a copy of the loop's work into each arm.
fn bypass_empty_blocks(function: &mut Function, blocks: &[Block]) {
    for &block in blocks.iter().rev() {
        let inst = terminator(function, block);
        if !matches!(function.dfg.insts[inst].opcode(), Opcode::Brif | Opcode::Jump) {
            continue;
        }
        for index in 0..destinations(function, inst).len() {
            let target = destinations(function, inst)[index].block(&function.dfg.value_lists);
            let first = function.layout.first_inst(target).map(|first| function.dfg.insts[first]);
            if let Some(InstructionData::Jump { destination, .. }) = first
                && function.dfg.num_block_params(target) == 0
                && !function.layout.is_cold(target)
            {
                destinations_mut(function, inst)[index] =
                    destination.deep_clone(&mut function.dfg.value_lists);
            }
        }
    }
}

/// Cranelift falls through to a branch's second target. This puts there the one that stays in the loop, or
/// else the earlier in the source.
fn arrange(function: &mut Function, blocks: &[Block]) {
    let ((graph, tree), mut loops) = (dominators(function), LoopAnalysis::new());
    loops.compute(function, &graph, &tree);
    let mut positions = SecondaryMap::<Block, usize>::new();
    blocks.iter().enumerate().for_each(|(position, &block)| positions[block] = position);
    let preference = |block: Block| (std::cmp::Reverse(loops.loop_level(block)), positions[block]);

    for &block in blocks.iter().filter(|&&block| tree.is_reachable(block)) {
        let inst = terminator(function, block);
        if let InstructionData::Brif { arg, blocks: calls, .. } = function.dfg.insts[inst] {
            let [first, second] = calls.map(|call| call.block(&function.dfg.value_lists));
            let is_cold = function.layout.is_cold(first) || function.layout.is_cold(second);
            if !is_cold && preference(first) < preference(second) && !tree.block_dominates(first, block) {
                invert(function, inst, arg);
            }
        }
    }
}

fn invert(function: &mut Function, branch: Inst, condition: Value) {
    let (definition, mut cursor) = (definition(&function.dfg, condition), before(function, branch));
    let inverse = match definition {
        Some(InstructionData::IntCompare { cond, args: [left, right], .. }) => {
            cursor.ins().icmp(cond.complement(), left, right)
        }
        // Some targets lack the complement of an ordered comparison.
        Some(InstructionData::FloatCompare { .. }) => return,
        _ => cursor.ins().icmp_imm_u(IntCC::Equal, condition, 0),
    };
    function.dfg.inst_args_mut(branch)[0] = inverse;
    destinations_mut(function, branch).reverse();
}
