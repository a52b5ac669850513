//! Jump threading, by tail duplication.
//!
//! Ska has no `else`. Programs test the same value again where the arms of the first test join, or have one arm leave a
//! constant there to be tested. This gives such an arm its own copy of the joining block, in which the second test is
//! decided: at once for a constant, and otherwise by range analysis. Every path still runs the same instructions.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, InstBuilder, InstructionData, Opcode, Value};
use foldhash::HashMap;

use super::cleanup::Cleanup;
use super::duplication::Duplication;
use super::edges::{Edge, before, dominators, incoming_edges, terminator};
use crate::codegen::matching::{by_constant, constant, definition};

/// The most instructions in a block that is copied.
const LARGEST: usize = 24;
/// The most edges into it.
const MOST_EDGES: usize = 8;

pub(super) fn run(function: &mut Function, cleanup: Cleanup) {
    let (tree, mut incoming) = (dominators(function).1, incoming_edges(function));
    let mut duplication = Duplication::default();
    for &block in tree.cfg_rpo() {
        let edges = std::mem::take(&mut incoming[block]);
        let is_forward = |edge: &Edge| {
            !tree.is_reachable(edge.source(function)) || !tree.block_dominates(block, edge.source(function))
        };
        if !(2..=MOST_EDGES).contains(&edges.len())
            || !is_small(function, block)
            || !edges.iter().all(is_forward)
        {
            continue;
        }
        let is_warm = |edge: &Edge| !function.layout.is_cold(edge.source(function));
        let mut threaded =
            Vec::from_iter(edges.iter().copied().filter(is_warm).filter(|&it| decides_a_test(function, it)));
        if threaded.is_empty()
            && edges.len() == 2
            && edges.iter().all(is_warm)
            && repeats_a_test(function, &tree, block)
        {
            threaded.push(edges[0]);
        }
        // The last edge keeps the original.
        threaded.truncate(edges.len() - 1);
        for edge in threaded {
            let copy = duplication.copy(function, block, block, &mut HashMap::default());
            // The copy's branch is given the edge's constants, so that the next block can see them.
            let constants = function.dfg.block_params(copy).iter().copied().zip(edge.arguments(function));
            let constants =
                Vec::from_iter(constants.filter_map(|(to, from)| Some((to, constant(&function.dfg, from)?))));
            let branch = terminator(function, copy);
            for (parameter, constant) in constants {
                let constant = before(function, branch).ins().iconst(I64, constant);
                function
                    .dfg
                    .map_inst_values(branch, |value| if value == parameter { constant } else { value });
            }
            if let Some(index) = outcome(function, edge) {
                Edge { branch, index }.take_always(function);
            }
            edge.redirect(function, copy);
            Edge::all_from(function, copy).for_each(|next| incoming[next.target(function)].push(next));
        }
    }
    if duplication.finish(function) {
        cleanup(function);
    }
}

/// Whether `block` is warm, short, makes no call, and ends in a jump or a two-way branch.
fn is_small(function: &Function, block: Block) -> bool {
    let opcodes = || function.layout.block_insts(block).map(|inst| function.dfg.insts[inst].opcode());
    !function.layout.is_cold(block)
        && opcodes().nth(LARGEST).is_none()
        && opcodes().all(|opcode| !opcode.is_call())
        && matches!(opcodes().next_back(), Some(Opcode::Brif | Opcode::Jump))
}

/// The value that `condition` compares with a constant.
fn tested(function: &Function, condition: Value) -> Option<Value> {
    let InstructionData::IntCompare { args: [value, other], .. } = definition(&function.dfg, condition)?
    else {
        return None;
    };
    constant(&function.dfg, other).map(|_| value)
}

/// Which edge `block` leaves by, if it branches on a parameter, or on that plus a constant, and `arguments` make the
/// parameter a constant.
fn outcome_given(function: &Function, block: Block, arguments: impl Iterator<Item = Value>) -> Option<usize> {
    let dfg = &function.dfg;
    let InstructionData::Brif { arg: condition, .. } = dfg.insts[terminator(function, block)] else {
        return None;
    };
    let (comparison, value, bound) = match definition(dfg, condition) {
        Some(InstructionData::IntCompare { cond, args: [value, bound], .. }) => {
            (cond, value, constant(dfg, bound)?)
        }
        _ => (IntCC::NotEqual, condition, 0),
    };
    let negated =
        || by_constant(dfg, Opcode::Isub, value).map(|(operand, term)| (operand, term.wrapping_neg()));
    let (parameter, term) = by_constant(dfg, Opcode::Iadd, value).or_else(negated).unwrap_or((value, 0));
    let (argument, _) = arguments.zip(dfg.block_params(block)).find(|&(_, &other)| other == parameter)?;
    let ordering = constant(dfg, argument)?.wrapping_add(term).cmp(&bound);
    let holds = match comparison {
        IntCC::Equal => ordering.is_eq(),
        IntCC::NotEqual => ordering.is_ne(),
        IntCC::SignedLessThan => ordering.is_lt(),
        IntCC::SignedLessThanOrEqual => ordering.is_le(),
        IntCC::SignedGreaterThan => ordering.is_gt(),
        IntCC::SignedGreaterThanOrEqual => ordering.is_ge(),
        _ => return None,
    };
    Some(usize::from(!holds))
}

/// Which edge the target of `edge` leaves by, if that decides it.
fn outcome(function: &Function, edge: Edge) -> Option<usize> {
    outcome_given(function, edge.target(function), edge.arguments(function))
}

/// Whether `edge` decides the branch of its target, or that of the block to which its target jumps.
fn decides_a_test(function: &Function, edge: Edge) -> bool {
    let (block, mut edges) = (edge.target(function), Edge::all_from(function, edge.target(function)));
    let (Some(next), None) = (edges.next(), edges.next()) else { return outcome(function, edge).is_some() };
    let pairs = || edge.arguments(function).zip(function.dfg.block_params(block));
    let passed = next
        .arguments(function)
        .map(|value| pairs().find(|&(_, &it)| it == value).map_or(value, |(it, _)| it));
    outcome(function, next).is_none() && outcome_given(function, next.target(function), passed).is_some()
}

/// Whether `block` joins the two arms of a test, and tests the same value.
fn repeats_a_test(function: &Function, tree: &DominatorTree, block: Block) -> bool {
    let branch = tree.idom(block).map(|fork| function.dfg.insts[terminator(function, fork)]);
    let Some(InstructionData::Brif { arg: condition, .. }) = branch else { return false };
    let mut results = function.layout.block_insts(block).flat_map(|inst| function.dfg.inst_results(inst));
    tested(function, condition)
        .is_some_and(|value| results.any(|&result| tested(function, result) == Some(value)))
}
