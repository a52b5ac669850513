//! The instructions on which a debugger's line breakpoints stand, in code that is built with `-g`.
//!
//! A line's own instructions will not do, since they are folded, moved and copied. So a *marker* goes wherever
//! `esojit debug` would stop: a load that no pass may remove or move. That is on coming from another line, at the start
//! of a call, and on looping back to the operation by which the line was entered.
//!
//! The graph has a node for each operation. Most lines have one *entry*, which is always a stop. For a line with
//! several, the code keeps the entry that it came by in a variable, and tests that.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, SourceLoc};
use cranelift_frontend::Variable;
use esojit_languages::analysis::{Graph, Node};
use esojit_runtime::abi::layout;
use esojit_runtime::{Source, Span};
use foldhash::HashMap;

use super::optimize::PassSet;
use super::{Area, Builder};

/// Set in a marker's source location. Offsets in a source stay below the next two bits, which count markers so that
/// two in a row are not merged into one run of code.
const MARKER: u32 = 1 << 30;
const OFFSET_BITS: u32 = 28;

/// Whether `location` is a marker's.
pub(crate) fn is_marker(location: u32) -> bool {
    location & MARKER != 0
}

/// The offset in the source that `location` stands for.
pub(crate) fn offset_of(location: u32) -> u32 {
    location % (1 << OFFSET_BITS)
}

/// The passes that would change how often a marker runs, or that copy code.
pub(super) fn harmful_passes() -> PassSet {
    let passes = ["counting", "threading", "versioning", "signs", "if_convert"]
        .map(|name| PassSet::named(name).expect("it is a pass"));
    passes.into_iter().fold(PassSet::NONE, PassSet::union)
}

/// The operations of a graph that can be reached from another line, by their offsets. Each has its line, if that has
/// other entries too.
pub(super) struct Entries(HashMap<u32, Option<Span>>);

impl Entries {
    pub fn of<F, B>(graph: &Graph<F, B>, source: &Source) -> Self {
        let lines = Vec::from_iter(graph.nodes.iter().map(|node| source.line_and_column(node.span.start).0));
        let arrivals =
            graph.edges().filter(|&(from, to)| !graph.nodes[from].is_step || lines[from] != lines[to]);
        let entries = arrivals.map(|(_, to)| to).chain([graph.entry]).filter(|&to| graph.nodes[to].is_step);
        let mut entries = Vec::from_iter(entries.map(|to| (lines[to], graph.nodes[to].span.start)));
        entries.sort_unstable();
        entries.dedup();
        let of_line = |entries: &[(usize, u32)]| {
            let line = source.line(entries[0].0).filter(|_| entries.len() > 1);
            Vec::from_iter(entries.iter().map(|&(_, offset)| (offset, line)))
        };
        Self(entries.chunk_by(|one, next| one.0 == next.0).flat_map(of_line).collect())
    }
}

/// Puts the markers into one function.
pub(super) struct Markers<'a> {
    entries: &'a Entries,
    /// The offset of the entry by which the current line was entered.
    entered_by: Variable,
    count: u32,
}

impl<'a> Markers<'a> {
    /// This belongs in the entry block. A function that `is_a_part` goes on from where another has [left](Self::leave).
    pub fn new(b: &mut Builder<'_, '_>, entries: &'a Entries, is_a_part: bool) -> Self {
        let entered_by = b.declare_var(I64);
        let entry = if is_a_part { b.load(I64, Area::Run, b.run, layout::SCRATCH) } else { b.int(-1) };
        b.def_var(entered_by, entry);
        Self { entries, entered_by, count: 0 }
    }

    /// Passes the current line's entry on to another part.
    pub fn leave(&self, b: &mut Builder<'_, '_>) {
        let entry = b.use_var(self.entered_by);
        b.store(Area::Run, entry, b.run, layout::SCRATCH);
    }

    /// Adds what has to come before the operation of `node`.
    pub fn begin<F, B>(&mut self, b: &mut Builder<'_, '_>, node: &Node<F, B>) {
        let Some(line) = self.entries.0.get(&node.span.start).filter(|_| node.is_step) else { return };
        let Some(line) = line else { return self.mark(b, node.span) };
        let entry = b.use_var(self.entered_by);
        let column = b.ins().iadd_imm_s(entry, -i64::from(line.start));
        let is_elsewhere = b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, column, line.range().len() as i64);
        let is_here = b.ins().icmp_imm_u(IntCC::Equal, entry, i64::from(node.span.start));
        let (arrives, next) = (b.ins().bor(is_elsewhere, is_here), b.create_block());
        b.guard(arrives, next);
        self.mark(b, node.span);
        b.ins().jump(next, &[]);
        b.enter(next);
    }

    fn mark(&mut self, b: &mut Builder<'_, '_>, span: Span) {
        self.count += 1;
        let (run, offset) = (b.run, b.int(span.start.into()));
        // This makes no code. Without it, Cranelift takes the load for a repeat of the last marker's.
        b.ins().sequence_point();
        b.def_var(self.entered_by, offset);
        b.set_srcloc(SourceLoc::new(MARKER | (self.count % 4) << OFFSET_BITS | span.start));
        b.ins().atomic_load(I32, MemFlagsData::trusted(), run);
        b.at(span);
    }
}
