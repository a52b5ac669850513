//! Liveness of the two strings, and of the values under literal keys.
//!
//! Where paths with different literals merge, the string is no longer known, so each path would have to write its own
//! to the register. But the string is nearly always dead there, and then none has to. A key needs no copy in memory if
//! its value never passes from one procedure to another, and is never live across a computed store.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use esojit_runtime::ska::Name;

use crate::base::CompactSort;
use crate::ska::ir::facts::{NameBits, NameSet};
use crate::ska::ir::{Callee, Exit, Graph, Instr, Node, Sides, Simple};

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

/// The most used keys of a whole program, of those that can live in variables alone. `functions` are the numbers of the
/// graphs after the first, in order. `may_alias` tells the instructions that can reach any key.
pub(super) fn private_keys(
    graphs: &[&mut Graph],
    functions: &[u32],
    may_alias: impl Fn(&Instr) -> bool,
) -> BTreeSet<Name> {
    let mut uses = BTreeMap::<Name, u64>::new();
    for node in graphs.iter().flat_map(|graph| &graph.nodes) {
        if node.block.instrs.iter().any(|(instr, _)| instr.loads_computed_key() && may_alias(instr)) {
            return BTreeSet::new();
        }
        node.block.accesses().for_each(|access| *uses.entry(access.key).or_default() += node.frequency());
    }
    let (mut keys, mut bits, mut candidates) =
        (Vec::from_iter(uses.keys().copied()), NameBits::default(), NameSet::EMPTY);
    keys.compact_sort_by_key(|key| Reverse(uses[key]));
    keys.iter().for_each(|&key| bits.insert(&mut candidates, key));

    let graph_of = |callee| match callee {
        Callee::Function(function) => functions.binary_search(&function).ok().map(|index| 1 + index),
        Callee::Computed => None,
    };
    let (stored, mut shared) = (stored_keys(graphs, &bits, graph_of, &may_alias), NameSet::EMPTY);
    for (index, graph) in graphs.iter().enumerate() {
        let live = graph.solve_backward(std::ops::BitOr::bitor, |node, mut live| {
            if let Some(callee) = node.block.exit.callee() {
                shared = shared | live & graph_of(callee).map_or(NameSet::FULL, |graph| stored[graph]);
            }
            for (instr, _) in node.block.instrs.iter().rev() {
                match *instr {
                    Instr::Simple(Simple::Load(key)) => bits.put(&mut live, key, true),
                    Instr::Simple(Simple::Store(key)) => bits.put(&mut live, key, false),
                    _ if may_alias(instr) => shared = shared | live,
                    _ => {}
                }
            }
            live
        });
        if index > 0 {
            shared = shared | live[graph.entry];
        }
    }
    keys.into_iter().filter(|&key| bits.contains(candidates, key) && !bits.contains(shared, key)).collect()
}

/// For each graph, the keys that it or anything that it calls may store.
fn stored_keys(
    graphs: &[&mut Graph],
    bits: &NameBits,
    graph_of: impl Fn(Callee) -> Option<usize>,
    may_alias: impl Fn(&Instr) -> bool,
) -> Vec<NameSet> {
    let (mut stored, mut callers) = (vec![NameSet::EMPTY; graphs.len()], vec![Vec::new(); graphs.len()]);
    for (index, graph) in graphs.iter().enumerate() {
        for block in graph.nodes.iter().map(|node| &node.block) {
            block
                .accesses()
                .filter(|it| it.is_store)
                .for_each(|it| bits.put(&mut stored[index], it.key, true));
            match block.exit.callee().map(&graph_of) {
                _ if block.instrs.iter().any(|(instr, _)| may_alias(instr)) => stored[index] = NameSet::FULL,
                Some(Some(callee)) => callers[callee].push(index),
                Some(None) => stored[index] = NameSet::FULL,
                None => {}
            }
        }
    }
    let mut pending = Vec::from_iter(0..graphs.len());
    while let Some(callee) = pending.pop() {
        for &caller in &callers[callee] {
            let joined = stored[caller] | stored[callee];
            pending.extend((std::mem::replace(&mut stored[caller], joined) != joined).then_some(caller));
        }
    }
    stored
}
