//! Defines a graph as one function, or, if it is large, as several.
//!
//! Cranelift's time grows faster than a function's size, so a large graph is cut into parts of bounded
//! weight. An edge into another part spills the registers to the run and makes a tail call, which keeps
//! every fact true and takes no stack. Cuts avoid small loops, so that those stay in registers.

use std::ops::Range;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, Value};
use cranelift_frontend::Switch;
use cranelift_module::FuncId;
use esojit_languages::analysis::{Graph, Node};
use esojit_runtime::Stop;
use foldhash::HashMap;

use super::breakpoints::{Entries, Markers};
use super::{Builder, Codegen, Convention};

/// The heaviest graph that stays in one piece.
const WHOLE_WEIGHT: usize = 3000;
/// A part ends at the first chance after this weight. Much smaller parts take longer in all, since each has a cost
/// of its own.
const PART_WEIGHT: usize = 2000;
/// The heaviest loop that no cut goes through.
const LOOP_WEIGHT: usize = 1200;

/// Where a graph's parts lie, and how each is entered.
struct Layout {
    ranges: Vec<Range<usize>>,
    /// For each part, the nodes that are reached from outside it, in order.
    entries: Vec<Vec<usize>>,
    /// Empty if there is only one part.
    functions: Vec<FuncId>,
    /// Where its lines are entered, if the code is for a debugger.
    lines: Option<Entries>,
}

impl Layout {
    fn new<F, B>(graph: &Graph<F, B>, lines: Option<Entries>) -> Self {
        let mut layout = Self { ranges: cut(graph), entries: Vec::new(), functions: Vec::new(), lines };
        let crossings = graph.edges().filter(|&(from, to)| layout.part_of(from) != layout.part_of(to));
        let mut entries = vec![Vec::new(); layout.ranges.len()];
        crossings.map(|(_, to)| to).chain([graph.entry]).for_each(|to| entries[layout.part_of(to)].push(to));
        for nodes in &mut entries {
            nodes.sort_unstable();
            nodes.dedup();
        }
        layout.entries = entries;
        layout
    }

    fn part_of(&self, node: usize) -> usize {
        self.ranges.partition_point(|range| range.end <= node)
    }

    /// The number by which the part of `node` is told to start there.
    fn entry_number(&self, b: &mut Builder<'_, '_>, node: usize) -> Value {
        b.int(self.entries[self.part_of(node)].partition_point(|&entry| entry < node) as i64)
    }

    /// Leaves for the part of `node`, by a tail call with the number `entry`.
    fn cross(&self, b: &mut Builder<'_, '_>, node: usize, entry: Value) {
        b.spill_registers();
        let (function, run) = (b.function(self.functions[self.part_of(node)]), b.run);
        b.ins().return_call(function, &[run, entry]);
    }
}

fn cut<F, B>(graph: &Graph<F, B>) -> Vec<Range<usize>> {
    let mut before = vec![0];
    graph.nodes.iter().for_each(|node| before.push(before[before.len() - 1] + node.weight));
    let (mut ranges, mut start) = (Vec::new(), 0);
    if graph.weight() > WHOLE_WEIGHT {
        let small_loops = graph.loops_around(|first, last| before[last + 1] - before[first] <= LOOP_WEIGHT);
        for (position, node) in graph.nodes.iter().enumerate() {
            let is_outside_loops = small_loops[position] <= u32::from(node.is_loop_head);
            let weight = before[position] - before[start];
            if weight >= PART_WEIGHT + if is_outside_loops { 0 } else { LOOP_WEIGHT } {
                ranges.push(std::mem::replace(&mut start, position)..position);
            }
        }
    }
    ranges.push(start..graph.nodes.len());
    ranges
}

/// The nodes that go into the function being built.
pub(crate) struct Part<'a, F, B> {
    pub graph: &'a Graph<F, B>,
    layout: &'a Layout,
    index: usize,
    /// The block of each node that has been jumped to or begun, here or in another part.
    blocks: HashMap<usize, Block>,
    next: usize,
    markers: Option<Markers<'a>>,
}

impl<'a, F, B> Part<'a, F, B> {
    pub fn nodes(&self) -> &'a [Node<F, B>] {
        &self.graph.nodes[self.range()]
    }

    /// The positions of its nodes in the graph.
    pub fn range(&self) -> Range<usize> {
        self.layout.ranges[self.index].clone()
    }

    /// The nodes that are reached from outside it.
    pub fn entries(&self) -> &'a [usize] {
        &self.layout.entries[self.index]
    }

    /// The position of the node that is being filled.
    pub fn position(&self) -> usize {
        self.range().start + self.next - 1
    }

    /// Whether this is all of the graph.
    pub fn is_whole(&self) -> bool {
        self.layout.functions.is_empty()
    }

    /// The block that leads to `node`.
    pub fn block(&mut self, b: &mut Builder<'_, '_>, node: usize) -> Block {
        *self.blocks.entry(node).or_insert_with(|| b.create_block())
    }

    /// Ends the current block with a jump to `node`.
    pub fn jump(&mut self, b: &mut Builder<'_, '_>, node: usize) {
        let block = self.block(b, node);
        b.ins().jump(block, &[]);
    }

    /// Ends the current block with a branch to the first of `nodes` if `condition` is not 0, else the second.
    pub fn branch(&mut self, b: &mut Builder<'_, '_>, condition: Value, nodes: &[usize]) {
        let (taken, otherwise) = (self.block(b, nodes[0]), self.block(b, nodes[1]));
        b.ins().brif(condition, taken, &[], otherwise, &[]);
    }

    /// The node that [`Self::next_node`] will give.
    pub fn peek(&self) -> Option<&'a Node<F, B>> {
        self.nodes().get(self.next)
    }

    /// Begins the next node's block, and returns the node for the caller to fill it. Until the first
    /// call, the builder is in the function's entry block.
    pub fn next_node(&mut self, b: &mut Builder<'_, '_>) -> Option<&'a Node<F, B>> {
        let Some(node) = self.peek() else {
            self.define_crossings(b);
            return None;
        };
        if self.next == 0 {
            b.codegen.notes.has_loops = self.nodes().iter().any(|node| node.is_loop_head);
            self.markers = self.layout.lines.as_ref().map(|lines| Markers::new(b, lines, !self.is_whole()));
            self.choose_entry(b);
        }
        let block = self.block(b, self.range().start + self.next);
        self.next += 1;
        b.switch_to_block(block);
        b.at(node.span);
        b.set_hot(node.loop_depth > 0);
        if node.is_loop_head {
            b.poll()
        } else {
            b.seal_block(block)
        }
        self.markers.iter_mut().for_each(|markers| markers.begin(b, node));
        Some(node)
    }

    fn choose_entry(&mut self, b: &mut Builder<'_, '_>) {
        let entries = self.entries();
        if let [only] = entries[..] {
            return self.jump(b, only);
        }
        let mut switch = Switch::new();
        for (number, &node) in entries.iter().enumerate().skip(1) {
            switch.set_entry(number as u128, self.block(b, node));
        }
        let (first, number) = (self.block(b, entries[0]), b.parameter(1));
        switch.emit(b, number, first);
    }

    /// Fills the blocks that lead into other parts. Those for one part share their spills and their call, since a
    /// computed jump may have thousands.
    fn define_crossings(&mut self, b: &mut Builder<'_, '_>) {
        let range = self.range();
        let mut crossings: Vec<_> = self.blocks.drain().filter(|(node, _)| !range.contains(node)).collect();
        crossings.sort_unstable();
        let layout = self.layout;
        for group in crossings.chunk_by(|one, next| layout.part_of(one.0) == layout.part_of(next.0)) {
            let shared = b.create_block();
            let entry = b.append_block_param(shared, I64);
            for &(node, block) in group {
                b.enter(block);
                let number = layout.entry_number(b, node);
                b.ins().jump(shared, &[number.into()]);
            }
            b.enter(shared);
            self.markers.iter().for_each(|markers| markers.leave(b));
            layout.cross(b, group[0].0, entry);
        }
    }
}

impl Codegen<'_> {
    /// Defines the procedure `id` as `graph`. `translate` is called for each part, and has to fill
    /// every node that [`Part::next_node`] gives it.
    pub fn define<F, B>(
        &mut self,
        id: FuncId,
        convention: Convention<'_>,
        graph: &Graph<F, B>,
        mut translate: impl FnMut(&mut Builder<'_, '_>, Part<'_, F, B>),
    ) -> Result<(), Stop> {
        let part =
            |layout, index| Part { graph, layout, index, blocks: HashMap::default(), next: 0, markers: None };
        let mut layout = Layout::new(graph, self.debugged.map(|source| Entries::of(graph, source)));
        if layout.ranges.len() == 1 {
            return self.function(id, convention, |b| translate(b, part(&layout, 0)));
        }

        let of_parts = Convention { passed: 0, ..convention };
        let mut signature = of_parts.signature();
        signature.params.push(AbiParam::new(I64));
        let whole =
            self.module.declarations().get_function_decl(id).linkage_name(id).replacen("esojit.", "", 1);
        for index in 0..layout.ranges.len() {
            layout.functions.push(self.declare(&format!("{whole}.$part{index}"), &signature)?);
        }
        self.function(id, convention, |b| {
            layout.lines.iter().for_each(|lines| Markers::new(b, lines, false).leave(b));
            let entry = layout.entry_number(b, graph.entry);
            layout.cross(b, graph.entry, entry);
        })?;
        let mut functions = layout.functions.iter().enumerate();
        functions.try_for_each(|(index, &function)| {
            self.function(function, of_parts, |b| translate(b, part(&layout, index)))
        })
    }
}
