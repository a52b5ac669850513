//! If-conversion: turns a branch whose arms only choose between cheap values into selects, which cannot be
//! mispredicted.
//!
//! Both arms then always run. That is safe because they hold only constants, additions, subtractions and
//! negations, which have no effects and cannot trap. The pass catches what a translator could not see to be
//! cheap, such as a load that [`equality`](super::equality) has removed.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, BlockArg, Function, Inst, InstBuilder, InstructionData, Opcode, Value};

use super::edges::{Edge, before, terminator};
use crate::codegen::matching::is_pure;

/// The most instructions, selects included, that may replace a branch.
const MOST_COST: usize = 5;

/// Returns whether anything was changed.
pub(super) fn run(function: &mut Function) -> bool {
    let blocks = Vec::from_iter(function.layout.blocks());
    let mut predecessors = SecondaryMap::<Block, u32>::new();
    blocks
        .iter()
        .flat_map(|&block| Edge::all_from(function, block))
        .for_each(|edge| predecessors[edge.target(function)] += 1);
    blocks.into_iter().filter_map(|block| convert(function, block, &predecessors)).count() > 0
}

/// One arm of a branch, up to the first block that is costly, is cold or has another predecessor.
struct Arm {
    insts: Vec<Inst>,
    end: Block,
    arguments: Vec<Value>,
}

impl Arm {
    fn follow(function: &Function, mut edge: Edge, predecessors: &SecondaryMap<Block, u32>) -> Self {
        let mut insts = Vec::new();
        loop {
            let (block, dfg) = (edge.target(function), &function.dfg);
            let (last, body) = (terminator(function, block), || function.layout.block_insts(block));
            let is_private = predecessors[block] == 1
                && dfg.num_block_params(block) == 0
                && !function.layout.is_cold(block);
            let is_plain = || {
                dfg.insts[last].opcode() == Opcode::Jump
                    && body().all(|inst| inst == last || is_cheap(function, inst))
            };
            if !is_private || !is_plain() {
                return Self { insts, end: block, arguments: edge.arguments(function).collect() };
            }
            insts.extend(body().filter(|&inst| inst != last));
            edge = Edge { branch: last, index: 0 };
        }
    }
}

fn is_cheap(function: &Function, inst: Inst) -> bool {
    let opcode = function.dfg.insts[inst].opcode();
    is_pure(&function.dfg, inst)
        && matches!(opcode, Opcode::Iconst | Opcode::Iadd | Opcode::Isub | Opcode::Ineg)
}

fn convert(function: &mut Function, block: Block, predecessors: &SecondaryMap<Block, u32>) -> Option<()> {
    let branch = terminator(function, block);
    let InstructionData::Brif { arg: condition, .. } = function.dfg.insts[branch] else { return None };
    let [held, failed] = [0, 1].map(|index| Arm::follow(function, Edge { branch, index }, predecessors));
    let pairs = || held.arguments.iter().copied().zip(failed.arguments.iter().copied());
    let insts = || held.insts.iter().chain(&failed.insts).copied();
    let cost = insts().filter(|&inst| function.dfg.insts[inst].opcode() != Opcode::Iconst).count()
        + pairs().filter(|(a, b)| a != b).count();
    if held.end != failed.end
        || cost > MOST_COST
        || pairs().any(|(a, b)| a != b && !function.dfg.value_type(a).is_int())
    {
        return None;
    }
    for inst in insts() {
        function.layout.remove_inst(inst);
        function.layout.insert_inst(inst, branch);
    }
    let mut cursor = before(function, branch);
    let choose = |(a, b)| BlockArg::from(if a == b { a } else { cursor.ins().select(condition, a, b) });
    let arguments = Vec::from_iter(pairs().map(choose));
    function.replace(branch).jump(held.end, &arguments);
    Some(())
}
