//! Prepares a finished function for Cranelift, which keeps unused loads and block parameters, and lays
//! blocks out by the order of each branch's two targets alone.
//!
//! With this pass behind them, translators may load whatever they might need and make a block for each
//! edge.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{
    Block, BlockCall, Function, Inst, InstBuilder, InstructionData, Opcode, Value, ValueDef,
};
use cranelift_codegen::loop_analysis::LoopAnalysis;

pub(super) fn run(function: &mut Function) {
    function.dfg.resolve_all_aliases();
    let blocks = Vec::from_iter(function.layout.blocks());
    remove_dead_values(function, &blocks);
    spread_cold(function, &blocks);
    bypass_empty_blocks(function, &blocks);
    arrange(function, &blocks);
}

fn terminator(function: &Function, block: Block) -> Inst {
    function.layout.last_inst(block).expect("a finished block has a terminator")
}

fn destinations(function: &Function, inst: Inst) -> &[BlockCall] {
    let dfg = &function.dfg;
    dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables)
}

fn destinations_mut(function: &mut Function, inst: Inst) -> &mut [BlockCall] {
    let dfg = &mut function.dfg;
    dfg.insts[inst].branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables)
}

/// No load and no division of ours can trap, so only their results matter.
fn has_effect(opcode: Opcode) -> bool {
    opcode.is_terminator() || opcode.is_call() || opcode.can_store() || opcode.other_side_effects()
}

fn remove_dead_values(function: &mut Function, blocks: &[Block]) {
    let mut arrivals = SecondaryMap::<Block, Vec<BlockCall>>::new();
    let (dfg, mut pending) = (&function.dfg, Vec::<Value>::new());
    for inst in blocks.iter().flat_map(|&block| function.layout.block_insts(block)) {
        if has_effect(dfg.insts[inst].opcode()) {
            pending.extend(dfg.inst_args(inst));
        }
        destinations(function, inst)
            .iter()
            .for_each(|&call| arrivals[call.block(&dfg.value_lists)].push(call));
    }
    let mut live = EntitySet::new();
    while let Some(value) = pending.pop() {
        match dfg.value_def(value) {
            _ if !live.insert(value) => {}
            ValueDef::Result(inst, _) => pending.extend(dfg.inst_args(inst)),
            ValueDef::Param(block, index) => {
                let arguments =
                    arrivals[block].iter().filter_map(|call| call.args(&dfg.value_lists).nth(index));
                pending.extend(arguments.filter_map(|argument| argument.as_value()));
            }
            ValueDef::Union(..) => {}
        }
    }

    for &block in blocks {
        let mut cursor = FuncCursor::new(function).at_top(block);
        while let Some(inst) = cursor.next_inst() {
            let dfg = &cursor.func.dfg;
            if !has_effect(dfg.insts[inst].opcode())
                && !dfg.inst_results(inst).iter().any(|&value| live.contains(value))
            {
                cursor.remove_inst_and_step_back();
            }
        }
        let inst = terminator(function, block);
        let mut calls = destinations(function, inst).to_vec();
        for call in &mut calls {
            remove_dead_arguments(function, call, &live);
        }
        destinations_mut(function, inst).copy_from_slice(&calls);
    }
    for &block in &blocks[1..] {
        for parameter in
            function.dfg.block_params(block).to_vec().into_iter().rev().filter(|&value| !live.contains(value))
        {
            function.dfg.remove_block_param(parameter);
        }
    }
}

fn remove_dead_arguments(function: &mut Function, call: &mut BlockCall, live: &EntitySet<Value>) {
    let dfg = &mut function.dfg;
    let block = call.block(&dfg.value_lists);
    for index in (0..dfg.num_block_params(block)).rev() {
        if !live.contains(dfg.block_params(block)[index]) {
            call.remove(index, &mut dfg.value_lists);
        }
    }
}

/// Makes cold what only cold blocks lead to.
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

/// Sends a branch straight to where its target only jumps. A loop's last block then ends in the branch
/// back, and Cranelift cannot sink a copy of the loop's work into each arm.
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

/// Drops what cannot be reached, and puts second the target of each branch that should follow it: the
/// one that stays in the loop, or else the earlier in the source.
fn arrange(function: &mut Function, blocks: &[Block]) {
    let graph = ControlFlowGraph::with_function(function);
    let (tree, mut loops) = (DominatorTree::with_function(function, &graph), LoopAnalysis::new());
    loops.compute(function, &graph, &tree);
    let mut positions = SecondaryMap::<Block, usize>::new();
    blocks.iter().enumerate().for_each(|(position, &block)| positions[block] = position);
    let preference = |block: Block| (std::cmp::Reverse(loops.loop_level(block)), positions[block]);

    for &block in blocks {
        if !tree.is_reachable(block) {
            while let Some(inst) = function.layout.first_inst(block) {
                function.layout.remove_inst(inst);
            }
            function.layout.remove_block(block);
            continue;
        }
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
    let definition = function.dfg.value_def(condition).inst().map(|inst| function.dfg.insts[inst]);
    let mut cursor = FuncCursor::new(function).at_inst(branch);
    cursor.use_srcloc(branch);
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
