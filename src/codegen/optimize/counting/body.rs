//! The blocks that lie between a loop's header and one of its back edges.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, Inst, Opcode, Value};
use foldhash::HashSet;

use crate::codegen::matching::{definition, home};
use crate::codegen::optimize::edges::Edge;

/// The most instructions in a loop that is looked at.
const LARGEST: usize = 600;

/// A loop that makes no call, and whose variables are all words.
pub(super) struct Body {
    pub header: Block,
    pub latch: Block,
    pub back_edge: Edge,
    /// In reverse postorder, so the header is first.
    pub blocks: Vec<Block>,
    members: HashSet<Block>,
}

impl Body {
    pub fn find(
        function: &Function,
        graph: &ControlFlowGraph,
        tree: &DominatorTree,
        header: Block,
        back_edge: Edge,
    ) -> Option<Self> {
        let dfg = &function.dfg;
        let latch = function.layout.inst_block(back_edge.branch)?;
        let is_intact = Edge::all_from(function, latch).any(|edge| edge == back_edge)
            && back_edge.target(function) == header;
        if !is_intact || dfg.block_params(header).iter().any(|&it| dfg.value_type(it) != I64) {
            return None;
        }
        let (mut members, mut pending, mut room) = (HashSet::default(), vec![latch], LARGEST);
        while let Some(block) = pending.pop() {
            if !members.insert(block) {
                continue;
            }
            for opcode in function.layout.block_insts(block).map(|inst| dfg.insts[inst].opcode()) {
                let has_effect = opcode.is_call() || opcode.other_side_effects() && !opcode.is_branch();
                room = room.checked_sub(1).filter(|_| !has_effect || opcode == Opcode::AtomicLoad)?;
            }
            pending.extend(graph.pred_iter(block).filter(|_| block != header).map(|edge| edge.block));
        }
        let blocks = tree.cfg_rpo().copied().filter(|block| members.contains(block)).collect();
        Some(Self { header, latch, back_edge, blocks, members })
    }

    pub fn insts(&self, function: &Function) -> impl Iterator<Item = Inst> {
        self.blocks.iter().flat_map(|&block| function.layout.block_insts(block))
    }

    /// Whether an iteration that takes `edge` can still come round by the back edge.
    pub fn keeps(&self, function: &Function, edge: Edge) -> bool {
        let target = edge.target(function);
        edge == self.back_edge || target != self.header && self.members.contains(&target)
    }

    /// The edges that the loop's exit tests take when it goes on.
    pub fn staying_edges(&self, function: &Function) -> Vec<Edge> {
        let leaves =
            |&&block: &&Block| Edge::all_from(function, block).any(|edge| !self.keeps(function, edge));
        let edges = self.blocks.iter().filter(leaves).flat_map(|&block| Edge::all_from(function, block));
        edges.filter(|&edge| self.keeps(function, edge)).collect()
    }

    pub fn defines(&self, function: &Function, value: Value) -> bool {
        home(function, value).is_some_and(|block| self.members.contains(&block))
    }
}

/// Whether `condition` is the interrupt flag. Iterations that are skipped need not test that.
pub(super) fn is_poll(function: &Function, condition: Value) -> bool {
    definition(&function.dfg, condition).is_some_and(|data| data.opcode() == Opcode::AtomicLoad)
}
