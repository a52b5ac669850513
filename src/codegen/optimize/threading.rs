//! Jump threading, by tail duplication.
//!
//! Ska writes an `else` as a second test of the same value, in the block where the arms of the first test
//! join. This gives each arm its own copy of that block, in which range analysis can then decide the second
//! test.
//!
//! Every path still runs the same instructions. Later blocks get the block's values as parameters, so each
//! use sees the definition from the copy that ran.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, BlockArg, Function, InstructionData, Value};
use foldhash::HashMap;

use super::cleanup::Cleanup;
use super::edges::{Edge, destinations_mut, dominators, terminator};
use crate::codegen::matching::{constant, definition, is_pure};

/// The most instructions in a block that is copied.
const LARGEST: usize = 24;
/// The most blocks that are copied in one function. Each takes time in proportion to the function's size.
const MOST_BLOCKS: usize = 32;

pub(super) fn run(function: &mut Function, cleanup: Cleanup) {
    let (mut graph, mut tree) = dominators(function);
    let mut count = 0;
    for block in Vec::from_iter(tree.cfg_rpo().copied()) {
        if count < MOST_BLOCKS && repeats_a_test(function, &graph, &tree, block) {
            duplicate(function, &graph, &tree, block);
            (graph, tree) = dominators(function);
            count += 1;
        }
    }
    if count > 0 {
        cleanup(function);
    }
}

/// The value that `condition` compares with 0.
fn tested(function: &Function, condition: Value) -> Option<Value> {
    let InstructionData::IntCompare { args: [value, zero], .. } = definition(&function.dfg, condition)?
    else {
        return None;
    };
    (constant(&function.dfg, zero) == Some(0)).then_some(value)
}

/// Whether `block` is a small, pure one that joins the two arms of a test, and tests the same value.
fn repeats_a_test(function: &Function, graph: &ControlFlowGraph, tree: &DominatorTree, block: Block) -> bool {
    let (dfg, insts) = (&function.dfg, || function.layout.block_insts(block));
    let branch = tree.idom(block).map(|fork| dfg.insts[terminator(function, fork)]);
    let Some(InstructionData::Brif { arg: condition, .. }) = branch else { return false };
    let Some(value) = tested(function, condition) else { return false };
    let is_forward = |source: Block| !tree.block_dominates(block, source) && !function.layout.is_cold(source);
    graph.pred_iter(block).count() == 2
        && graph.pred_iter(block).all(|source| is_forward(source.block))
        && insts().nth(LARGEST).is_none()
        && matches!(
            dfg.insts[terminator(function, block)],
            InstructionData::Brif { .. } | InstructionData::Jump { .. }
        )
        && insts().rev().skip(1).all(|inst| is_pure(dfg, inst))
        && insts()
            .flat_map(|inst| dfg.inst_results(inst))
            .any(|&result| tested(function, result) == Some(value))
}

/// Sends the first edge into `block` to a copy of it.
fn duplicate(function: &mut Function, graph: &ControlFlowGraph, tree: &DominatorTree, block: Block) {
    let Some(source) = graph.pred_iter(block).next() else { return };
    let Some(edge) = Edge::all_from(function, source.block).find(|edge| edge.target(function) == block)
    else {
        return;
    };
    pass_values_down(function, tree, block);

    let copy = function.dfg.make_block();
    function.layout.insert_block(copy, block);
    let mut copies =
        HashMap::from_iter(function.dfg.block_params(block).iter().copied().zip(edge.arguments(function)));
    destinations_mut(function, edge.branch)[edge.index] = function.dfg.block_call(copy, &[]);
    for inst in Vec::from_iter(function.layout.block_insts(block)) {
        let new = function.dfg.clone_inst(inst);
        function.dfg.map_inst_values(new, |value| copies.get(&value).copied().unwrap_or(value));
        copies.extend(
            function
                .dfg
                .inst_results(inst)
                .iter()
                .copied()
                .zip(function.dfg.inst_results(new).iter().copied()),
        );
        let place = function.srcloc(inst);
        function.layout.append_inst(new, copy);
        function.set_srcloc(new, place);
    }
}

/// Passes the values that `block` defines to the blocks that it dominates, as parameters. Its copy can then
/// pass its own.
fn pass_values_down(function: &mut Function, tree: &DominatorTree, block: Block) {
    // The child of `block` in the dominator tree that each lower block lies under.
    let mut subtrees = SecondaryMap::<Block, Option<Block>>::new();
    let mut below = Vec::new();
    for &other in tree.cfg_rpo() {
        subtrees[other] =
            tree.idom(other).and_then(|above| if above == block { Some(other) } else { subtrees[above] });
        below.extend(subtrees[other].map(|child| (other, child)));
    }
    let results = function.layout.block_insts(block).flat_map(|inst| function.dfg.inst_results(inst));
    let values = Vec::from_iter(function.dfg.block_params(block).iter().chain(results).copied());
    let mut parameters = HashMap::default();
    for (child, &value) in
        tree.children(block).flat_map(|child| values.iter().map(move |value| (child, value)))
    {
        let ty = function.dfg.value_type(value);
        parameters.insert((child, value), function.dfg.append_block_param(child, ty));
    }

    for source in below.iter().map(|&(other, _)| other).chain([block]) {
        for edge in Edge::all_from(function, source) {
            if tree.idom(edge.target(function)) == Some(block) {
                let mut call = destinations_mut(function, edge.branch)[edge.index];
                call.extend(values.iter().copied().map(BlockArg::from), &mut function.dfg.value_lists);
                destinations_mut(function, edge.branch)[edge.index] = call;
            }
        }
    }
    for (other, child) in below {
        for inst in Vec::from_iter(function.layout.block_insts(other)) {
            function
                .dfg
                .map_inst_values(inst, |value| parameters.get(&(child, value)).copied().unwrap_or(value));
        }
    }
}
