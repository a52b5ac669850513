//! Spares the register allocator two kinds of move, which it would otherwise leave in many loops.
//!
//! `x - c` becomes `x + -c`, and a counter's increment is repeated just before the back edge. In wrapping
//! arithmetic both give the same value as before. The pass comes last, since the ones before it would undo
//! the second.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, InstBuilder, Opcode, Value};

use super::edges::{Edge, before, destinations_mut};
use crate::codegen::matching::{by_constant, home};

pub(super) fn run(function: &mut Function, tree: &DominatorTree) {
    for &block in tree.cfg_rpo() {
        add_in_place_of_subtracting(function, block);
        for edge in Edge::all_from(function, block) {
            let is_conditional = function.dfg.insts[edge.branch].opcode() == Opcode::Brif;
            if is_conditional && tree.block_dominates(edge.target(function), block) {
                rematerialize_step(function, edge);
            }
        }
    }
}

/// x86-64 can add into a third register, where it can only subtract in place.
fn add_in_place_of_subtracting(function: &mut Function, block: Block) {
    for inst in Vec::from_iter(function.layout.block_insts(block)) {
        let difference = function
            .dfg
            .inst_results(inst)
            .first()
            .and_then(|&it| by_constant(&function.dfg, Opcode::Isub, it));
        if let Some((value, term)) = difference {
            let negated = before(function, inst).ins().iconst(I64, term.wrapping_neg());
            function.replace(inst).iadd(value, negated);
        }
    }
}

/// If a counter's old value is live after its next one is computed, the two get different registers, and the
/// back edge needs a block of its own for the move. Computing the next value again at the latch avoids that
/// block.
fn rematerialize_step(function: &mut Function, edge: Edge) {
    let parameters = function.dfg.block_params(edge.target(function)).to_vec();
    let latch = function.layout.inst_block(edge.branch);
    for (index, next) in Vec::<Value>::from_iter(edge.arguments(function)).into_iter().enumerate() {
        let step =
            by_constant(&function.dfg, Opcode::Iadd, next).filter(|&(old, _)| old == parameters[index]);
        let outlives = |&(old, _): &(Value, i64)| {
            let definition = function.dfg.value_def(next).inst();
            let mut later =
                std::iter::successors(definition, |&inst| function.layout.next_inst(inst)).skip(1);
            home(function, next) != latch || later.any(|inst| function.dfg.inst_args(inst).contains(&old))
        };
        if let Some((old, step)) = step.filter(outlives) {
            let next = before(function, edge.branch).ins().iadd_imm_s(old, step);
            let mut call = destinations_mut(function, edge.branch)[edge.index];
            let mut positions = 0..;
            call.update_args(&mut function.dfg.value_lists, |it| {
                if positions.next() == Some(index) { next.into() } else { it }
            });
        }
    }
}
