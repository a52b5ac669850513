//! What the passes share: the edges of a function's control-flow graph, and small edits to its code.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, BlockArg, BlockCall, Function, Inst, InstBuilder, Value};
use smallvec::SmallVec;

pub(super) fn terminator(function: &Function, block: Block) -> Inst {
    function.layout.last_inst(block).expect("a finished block has a terminator")
}

pub(super) fn destinations(function: &Function, inst: Inst) -> &[BlockCall] {
    let dfg = &function.dfg;
    dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables)
}

pub(super) fn destinations_mut(function: &mut Function, inst: Inst) -> &mut [BlockCall] {
    let dfg = &mut function.dfg;
    dfg.insts[inst].branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables)
}

pub(super) fn dominators(function: &Function) -> (ControlFlowGraph, DominatorTree) {
    let graph = ControlFlowGraph::with_function(function);
    let tree = DominatorTree::with_function(function, &graph);
    (graph, tree)
}

/// The edges into each block.
pub(super) fn incoming_edges(function: &Function) -> SecondaryMap<Block, SmallVec<[Edge; 2]>> {
    let mut incoming = SecondaryMap::<Block, SmallVec<_>>::new();
    let edges = function.layout.blocks().flat_map(|block| Edge::all_from(function, block));
    edges.for_each(|edge| incoming[edge.target(function)].push(edge));
    incoming
}

/// A cursor before `inst`. What it inserts gets the source location of `inst`.
pub(super) fn before(function: &mut Function, inst: Inst) -> FuncCursor<'_> {
    let mut cursor = FuncCursor::new(function).at_inst(inst);
    cursor.use_srcloc(inst);
    cursor
}

/// Removes `inst`, and makes its one result an alias of `value`.
pub(super) fn replace_with_value(function: &mut Function, inst: Inst, value: Value) {
    let result = function.dfg.first_result(inst);
    function.dfg.clear_results(inst);
    function.layout.remove_inst(inst);
    function.dfg.change_to_alias(result, value);
}

/// One destination of a branch. Of a `brif`'s two, the first is for a condition that is not 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge {
    pub branch: Inst,
    pub index: usize,
}

impl Edge {
    pub fn all_from(function: &Function, block: Block) -> impl Iterator<Item = Self> + use<> {
        let branch = terminator(function, block);
        (0..destinations(function, branch).len()).map(move |index| Self { branch, index })
    }

    pub fn source(self, function: &Function) -> Block {
        function.layout.inst_block(self.branch).expect("an edge's branch is in a block")
    }

    /// Makes it lead to `target`, with the same arguments.
    pub fn redirect(self, function: &mut Function, target: Block) {
        let mut call = destinations(function, self.branch)[self.index];
        call.set_block(target, &mut function.dfg.value_lists);
    }

    pub fn target(self, function: &Function) -> Block {
        destinations(function, self.branch)[self.index].block(&function.dfg.value_lists)
    }

    pub fn arguments(self, function: &Function) -> impl Iterator<Item = Value> {
        let call = &destinations(function, self.branch)[self.index];
        call.args(&function.dfg.value_lists).filter_map(|argument| argument.as_value())
    }

    /// Makes the branch a jump along this edge.
    pub fn take_always(self, function: &mut Function) {
        let (target, arguments) =
            (self.target(function), Vec::from_iter(self.arguments(function).map(BlockArg::from)));
        function.replace(self.branch).jump(target, &arguments);
    }
}
