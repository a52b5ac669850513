//! Loop versioning: gives a loop a fast copy that never comes back from a slow path.
//!
//! A guard that fails calls a helper, and then rejoins the loop. So nothing that the guard has shown holds afterwards,
//! and the helper may have changed any field. In the fast copy a failing guard leaves for the original loop, which
//! becomes cold, finishes the iteration, and then enters the copy again from the top.
//!
//! The copy makes no calls, so most fields that it reads are invariant. Their loads are hoisted in front of it, with the
//! invariant guards that every iteration passes. If one of those fails, the iteration runs in the original. Either way
//! each iteration does what it did before, so the pass needs to know nothing of induction variables. The guards that
//! repeat are then folded by [`ranges`](super::ranges).

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{
    AliasRegion, Block, BlockArg, Function, Inst, InstBuilder, InstructionData, Opcode, Value, ValueDef,
};
use cranelift_codegen::loop_analysis::{Loop, LoopAnalysis};
use foldhash::{HashMap, HashSet};

use super::cleanup::Cleanup;
use super::duplication::Duplication;
use super::edges::{Edge, dominators, incoming_edges, replace_with_value, terminator};
use super::numbering::Expression;
use crate::codegen::Area;
use crate::codegen::matching::{home, is_pure};

/// The fewest edges to slow paths that make a loop worth copying.
const FEWEST_GUARDS: usize = 2;
/// The most instructions in a fast copy.
const LARGEST: usize = 700;

/// `allowance` is how many more instructions may be copied.
pub(super) fn run(function: &mut Function, allowance: &mut usize, cleanup: Cleanup) {
    if *allowance == 0 {
        return;
    }
    let ((graph, tree), mut loops) = (dominators(function), LoopAnalysis::new());
    loops.compute(function, &graph, &tree);
    let mut bodies = SecondaryMap::<Loop, Vec<Block>>::new();
    for &block in tree.cfg_rpo() {
        std::iter::successors(loops.innermost_loop(block), |&it| loops.loop_parent(it))
            .for_each(|it| bodies[it].push(block));
    }
    let mut order = Vec::from_iter(loops.loops());
    order.sort_by_key(|&it| std::cmp::Reverse(loops.loop_level(loops.loop_header(it))));

    let (mut duplication, mut versions, mut is_taken) =
        (Duplication::default(), Vec::new(), EntitySet::new());
    let incoming = incoming_edges(function);
    for body in order.into_iter().map(|it| &bodies[it]) {
        let fast = (!body.iter().any(|&block| is_taken.contains(block)))
            .then(|| fast_blocks(function, body, allowance));
        if let Some(fast) = fast.flatten() {
            is_taken.extend(body.iter().copied());
            versions.push((body, fast));
        }
    }
    // Every edge into a header is redirected before any block is copied, since a copy may have such an edge too.
    let entries =
        Vec::from_iter(versions.iter().map(|(body, _)| add_entry(function, body[0], &incoming[body[0]])));
    for ((body, fast), &entry) in versions.into_iter().zip(&entries) {
        copy(function, &fast, entry, &mut duplication);
        body.iter().for_each(|&block| function.layout.set_cold(block));
    }
    if !duplication.finish(function) {
        return;
    }
    cleanup(function);
    let ((graph, tree), mut loops) = (dominators(function), LoopAnalysis::new());
    loops.compute(function, &graph, &tree);
    let blocks = Vec::from_iter(tree.cfg_rpo().copied());
    entries.into_iter().for_each(|entry| hoist(function, entry, &blocks, &loops, &tree));
    cleanup(function);
}

fn makes_a_call(function: &Function, block: Block) -> bool {
    function.layout.block_insts(block).any(|inst| function.dfg.insts[inst].opcode().is_call())
}

/// The blocks of a loop's `body` that its fast copy would have, in order, if that is worth making.
fn fast_blocks(function: &Function, body: &[Block], allowance: &mut usize) -> Option<Vec<Block>> {
    let (mut reached, mut guards) = (HashSet::from_iter([body[0]]), 0);
    let mut fast = Vec::new();
    for &block in body {
        match (reached.contains(&block), makes_a_call(function, block)) {
            (false, _) => {}
            (true, true) if function.layout.is_cold(block) && block != body[0] => guards += 1,
            (true, true) => return None,
            (true, false) => {
                reached.extend(Edge::all_from(function, block).map(|edge| edge.target(function)));
                fast.push(block);
            }
        }
    }
    let size: usize = fast.iter().map(|&block| function.layout.block_insts(block).count()).sum();
    let has_table =
        fast.iter().any(|&block| function.dfg.insts[terminator(function, block)].opcode() == Opcode::BrTable);
    let is_worthwhile =
        guards >= FEWEST_GUARDS && size <= LARGEST && !has_table && !function.layout.is_cold(body[0]);
    *allowance = allowance.checked_sub(size).filter(|_| is_worthwhile)?;
    Some(fast)
}

/// Sends the `edges` into `header` to a new block, and returns its branch, both ways of which lead to `header`. The
/// first is always taken, and is for the copy. The second keeps the original reachable, for the hoisted guards.
fn add_entry(function: &mut Function, header: Block, edges: &[Edge]) -> Inst {
    let entry = function.dfg.make_block();
    function.layout.insert_block(entry, header);
    edges.iter().for_each(|edge| edge.redirect(function, entry));
    let types =
        Vec::from_iter(function.dfg.block_params(header).iter().map(|&it| function.dfg.value_type(it)));
    let arguments = Vec::from_iter(
        types.into_iter().map(|ty| BlockArg::from(function.dfg.append_block_param(entry, ty))),
    );
    let mut cursor = FuncCursor::new(function).at_bottom(entry);
    let always = cursor.ins().iconst(I8, 1);
    cursor.ins().brif(always, header, &arguments, header, &arguments)
}

/// Copies the `fast` blocks, the first of which is the header, and makes `entry` lead to the copy.
fn copy(function: &mut Function, fast: &[Block], entry: Inst, duplication: &mut Duplication) {
    let (entry, mut renamed) = (Edge { branch: entry, index: 0 }, HashMap::default());
    let mut copies = HashMap::from_iter(
        fast.iter().map(|&it| (it, duplication.copy(function, it, fast[0], &mut renamed))),
    );
    entry.redirect(function, copies[&fast[0]]);
    copies.insert(entry.source(function), copies[&fast[0]]);
    for edge in Vec::from_iter(fast.iter().flat_map(|block| Edge::all_from(function, copies[block]))) {
        copies.get(&edge.target(function)).into_iter().for_each(|&copy| edge.redirect(function, copy));
    }
}

/// Moves what is invariant in the fast copy in front of its `entry`, and then makes that a jump.
fn hoist(function: &mut Function, entry: Inst, order: &[Block], loops: &LoopAnalysis, tree: &DominatorTree) {
    let [to_fast, to_slow] = [0, 1].map(|index| Edge { branch: entry, index });
    let header = to_fast.target(function);
    let blocks = loops.is_loop_header(header).map_or_else(Vec::new, |fast| {
        Vec::from_iter(order.iter().copied().filter(|&block| loops.is_in_loop(block, fast)))
    });
    let insts = |function: &Function, block| Vec::from_iter(function.layout.block_insts(block));
    let stores = blocks
        .iter()
        .flat_map(|&block| insts(function, block))
        .filter(|&it| function.dfg.insts[it].opcode().can_store());
    let stored = HashSet::from_iter(stores.map(|inst| region_of(function, inst)));
    let goes_back =
        |&block: &Block| Edge::all_from(function, block).any(|edge| edge.target(function) == header);
    let latches = Vec::from_iter(blocks.iter().copied().filter(goes_back));
    let (inside, mut seen) = (HashSet::from_iter(blocks.iter().copied()), HashMap::default());

    for &block in
        blocks.iter().filter(|&&block| latches.iter().all(|&latch| tree.block_dominates(block, latch)))
    {
        for inst in insts(function, block) {
            let is_invariant =
                |&operand: &Value| home(function, operand).is_some_and(|home| !inside.contains(&home));
            if !function.dfg.inst_args(inst).iter().all(is_invariant) {
                continue;
            }
            if let InstructionData::Brif { arg: condition, .. } = function.dfg.insts[inst] {
                let leaves = |edge: &Edge| {
                    !inside.contains(&edge.target(function)) && function.layout.is_cold(edge.target(function))
                };
                let Some(failing) = Edge::all_from(function, block).find(leaves) else { continue };
                Edge { index: 1 - failing.index, ..failing }.take_always(function);
                add_guard(function, to_slow, condition, failing.index);
            } else if is_pure(&function.dfg, inst) || is_invariant_load(function, inst, &stored) {
                let (expression, result) = (Expression::of(function, inst), function.dfg.first_result(inst));
                match *seen.entry(expression).or_insert(result) {
                    earlier if earlier != result => replace_with_value(function, inst, earlier),
                    _ => {
                        function.layout.remove_inst(inst);
                        function.layout.insert_inst(inst, entry);
                    }
                }
            }
        }
    }
    to_fast.take_always(function);
}

/// Puts a branch on `condition` just before that of `to_slow`. Its edge with the index `failing` goes where that does.
fn add_guard(function: &mut Function, to_slow: Edge, condition: Value, failing: usize) {
    let (earlier, rest) = (to_slow.source(function), function.dfg.make_block());
    function.layout.split_block(rest, to_slow.branch);
    let arguments = Vec::from_iter(to_slow.arguments(function).map(BlockArg::from));
    let mut targets = [(rest, &[][..]); 2];
    targets[failing] = (to_slow.target(function), &arguments);
    let [(first, to_first), (second, to_second)] = targets;
    FuncCursor::new(function).at_bottom(earlier).ins().brif(condition, first, to_first, second, to_second);
}

fn region_of(function: &Function, inst: Inst) -> Option<AliasRegion> {
    function.dfg.insts[inst].memflags_data(&function.dfg)?.alias_region()
}

/// Whether `inst`, whose address is invariant, loads the same in every iteration, and can do so before the loop.
///
/// A field of the run or of the machine is always there to be read. So is an item's header once its guard has passed.
/// That guard is invariant if the address is, and so it has been hoisted already.
fn is_invariant_load(function: &Function, inst: Inst, stored: &HashSet<Option<AliasRegion>>) -> bool {
    let InstructionData::Load { arg: base, .. } = function.dfg.insts[inst] else { return false };
    let Some(region) = region_of(function, inst) else { return false };
    let is_field = match function.dfg.value_def(base) {
        ValueDef::Param(block, index) => index == 0 && function.layout.entry_block() == Some(block),
        definition => definition
            .inst()
            .is_some_and(|it| function.dfg.insts[it].opcode() == Opcode::Load && is_pure(&function.dfg, it)),
    };
    let is_item = function.dfg.alias_regions[region].user_id == Area::Items as u32;
    (is_field || is_item) && !stored.contains(&Some(region)) && !stored.contains(&None)
}
