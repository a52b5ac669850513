//! Dead code elimination and control-flow simplification.
//!
//! This removes unused instructions, block parameters that are unused or redundant, and jumps in
//! straight-line code. Cranelift would keep an unused load or division in case it traps. None of ours can,
//! since translators load only from valid addresses and test each divisor first. So a translator may load
//! whatever it might need.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::ir::{Block, BlockCall, Function, Opcode, Value, ValueDef};
use smallvec::SmallVec;

use super::edges::{Edge, destinations, destinations_mut, terminator};

/// What a pass calls after it has changed the control flow: [`run`], or [`normalize`] if that is skipped.
pub(super) type Cleanup = fn(&mut Function);

/// Removes value aliases and unreachable blocks, which no pass expects to meet.
pub(super) fn normalize(function: &mut Function) {
    function.dfg.resolve_all_aliases();
    remove_unreachable_blocks(function);
}

pub(super) fn run(function: &mut Function) {
    normalize(function);
    let blocks = Vec::from_iter(function.layout.blocks());
    remove_dead_values(function, &blocks);
    while merge_parameters(function, &blocks) {}
    merge_blocks(function, &blocks);
}

/// Appends each block to its only predecessor, if that ends in a jump and both are hot or both cold.
fn merge_blocks(function: &mut Function, blocks: &[Block]) {
    let mut predecessors = SecondaryMap::<Block, u32>::new();
    blocks
        .iter()
        .flat_map(|&block| Edge::all_from(function, block))
        .for_each(|edge| predecessors[edge.target(function)] += 1);
    for &block in blocks {
        while let Some(jump) =
            function.layout.last_inst(block).filter(|&it| function.dfg.insts[it].opcode() == Opcode::Jump)
        {
            let next = Edge { branch: jump, index: 0 }.target(function);
            if predecessors[next] > 1 || function.layout.is_cold(next) != function.layout.is_cold(block) {
                break;
            }
            function.layout.remove_inst(jump);
            while let Some(inst) = function.layout.first_inst(next) {
                function.layout.remove_inst(inst);
                function.layout.append_inst(inst, block);
            }
            function.layout.remove_block(next);
        }
    }
}

pub(super) fn remove_unreachable_blocks(function: &mut Function) {
    let (mut reached, mut pending) = (EntitySet::new(), Vec::from_iter(function.layout.entry_block()));
    while let Some(block) = pending.pop() {
        if reached.insert(block) {
            pending.extend(Edge::all_from(function, block).map(|edge| edge.target(function)));
        }
    }
    for block in Vec::from_iter(function.layout.blocks().filter(|&block| !reached.contains(block))) {
        while let Some(inst) = function.layout.first_inst(block) {
            function.layout.remove_inst(inst);
        }
        function.layout.remove_block(block);
    }
}

/// Replaces each parameter that is always one other value, or always equal to an earlier parameter of its
/// block. Returns whether there was any.
fn merge_parameters(function: &mut Function, blocks: &[Block]) -> bool {
    let mut arguments = SecondaryMap::<Value, SmallVec<[Value; 2]>>::new();
    for edge in blocks.iter().flat_map(|&block| Edge::all_from(function, block)) {
        let parameters = function.dfg.block_params(edge.target(function));
        parameters.iter().zip(edge.arguments(function)).for_each(|(&to, from)| arguments[to].push(from));
    }
    let mut replacements = SecondaryMap::<Value, Option<Value>>::new();
    for parameters in blocks[1..].iter().map(|&block| function.dfg.block_params(block)) {
        for (position, &parameter) in parameters.iter().enumerate() {
            let resolve = |value| std::iter::successors(Some(value), |&value| replacements[value]).last();
            let mut sources =
                arguments[parameter].iter().filter_map(|&it| resolve(it)).filter(|&it| it != parameter);
            let only = sources.next().filter(|&first| sources.all(|other| other == first));
            let twin =
                || parameters[..position].iter().find(|&&other| arguments[other] == arguments[parameter]);
            replacements[parameter] = only.or_else(|| resolve(*twin()?).filter(|&twin| twin != parameter));
        }
    }
    if replacements.values().all(Option::is_none) {
        return false;
    }
    retain_parameters(function, blocks, |parameter| replacements[parameter].is_none());
    for (parameter, &replacement) in replacements.iter() {
        replacement.into_iter().for_each(|replacement| function.dfg.change_to_alias(parameter, replacement));
    }
    function.dfg.resolve_all_aliases();
    true
}

/// Whether an instruction has to stay even if its results are unused.
fn has_effect(opcode: Opcode) -> bool {
    opcode.is_terminator() || opcode.is_call() || opcode.can_store() || opcode.other_side_effects()
}

fn remove_dead_values(function: &mut Function, blocks: &[Block]) {
    let mut predecessors = SecondaryMap::<Block, Vec<BlockCall>>::new();
    let (dfg, mut pending) = (&function.dfg, Vec::<Value>::new());
    for inst in blocks.iter().flat_map(|&block| function.layout.block_insts(block)) {
        if has_effect(dfg.insts[inst].opcode()) {
            pending.extend(dfg.inst_args(inst));
        }
        destinations(function, inst)
            .iter()
            .for_each(|&call| predecessors[call.block(&dfg.value_lists)].push(call));
    }
    let mut live = EntitySet::new();
    while let Some(value) = pending.pop() {
        match dfg.value_def(value) {
            _ if !live.insert(value) => {}
            ValueDef::Result(inst, _) => pending.extend(dfg.inst_args(inst)),
            ValueDef::Param(block, index) => {
                let arguments =
                    predecessors[block].iter().filter_map(|call| call.args(&dfg.value_lists).nth(index));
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
    }
    retain_parameters(function, blocks, |parameter| live.contains(parameter));
}

/// Removes the block parameters that `is_kept` rejects, and the arguments for them.
fn retain_parameters(function: &mut Function, blocks: &[Block], is_kept: impl Fn(Value) -> bool) {
    for &block in blocks {
        let inst = terminator(function, block);
        for index in 0..destinations(function, inst).len() {
            let (mut call, dfg) = (destinations(function, inst)[index], &mut function.dfg);
            let target = call.block(&dfg.value_lists);
            for position in (0..dfg.num_block_params(target)).rev() {
                if !is_kept(dfg.block_params(target)[position]) {
                    call.remove(position, &mut dfg.value_lists);
                }
            }
            destinations_mut(function, inst)[index] = call;
        }
    }
    for &block in &blocks[1..] {
        for parameter in
            function.dfg.block_params(block).to_vec().into_iter().rev().filter(|&value| !is_kept(value))
        {
            function.dfg.remove_block_param(parameter);
        }
    }
}
