//! Turns a branch around a few cheap instructions into straight code, which cannot be mispredicted.

use crate::ska::ir::{Block, Exit, Graph, Instr, Simple};
use crate::ska::syntax::Operator;

/// The most that is worth running for nothing when the condition fails, roughly in cycles.
const MOST_COST: usize = 7;
/// How many blocks the body may have. An inlined call adds two.
const MOST_BLOCKS: usize = 8;

pub(super) fn convert(graph: &mut Graph) {
    let mut is_kept = vec![true; graph.nodes.len()];
    for position in 0..graph.nodes.len() {
        let (Exit::Branch(signs), Some(body)) = (&graph.nodes[position].block.exit, body_of(graph, position))
        else {
            continue;
        };
        let (signs, mut simples, mut weight) = (*signs, Vec::new(), 0);
        for inner in body {
            is_kept[inner] = false;
            weight += graph.nodes[inner].weight;
            let Block { instrs, calls, .. } = &mut graph.nodes[inner].block;
            simples.extend(
                instrs.drain(..).filter_map(|(instr, span)| Some((instr.simple()?, span, calls.clone()))),
            );
        }
        let node = &mut graph.nodes[position];
        node.block.instrs.push((Instr::When(signs, simples), node.block.exit_span));
        node.block.exit = Exit::Jump;
        node.successors.remove(0);
        node.weight += weight;
    }
    graph.retain(&is_kept);
}

/// The blocks between the branch at `position` and where its two ways meet, if they can be converted.
fn body_of(graph: &Graph, position: usize) -> Option<Vec<usize>> {
    let &[mut next, join] = &graph.nodes[position].successors[..] else { return None };
    let (mut body, mut total) = (Vec::new(), 0);
    while next != join {
        let node = &graph.nodes[next];
        if node.predecessors > 1 || !matches!(node.block.exit, Exit::Jump) || body.len() == MOST_BLOCKS {
            return None;
        }
        total +=
            node.block.instrs.iter().map(|(instr, _)| instr.simple().map(cost)).sum::<Option<usize>>()?;
        body.push(next);
        next = node.successors[0];
    }
    // A string that only one way would have to convert needs the branch.
    let converts = |&from: &usize| {
        let node = &graph.nodes[from];
        node.successors.iter().any(|&to| node.block.conversions(&graph.nodes[to]).next().is_some())
    };
    let simples =
        body.iter().flat_map(|&node| &graph.nodes[node].block.instrs).filter_map(|(instr, _)| instr.simple());
    let swaps = simples.filter(|simple| matches!(simple, Simple::SwapStrings)).count();
    (total <= MOST_COST && swaps.is_multiple_of(2) && !body.iter().chain([&position]).any(converts))
        .then_some(body)
}

fn cost(simple: Simple) -> usize {
    match simple {
        Simple::SetAcc(_)
        | Simple::SetCounter(_)
        | Simple::SwapIntegers
        | Simple::Load(_)
        | Simple::RequireDepth(_) => 0,
        Simple::Arithmetic(Operator::Add | Operator::Subtract, _) | Simple::Store(_) => 1,
        Simple::MarkStored(_) | Simple::RequireStored(_) | Simple::RequireDefined(_) => 1,
        Simple::Arithmetic(Operator::Multiply, _) | Simple::Digits(_) => 2,
        Simple::SwapStrings | Simple::SwapComputedBytes => 0,
        Simple::Arithmetic(Operator::Divide | Operator::Remainder, _) => 4,
    }
}
