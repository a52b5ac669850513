//! Abstract interpretation: builds a graph of blocks by running a program on facts in place of values, until the
//! facts reach a fixed point. The `analyze` modules of Pris, FISPEL and Ska each implement [`Dataflow`], and their
//! translators turn the graph into Cranelift IR.
//!
//! A *point* is the start of a block: an operation, and whatever context the language specialises it for. An
//! operation that is reached as two points, say under two inlined callers, is compiled twice; the facts of all paths
//! to one point are joined. Facts only ever weaken, and only a bounded number of times, so the time is linear in the
//! number of points.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;
use std::ops::Range;

use esojit_runtime::{Span, Stop};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::Poll;
use crate::base::CompactSort;

/// The operations to compile: all of a program, or those that an interpreter has often run.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    /// How often each operation has run, if only the frequent ones are wanted.
    counts: Option<&'a [u16]>,
    least: u16,
    /// Whether each operation is a block of its own, so that a debugger can stop before any.
    pub is_stepped: bool,
}

impl<'a> Region<'a> {
    pub const WHOLE: Self = Self { counts: None, least: 0, is_stepped: false };
    pub const STEPPED: Self = Self { is_stepped: true, ..Self::WHOLE };

    pub fn frequent(counts: &'a [u16], least: u16) -> Self {
        Self { counts: Some(counts), least, is_stepped: false }
    }

    /// Whether this is the whole program. Its code then starts the run, and never hands over to an interpreter.
    pub fn is_whole(&self) -> bool {
        self.counts.is_none()
    }

    pub fn contains(&self, operation: u32) -> bool {
        self.counts
            .is_none_or(|counts| counts.get(operation as usize).is_some_and(|&count| count >= self.least))
    }
}

/// A language's abstract interpreter.
pub trait Dataflow: Sized {
    /// The start of a block.
    type Point: Copy + Eq + Hash;
    /// What is known on arriving at a point.
    type Facts: Clone;
    /// What a block does.
    type Block;

    /// Roughly the point's position in the source. Blocks are solved and laid out in this order.
    fn rank(&self, point: Self::Point) -> u32;

    /// Whether the block at `point` begins an operation, and is not the rest of one, a dispatch or the program's end.
    fn is_step(&self, point: Self::Point) -> bool;

    /// What holds both on paths with `facts` and on paths with `other`, or `None` if that is `facts`.
    fn join(&mut self, facts: &Self::Facts, other: &Self::Facts) -> Option<Self::Facts>;

    /// Runs the block at `point`.
    fn walk(&mut self, point: Self::Point, facts: &Self::Facts) -> Walk<Self>;
}

/// The join of two facts that are each a known value or nothing.
pub fn common<T: PartialEq>(a: Option<T>, b: Option<T>) -> Option<T> {
    if a == b { a } else { None }
}

/// The outcome of [`Dataflow::walk`].
pub struct Walk<F: Dataflow> {
    pub block: F::Block,
    /// The block's first operation.
    pub span: Span,
    /// How many operations are left to translate, after folding.
    pub weight: usize,
    pub edges: SmallVec<[(F::Point, F::Facts); 2]>,
}

/// A block in its graph.
pub struct Node<Facts, Block> {
    pub facts: Facts,
    pub block: Block,
    pub span: Span,
    /// As [`Dataflow::is_step`] says.
    pub is_step: bool,
    pub weight: usize,
    /// The nodes that the walk's edges lead to, in the same order.
    pub successors: SmallVec<[usize; 2]>,
    /// How many edges lead here, the graph's entry included.
    pub predecessors: u32,
    /// Whether an edge leads back here. Every cycle has such a node.
    pub is_loop_head: bool,
    /// How many loops lie around the node.
    pub loop_depth: u32,
}

impl<Facts, Block> Node<Facts, Block> {
    /// A guess at how often it runs, from the loops around it.
    pub fn frequency(&self) -> u64 {
        8u64.pow(self.loop_depth.min(8))
    }
}

/// The reachable blocks of a procedure, in the order of their ranks.
pub struct Graph<Facts, Block> {
    pub nodes: Vec<Node<Facts, Block>>,
    pub entry: usize,
}

struct Visit<F: Dataflow> {
    point: F::Point,
    rank: u32,
    facts: F::Facts,
    is_queued: bool,
    node: Option<Node<F::Facts, F::Block>>,
}

/// The points found so far, and which of them have to be walked again.
struct Solver<F: Dataflow> {
    visits: Vec<Visit<F>>,
    numbers: HashMap<F::Point, usize>,
    queue: BinaryHeap<Reverse<(u32, usize)>>,
}

impl<F: Dataflow> Solver<F> {
    fn arrive(&mut self, flow: &mut F, point: F::Point, facts: F::Facts) -> usize {
        let number = *self.numbers.entry(point).or_insert(self.visits.len());
        match self.visits.get_mut(number) {
            None => {
                self.visits.push(Visit { point, rank: flow.rank(point), facts, is_queued: false, node: None })
            }
            Some(visit) => match flow.join(&visit.facts, &facts) {
                Some(weaker) => visit.facts = weaker,
                None => return number,
            },
        }
        let visit = &mut self.visits[number];
        if !std::mem::replace(&mut visit.is_queued, true) {
            self.queue.push(Reverse((visit.rank, number)));
        }
        number
    }

    /// The visits that are still reachable from the entry, by rank, and in reverse postorder within a rank.
    fn order(&self) -> Vec<usize> {
        let (mut postorder, mut seen, mut path) = (Vec::new(), vec![false; self.visits.len()], vec![(0, 0)]);
        seen[0] = true;
        while let Some((number, taken)) = path.pop() {
            let successors = self.visits[number].node.as_ref().map_or(&[][..], |node| &node.successors);
            let Some(&next) = successors.iter().nth_back(taken) else {
                postorder.push(number);
                continue;
            };
            path.push((number, taken + 1));
            if !std::mem::replace(&mut seen[next], true) {
                path.push((next, 0));
            }
        }
        postorder.reverse();
        postorder.compact_sort_by_key(|&number| self.visits[number].rank);
        postorder
    }
}

impl<Facts: Clone, Block> Graph<Facts, Block> {
    /// Explores all that can be reached from `start`.
    pub fn build<F>(flow: &mut F, start: F::Point, facts: Facts, poll: Poll<'_>) -> Result<Self, Stop>
    where
        F: Dataflow<Facts = Facts, Block = Block>,
    {
        let mut solver = Solver { visits: Vec::new(), numbers: HashMap::default(), queue: BinaryHeap::new() };
        solver.arrive(flow, start, facts);
        while let Some(Reverse((_, number))) = solver.queue.pop() {
            poll()?;
            let visit = &mut solver.visits[number];
            visit.is_queued = false;
            let facts = visit.facts.clone();
            let Walk { block, span, weight, edges } = flow.walk(visit.point, &facts);
            let is_step = flow.is_step(visit.point);
            let weight = weight + 1 + edges.len();
            let successors =
                edges.into_iter().map(|(point, facts)| solver.arrive(flow, point, facts)).collect();
            solver.visits[number].node = Some(Node {
                facts,
                block,
                span,
                is_step,
                weight,
                successors,
                predecessors: 0,
                is_loop_head: false,
                loop_depth: 0,
            });
        }

        let order = solver.order();
        let mut positions = vec![0; solver.visits.len()];
        order.iter().enumerate().for_each(|(position, &number)| positions[number] = position);
        let mut nodes: Vec<_> =
            order.iter().filter_map(|&number| solver.visits[number].node.take()).collect();
        nodes.iter_mut().flat_map(|node| &mut node.successors).for_each(|next| *next = positions[*next]);
        let mut graph = Self { nodes, entry: positions[0] };
        graph.find_loops();
        Ok(graph)
    }
}

impl<Facts, Block> Graph<Facts, Block> {
    /// The sum of the nodes' weights.
    pub fn weight(&self) -> usize {
        self.nodes.iter().map(|node| node.weight).sum()
    }

    /// Every edge, as a pair of positions.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.nodes
            .iter()
            .enumerate()
            .flat_map(|(from, node)| node.successors.iter().map(move |&to| (from, to)))
    }

    /// Each node's loop depth. A loop is the nodes from a back edge's target to its source, and it is counted only if
    /// `counts` accepts those two positions.
    pub fn loops_around(&self, counts: impl Fn(usize, usize) -> bool) -> Vec<u32> {
        let mut last = vec![None; self.nodes.len()];
        self.edges()
            .filter(|&(from, to)| to <= from && counts(to, from))
            .for_each(|(from, to)| last[to] = Some(from));
        let mut endings = vec![0; self.nodes.len()];
        last.iter().flatten().for_each(|&end| endings[end] += 1);
        let around = last.iter().zip(endings).scan(0, |open, (starts, endings)| {
            let around = *open + u32::from(starts.is_some());
            *open = around - endings;
            Some(around)
        });
        around.collect()
    }

    /// The ranges of nodes in `within` that make up loops with no node that `is_barrier`. Loops that nest or overlap
    /// give one range.
    pub fn loops_without(
        &self,
        within: Range<usize>,
        is_barrier: impl Fn(&Node<Facts, Block>) -> bool,
    ) -> Vec<Range<usize>> {
        let (mut stretches, mut first_allowed) = (Vec::<Range<usize>>::new(), within.start);
        for position in within {
            let node = &self.nodes[position];
            if is_barrier(node) {
                first_allowed = position + 1;
            }
            let heads =
                node.successors.iter().copied().filter(|head| (first_allowed..=position).contains(head));
            let Some(mut start) = heads.min() else { continue };
            while let Some(inner) = stretches.pop_if(|inner| inner.end > start) {
                start = start.min(inner.start);
            }
            stretches.push(start..position + 1);
        }
        stretches
    }

    /// Solves a backward problem, and returns what holds on entry to each node. `transfer` works that out
    /// from the join of what holds on entry to the node's successors.
    pub fn solve_backward<T: Copy + Default + PartialEq>(
        &self,
        join: impl Fn(T, T) -> T,
        mut transfer: impl FnMut(&Node<Facts, Block>, T) -> T,
    ) -> Vec<T> {
        let mut edges: Vec<_> = self.edges().map(|(from, to)| (to, from)).collect();
        edges.sort_unstable();
        let (mut solution, mut is_pending) =
            (vec![T::default(); self.nodes.len()], vec![true; self.nodes.len()]);
        let mut pending = BinaryHeap::from_iter(0..self.nodes.len());
        while let Some(position) = pending.pop() {
            is_pending[position] = false;
            let node = &self.nodes[position];
            let before =
                transfer(node, node.successors.iter().map(|&next| solution[next]).fold(T::default(), &join));
            if std::mem::replace(&mut solution[position], before) != before {
                let into = &edges[edges.partition_point(|&(to, _)| to < position)..];
                let sources = into.iter().take_while(|&&(to, _)| to == position).map(|&(_, from)| from);
                pending.extend(sources.filter(|&from| !std::mem::replace(&mut is_pending[from], true)));
            }
        }
        solution
    }

    /// Removes the nodes that `is_kept` rejects, which no kept node may lead to.
    pub fn retain(&mut self, is_kept: &[bool]) {
        let positions: Vec<_> = is_kept
            .iter()
            .scan(0, |next, &kept| Some(std::mem::replace(next, *next + usize::from(kept))))
            .collect();
        let mut kept = is_kept.iter();
        self.nodes.retain(|_| kept.next() == Some(&true));
        self.nodes.iter_mut().flat_map(|node| &mut node.successors).for_each(|next| *next = positions[*next]);
        self.entry = positions[self.entry];
        self.find_loops();
    }

    fn find_loops(&mut self) {
        for (position, depth) in self.loops_around(|_, _| true).into_iter().enumerate() {
            let node = &mut self.nodes[position];
            (node.predecessors, node.is_loop_head, node.loop_depth) =
                (u32::from(position == self.entry), false, depth);
        }
        for (from, to) in self.edges().collect::<Vec<_>>() {
            self.nodes[to].predecessors += 1;
            self.nodes[to].is_loop_head |= to <= from;
        }
    }
}
