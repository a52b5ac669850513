//! Liveness of the two strings, and of the values under literal keys.
//!
//! Where paths with different literals merge, the string is no longer known, so each path would have to write its own
//! to the register. But the string is nearly always dead there, and then none has to. A key that is never live across
//! a call or a computed store needs no copy in memory.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use esojit_runtime::ska::Name;

use crate::ska::ir::{Exit, Graph, Instr, Node, Sides, Simple};

/// The strings that are live into and out of calls that are not inlined. One answer serves all functions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct LiveAcrossCalls {
    /// What some function needs on entry.
    pub calls: Sides,
    /// What some caller needs after a call.
    pub returns: Sides,
}

fn union(a: Sides, b: Sides) -> Sides {
    [a[0] || b[0], a[1] || b[1]]
}

/// Fills in every block's `needs`. The first graph is the root, and the rest are functions.
pub(super) fn strings(graphs: &mut [&mut Graph]) -> LiveAcrossCalls {
    let mut live_across_calls = LiveAcrossCalls::default();
    loop {
        let before = live_across_calls;
        for (index, graph) in graphs.iter_mut().enumerate() {
            let needs = graph.solve_backward(union, |node, after| needs(node, after, before));
            graph.nodes.iter_mut().zip(&needs).for_each(|(node, &needs)| node.block.needs = needs);
            if index > 0 {
                live_across_calls.calls = union(live_across_calls.calls, needs[graph.entry]);
            }
            live_across_calls.returns =
                after_calls(graph).map(|node| needs[node]).fold(live_across_calls.returns, union);
        }
        if live_across_calls == before {
            return live_across_calls;
        }
    }
}

fn after_calls(graph: &Graph) -> impl Iterator<Item = usize> {
    graph
        .nodes
        .iter()
        .filter(|node| matches!(node.block.exit, Exit::Call { .. }))
        .map(|node| node.successors[0])
}

fn needs(node: &Node, of_successors: Sides, live_across_calls: LiveAcrossCalls) -> Sides {
    let block = &node.block;
    let at_exit = match block.exit {
        Exit::Call { .. } | Exit::TailCall(_) => live_across_calls.calls,
        Exit::Return => live_across_calls.returns,
        Exit::Resume(_) => [true; 2],
        _ => of_successors,
    };
    let mut needs = block.reads;
    for origin in (0..2).filter(|&side| at_exit[side]).filter_map(|side| block.origins[side]) {
        needs[origin as usize] = true;
    }
    needs
}

/// The most used keys of a whole program, of those whose value is never needed across a real call or a
/// computed store. They can live in variables alone. `may_alias` tells the instructions that can reach any key.
pub(super) fn private_keys(graphs: &[&mut Graph], may_alias: impl Fn(&Instr) -> bool) -> BTreeSet<Name> {
    let mut uses = BTreeMap::<Name, u64>::new();
    for node in graphs.iter().flat_map(|graph| &graph.nodes) {
        if node.block.instrs.iter().any(|(instr, _)| instr.loads_computed_key() && may_alias(instr)) {
            return BTreeSet::new();
        }
        node.block.accesses().for_each(|access| *uses.entry(access.key).or_default() += node.frequency());
    }
    let mut keys = Vec::from_iter(uses.keys().copied());
    keys.sort_by_key(|key| Reverse(uses[key]));
    let bits = BTreeMap::from_iter(keys.into_iter().zip((0..u128::BITS).map(|bit| 1u128 << bit)));

    let mut shared = 0;
    for (index, graph) in graphs.iter().enumerate() {
        let live = graph.solve_backward(std::ops::BitOr::bitor, |node, after| {
            node.block.instrs.iter().rfold(after, |live, (instr, _)| match *instr {
                Instr::Simple(Simple::Load(key)) => live | bits.get(&key).unwrap_or(&0),
                Instr::Simple(Simple::Store(key)) => live & !bits.get(&key).unwrap_or(&0),
                _ => {
                    shared |= if may_alias(instr) { live } else { 0 };
                    live
                }
            })
        });
        after_calls(graph).chain((index > 0).then_some(graph.entry)).for_each(|node| shared |= live[node]);
    }
    bits.into_iter().filter(|&(_, bit)| shared & bit == 0).map(|(key, _)| key).collect()
}
