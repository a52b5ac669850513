//! Code motion for pure instructions, after Cranelift's optimiser has rewritten them.
//!
//! That optimiser does not know which blocks are cold. It hoists what only they need out of loops, repeats
//! work after each cold diamond, and rematerialises every operation with a constant in each block that uses
//! it. Our loops have many small blocks, so this pass sinks the first kind, and merges the others or hoists
//! them out of their loops.
//!
//! A pure instruction has no effect and cannot trap, so it may go anywhere that its operands dominate and
//! that dominates its uses.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder, InstructionData, Opcode, Value};
use cranelift_codegen::loop_analysis::LoopAnalysis;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::edges::{before, replace_with_value, terminator};
use super::numbering::{Expression, constant_data};
use crate::codegen::matching::{home, is_pure};

/// How many earlier copies of an instruction are considered.
const MOST_COPIES: usize = 4;

pub(super) fn run(function: &mut Function, graph: &ControlFlowGraph, tree: &DominatorTree) {
    let mut loops = LoopAnalysis::new();
    loops.compute(function, graph, tree);
    let blocks = Vec::from_iter(tree.cfg_rpo().copied());
    let mut scheduler =
        Scheduler { leaders: leaders(function, graph, &blocks), tree, loops, seen: HashMap::default() };
    for &block in blocks.iter().filter(|&&block| !function.layout.is_cold(block)).collect::<Vec<_>>() {
        for inst in Vec::from_iter(function.layout.block_insts(block)) {
            scheduler.merge_or_hoist(function, block, inst);
        }
    }
    function.dfg.resolve_all_aliases();
    scheduler.sink(function, &blocks);
}

/// For each block, its *leader*: the earliest dominator from which every path without a cold edge reaches it
/// in a straight line. Moving an instruction up to the leader adds no work to hot paths.
fn leaders(
    function: &Function,
    graph: &ControlFlowGraph,
    blocks: &[Block],
) -> SecondaryMap<Block, Option<Block>> {
    let mut leaders = SecondaryMap::new();
    for &block in blocks {
        let is_alike = |&source: &Block| function.layout.is_cold(block) || !function.layout.is_cold(source);
        let mut sources = graph.pred_iter(block).map(|edge| edge.block).filter(is_alike);
        let only = sources.next().filter(|_| sources.next().is_none());
        let follows = |&source: &Block| {
            graph.succ_iter(source).all(|next| next == block || function.layout.is_cold(next))
        };
        leaders[block] = only.filter(follows).map_or(Some(block), |source| leaders[source]);
    }
    leaders
}

struct Scheduler<'a> {
    tree: &'a DominatorTree,
    loops: LoopAnalysis,
    leaders: SecondaryMap<Block, Option<Block>>,
    seen: HashMap<Expression, SmallVec<[Inst; 1]>>,
}

impl Scheduler<'_> {
    fn merge_or_hoist(&mut self, function: &mut Function, block: Block, inst: Inst) {
        if !is_pure(&function.dfg, inst) || function.dfg.inst_args(inst).is_empty() {
            return;
        }
        // A comparison is folded into each branch that uses it, wherever it is.
        let target = if function.dfg.insts[inst].opcode() == Opcode::Icmp {
            block
        } else {
            self.outermost(function, block, inst)
        };
        let expression = Expression::of(function, inst);
        let copies = self.seen.get(&expression).into_iter().flatten().rev().take(MOST_COPIES);
        let mut places = copies.filter_map(|&copy| Some((copy, function.layout.inst_block(copy)?)));
        let usable = places
            .find(|&(_, home)| self.leaders[home].is_some_and(|it| self.tree.block_dominates(it, block)));
        let Some((copy, home)) = usable else {
            self.move_up(function, inst, target);
            return self.seen.entry(expression).or_default().push(inst);
        };
        self.move_up(function, copy, self.common_dominator(home, block));
        replace_with_value(function, inst, function.dfg.first_result(copy));
    }

    /// The block before the outermost loop that computes none of the operands, or else `block`.
    fn outermost(&self, function: &Function, mut block: Block, inst: Inst) -> Block {
        while let Some(preheader) =
            self.loops.innermost_loop(block).and_then(|it| self.tree.idom(self.loops.loop_header(it)))
        {
            let is_ready = |&operand: &Value| {
                constant_data(function, operand).is_some()
                    || home(function, operand).is_some_and(|home| self.tree.block_dominates(home, preheader))
            };
            let is_outside = self.loops.loop_level(preheader) < self.loops.loop_level(block);
            if !is_outside || !function.dfg.inst_args(inst).iter().all(is_ready) {
                break;
            }
            block = preheader;
        }
        block
    }

    /// Moves `inst` to the end of `target`, where its operands are ready but for constants, which it copies.
    fn move_up(&self, function: &mut Function, inst: Inst, target: Block) {
        if function.layout.inst_block(inst) == Some(target) {
            return;
        }
        function.layout.remove_inst(inst);
        let end = terminator(function, target);
        function.layout.insert_inst(inst, end);
        for index in 0..function.dfg.inst_args(inst).len() {
            let operand = function.dfg.inst_args(inst)[index];
            if let Some(InstructionData::UnaryImm { imm, .. }) = constant_data(function, operand) {
                let ty = function.dfg.value_type(operand);
                let copy = before(function, inst).ins().iconst(ty, imm);
                function.dfg.inst_args_mut(inst)[index] = copy;
            }
        }
    }

    fn common_dominator(&self, first: Block, second: Block) -> Block {
        let mut ancestors = std::iter::successors(Some(first), |&block| self.tree.idom(block));
        ancestors.find(|&block| self.tree.block_dominates(block, second)).unwrap_or(first)
    }

    /// Moves each instruction that only cold code uses into that code.
    fn sink(&self, function: &mut Function, blocks: &[Block]) {
        // The block that dominates all of a value's uses so far.
        let mut users = SecondaryMap::<Value, Option<Block>>::new();
        for &block in blocks.iter().rev() {
            for inst in Vec::from_iter(function.layout.block_insts(block).rev()) {
                let result = function.dfg.inst_results(inst).first().filter(|_| is_pure(&function.dfg, inst));
                let cold =
                    result.and_then(|&it| users[it]).filter(|&it| it != block && function.layout.is_cold(it));
                if let Some(first) = cold.and_then(|cold| function.layout.first_inst(cold)) {
                    function.layout.remove_inst(inst);
                    function.layout.insert_inst(inst, first);
                }
                let user = cold.unwrap_or(block);
                for operand in function.dfg.inst_values(inst) {
                    users[operand] =
                        Some(users[operand].map_or(user, |other| self.common_dominator(user, other)));
                }
            }
        }
    }
}
