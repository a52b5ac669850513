//! Finds where a string has to be in its register.
//!
//! Paths that meet with different literals lose the fact, but nearly always a new literal comes before
//! the string is used, and then no path has to write anything.

use super::ir::{Exit, Graph, Node, Sides};

/// The strings that pass through real calls. One answer serves all functions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Crossing {
    /// What some function needs on entry.
    pub calls: Sides,
    /// What some caller needs after a call.
    pub returns: Sides,
}

fn union(a: Sides, b: Sides) -> Sides {
    [a[0] || b[0], a[1] || b[1]]
}

/// Fills in every block's `needs`. The first graph is the root, and the rest are functions.
pub(super) fn solve(graphs: &mut [&mut Graph]) -> Crossing {
    let mut crossing = Crossing::default();
    loop {
        let before = crossing;
        for (index, graph) in graphs.iter_mut().enumerate() {
            propagate(graph, before);
            if index > 0 {
                crossing.calls = union(crossing.calls, graph.nodes[graph.entry].block.needs);
            }
            for node in graph.nodes.iter().filter(|node| matches!(node.block.exit, Exit::Call { .. })) {
                crossing.returns = union(crossing.returns, graph.nodes[node.successors[0]].block.needs);
            }
        }
        if crossing == before {
            return crossing;
        }
    }
}

fn propagate(graph: &mut Graph, crossing: Crossing) {
    let mut edges: Vec<_> = graph.edges().map(|(from, to)| (to, from)).collect();
    edges.sort_unstable();
    let mut pending: Vec<_> = (0..graph.nodes.len()).collect();
    while let Some(position) = pending.pop() {
        let needs = needs(graph, &graph.nodes[position], crossing);
        if std::mem::replace(&mut graph.nodes[position].block.needs, needs) != needs {
            let into = &edges[edges.partition_point(|&(to, _)| to < position)..];
            pending.extend(into.iter().take_while(|&&(to, _)| to == position).map(|&(_, from)| from));
        }
    }
}

fn needs(graph: &Graph, node: &Node, crossing: Crossing) -> Sides {
    let block = &node.block;
    let at_exit = match block.exit {
        Exit::Jump | Exit::Branch(_) => {
            node.successors.iter().map(|&next| graph.nodes[next].block.needs).fold([false; 2], union)
        }
        Exit::Call { .. } | Exit::TailCall(_) => crossing.calls,
        Exit::Return => crossing.returns,
        Exit::Resume(_) => [true; 2],
        Exit::Undefined(_) | Exit::Quit => [false; 2],
    };
    let mut needs = block.reads;
    for side in (0..2).filter(|&side| at_exit[side] && block.facts.strings[side].is_none()) {
        if let Some(origin) = block.origins[side] {
            needs[origin as usize] = true;
        }
    }
    needs
}
