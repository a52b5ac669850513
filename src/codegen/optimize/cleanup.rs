//! Dead code elimination and control-flow simplification.
//!
//! This removes unused instructions, block parameters that are unused or redundant, and jumps in
//! straight-line code. Cranelift would keep an unused load or division in case it traps. None of ours can,
//! since translators load only from valid addresses and test each divisor first. So a translator may load
//! whatever it might need.

use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::ir::{Block, BlockCall, Function, Opcode, Value, ValueDef};
use cranelift_codegen::packed_option::PackedOption;
use smallvec::SmallVec;

use super::edges::{Edge, destinations, destinations_mut, terminator};

/// What a pass calls after it has changed the control flow: [`run`], or [`normalize`] if that is skipped.
pub(super) type Cleanup = fn(&mut Function);

/// Removes value aliases and unreachable blocks, which no pass expects to meet.
pub(super) fn normalize(function: &mut Function) {
    function.dfg.resolve_all_aliases();
    remove_unreachable_blocks(function);
}

/// This runs several times on each function, so it changes nothing until it knows all that is to go.
pub(super) fn run(function: &mut Function) {
    remove_unreachable_blocks(function);
    let blocks = Vec::from_iter(function.layout.blocks());
    let mut incoming = Incoming::with_capacity(function.dfg.num_blocks());
    for &call in blocks.iter().flat_map(|&block| destinations(function, terminator(function, block))) {
        incoming[call.block(&function.dfg.value_lists)].push(call);
    }
    let mut values = Values {
        function,
        incoming: &incoming,
        replacements: SecondaryMap::with_capacity(function.dfg.num_values()),
    };
    while values.merge_parameters(&blocks[1..]) {}
    let (live, replacements) = (values.live(&blocks), values.replacements);
    rewrite(function, &blocks, &live, &replacements);
    merge_blocks(function, &blocks, &incoming);
}

/// The edges into each block.
type Incoming = SecondaryMap<Block, SmallVec<[BlockCall; 2]>>;
/// For a redundant block parameter, a value that it always equals.
type Replacements = SecondaryMap<Value, PackedOption<Value>>;

fn resolve(function: &Function, replacements: &Replacements, value: Value) -> Value {
    let mut value = function.dfg.resolve_aliases(value);
    while let Some(replacement) = replacements[value].expand() {
        value = replacement;
    }
    value
}

/// Finds the values that are needed.
struct Values<'a> {
    function: &'a Function,
    incoming: &'a Incoming,
    replacements: Replacements,
}

impl Values<'_> {
    /// What each edge into `block` passes for its parameter `index`.
    fn arguments(&self, block: Block, index: usize) -> impl Iterator<Item = Value> {
        let arguments = self.incoming[block]
            .iter()
            .filter_map(move |call| call.args(&self.function.dfg.value_lists).nth(index));
        arguments
            .filter_map(|it| it.as_value())
            .map(|value| resolve(self.function, &self.replacements, value))
    }

    /// Replaces each parameter that is always one other value, or always equal to an earlier parameter of its block.
    /// Returns whether there was any.
    fn merge_parameters(&mut self, blocks: &[Block]) -> bool {
        let (mut has_changed, mut kept, mut arguments) = (false, Vec::new(), Vec::new());
        for &block in blocks {
            kept.clear();
            arguments.clear();
            for (index, &parameter) in self.function.dfg.block_params(block).iter().enumerate() {
                if self.replacements[parameter].is_some() {
                    continue;
                }
                let start = arguments.len();
                arguments.extend(self.arguments(block, index));
                let (earlier, own) = arguments.split_at(start);
                let mut sources = own.iter().copied().filter(|&it| it != parameter);
                let only = sources.next().filter(|&first| sources.all(|other| other == first));
                let twin = || {
                    earlier
                        .chunks(own.len())
                        .zip(&kept)
                        .find_map(|(other, &twin)| (other == own).then_some(twin))
                };
                if let Some(replacement) = only
                    .or_else(twin)
                    .filter(|&it| resolve(self.function, &self.replacements, it) != parameter)
                {
                    (self.replacements[parameter], has_changed) = (replacement.into(), true);
                    arguments.truncate(start);
                } else {
                    kept.push(parameter);
                }
            }
        }
        has_changed
    }

    fn live(&self, blocks: &[Block]) -> EntitySet<Value> {
        let (dfg, mut pending) = (&self.function.dfg, Vec::<Value>::new());
        let insts = blocks.iter().flat_map(|&block| self.function.layout.block_insts(block));
        insts
            .filter(|&inst| has_effect(dfg.insts[inst].opcode()))
            .for_each(|inst| pending.extend(dfg.inst_args(inst)));
        let mut live = EntitySet::with_capacity(dfg.num_values());
        while let Some(value) = pending.pop() {
            let value = resolve(self.function, &self.replacements, value);
            if live.insert(value) {
                match dfg.value_def(value) {
                    ValueDef::Result(inst, _) => pending.extend(dfg.inst_args(inst)),
                    ValueDef::Param(block, index) => pending.extend(self.arguments(block, index)),
                    ValueDef::Union(..) => {}
                }
            }
        }
        live
    }
}

/// Whether an instruction has to stay even if its results are unused.
fn has_effect(opcode: Opcode) -> bool {
    opcode.is_terminator() || opcode.is_call() || opcode.can_store() || opcode.other_side_effects()
}

/// Removes the instructions, parameters and arguments that are not `live`, and resolves the operands of the rest.
fn rewrite(function: &mut Function, blocks: &[Block], live: &EntitySet<Value>, replacements: &Replacements) {
    let mut operands = Vec::new();
    for &block in blocks {
        let branch = terminator(function, block);
        for index in 0..destinations(function, branch).len() {
            let (mut call, dfg) = (destinations(function, branch)[index], &mut function.dfg);
            let target = call.block(&dfg.value_lists);
            for position in (0..dfg.num_block_params(target)).rev() {
                if !live.contains(dfg.block_params(target)[position]) {
                    call.remove(position, &mut dfg.value_lists);
                }
            }
            destinations_mut(function, branch)[index] = call;
        }
        let mut next = function.layout.first_inst(block);
        while let Some(inst) = next {
            next = function.layout.next_inst(inst);
            let dfg = &function.dfg;
            if !has_effect(dfg.insts[inst].opcode())
                && !dfg.inst_results(inst).iter().any(|&it| live.contains(it))
            {
                function.layout.remove_inst(inst);
            } else if dfg.inst_args(inst).iter().any(|&it| !live.contains(it)) || inst == branch {
                operands.extend(dfg.inst_values(inst).map(|value| resolve(function, replacements, value)));
                function.dfg.overwrite_inst_values(inst, operands.drain(..));
            }
        }
    }
    for &block in &blocks[1..] {
        for position in (0..function.dfg.num_block_params(block)).rev() {
            let parameter = function.dfg.block_params(block)[position];
            if !live.contains(parameter) {
                function.dfg.remove_block_param(parameter);
            }
        }
    }
}

/// Appends each block to its only predecessor, if that ends in a jump and both are hot or both cold.
fn merge_blocks(function: &mut Function, blocks: &[Block], incoming: &Incoming) {
    for &block in blocks {
        while let Some(jump) =
            function.layout.last_inst(block).filter(|&it| function.dfg.insts[it].opcode() == Opcode::Jump)
        {
            let next = Edge { branch: jump, index: 0 }.target(function);
            if incoming[next].len() > 1 || function.layout.is_cold(next) != function.layout.is_cold(block) {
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
            let calls = destinations(function, terminator(function, block));
            pending.extend(calls.iter().map(|call| call.block(&function.dfg.value_lists)));
        }
    }
    for block in Vec::from_iter(function.layout.blocks().filter(|&block| !reached.contains(block))) {
        while let Some(inst) = function.layout.first_inst(block) {
            function.layout.remove_inst(inst);
        }
        function.layout.remove_block(block);
    }
}
