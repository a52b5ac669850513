//! Ska's blocks as Cranelift IR.
//!
//! The two integers and the depth that is left are arguments of every function. The accumulator is its
//! result, and the counter comes back through the run, since RISC-V has no third result register. The
//! views of the two strings are registers too, and then the computed bytes of templates.
//!
//! | module | job |
//! |---|---|
//! | [`procedures`], [`calls`] | the functions of a plan, and the calls between them |
//! | [`simple`], [`arithmetic`] | the integers, and conditional bodies as selects |
//! | [`slots`], [`marks`] | literal keys |
//! | [`keys`], [`tables`], [`digits`], [`stubs`], [`hashing`], [`forwarding`] | computed keys that have a table |
//! | [`any_key`] | the other computed keys |
//! | [`views`], [`strings`], [`templates`], [`lists`], [`effects`] | the strings, the list, and input and output |

mod any_key;
mod arithmetic;
mod calls;
mod digits;
mod effects;
mod forwarding;
mod hashing;
mod keys;
mod lists;
mod marks;
mod procedures;
mod simple;
mod slots;
mod strings;
mod stubs;
mod tables;
mod templates;
mod views;

use cranelift_codegen::ir::{self, InstBuilder, Value};
use cranelift_frontend::Switch;
use esojit_languages::ska::ir::facts::Facts;
use esojit_languages::ska::ir::template::{Content, TemplateId, computed_count};
use esojit_languages::ska::ir::{Block, Exit, Instr, Node, Sides};
use esojit_languages::ska::syntax::{Effect, Side};
use esojit_runtime::abi::helpers;
use foldhash::HashMap;

use crate::codegen::{Builder, Part};
use any_key::Found;
use arithmetic::Origin;
use forwarding::Forwarding;
use procedures::Shared;
use simple::Conditions;
use slots::{Scalars, Slots};
use strings::Owner;

pub(super) const ACC: usize = 0;
pub(super) const COUNTER: usize = 1;
const FIRST_VIEW: usize = 3;
const FIRST_COMPUTED_BYTE: usize = FIRST_VIEW + 8;

struct Translator<'a, 'f, 'm> {
    b: &'a mut Builder<'f, 'm>,
    part: Part<'a, Facts, Block>,
    shared: &'a Shared<'a>,
    slots: Slots,
    scalars: Scalars,
    forwarding: Forwarding,
    found: Option<Found>,
    /// The quotients and remainders that straight-line code has worked out, by their operands.
    divisions: HashMap<[Value; 2], [Value; 2]>,
    /// Whether each string register's buffer is in the other's text. So `t` moves nothing in memory.
    is_crossed: bool,
    /// The same, on entry to each node that has been reached.
    crossed_on_entry: HashMap<usize, bool>,
    /// The views that are live before the current instruction, and those after it.
    live: Sides,
    live_after: Sides,
    /// What is known of strings, by their starts.
    owners: HashMap<Value, Owner>,
    /// The position and the value of each `k` that waits for its `f`.
    deferred_bytes: Vec<[Value; 2]>,
    is_function: bool,
    /// How many calls the depth limit is known to allow.
    certain_depth: u64,
    conditions: Conditions,
    origins: HashMap<Value, Origin>,
    /// Values that are known to be another value plus a constant. A table's cell holds its value plus a bias, and
    /// this lets the biases in a sum fold together.
    offsets: HashMap<Value, (Value, i64)>,
}

impl<'a, 'f, 'm> Translator<'a, 'f, 'm> {
    fn new(
        b: &'a mut Builder<'f, 'm>,
        part: Part<'a, Facts, Block>,
        shared: &'a Shared<'a>,
        is_function: bool,
        certain_depth: u64,
    ) -> Self {
        if is_function {
            b.at(part.nodes()[0].span);
            b.poll();
            if part.nodes().iter().any(|node| matches!(node.block.exit, Exit::Call { .. })) {
                b.check_stack();
            }
        }
        let slots = Slots::new(b, shared.adds_names);
        let scalars = Scalars::new(b, &part, shared.analysis, slots);
        let forwarding = Forwarding::new(b, &shared.analysis.families);
        let crossed_on_entry = part.entries().iter().map(|&entry| (entry, false)).collect();
        Self {
            b,
            part,
            shared,
            slots,
            scalars,
            forwarding,
            found: None,
            divisions: HashMap::default(),
            is_crossed: false,
            crossed_on_entry,
            live: [false; 2],
            live_after: [false; 2],
            owners: HashMap::default(),
            deferred_bytes: Vec::new(),
            is_function,
            certain_depth,
            conditions: Conditions::default(),
            origins: HashMap::default(),
            offsets: HashMap::default(),
        }
    }

    fn run(mut self) {
        let mut successors = &[][..];
        while let Some(node) = self.next_node() {
            if node.predecessors > 1 || !successors.contains(&self.part.position()) {
                self.scalars.forget();
                self.found = None;
                self.divisions.clear();
            }
            self.is_crossed = *self.crossed_on_entry.entry(self.part.position()).or_default();
            successors = &node.successors;
            if self.is_function {
                self.b.set_hot(true);
            }
            let live = self.live_views(node);
            for (position, (instr, span)) in node.block.instrs.iter().enumerate() {
                [self.live, self.live_after] = [live[position], live[position + 1]];
                self.b.at(*span);
                self.instr(instr);
                self.b.set_calls(&node.block.calls);
            }
            self.live = live[node.block.instrs.len()];
            self.b.at(node.block.exit_span);
            self.exit(node);
        }
    }

    /// Begins the next node. Its inlined calls are set first, since a loop's head polls for the timeout, and that
    /// error shows them.
    fn next_node(&mut self) -> Option<&'a Node> {
        self.b.set_calls(self.part.peek().map_or(&None, |node| &node.block.calls));
        self.part.next_node(self.b)
    }

    /// Builds the fast path `usual`, and the slow path `rare` in a cold block, which `usual` is given to jump to. The
    /// two rejoin.
    fn with_slow_path(&mut self, usual: impl FnOnce(&mut Self, ir::Block), rare: impl FnOnce(&mut Self)) {
        let (miss, done) = (self.b.cold_block(), self.b.sibling_block());
        usual(self, miss);
        self.b.ins().jump(done, &[]);
        self.b.enter(miss);
        rare(self);
        self.b.ins().jump(done, &[]);
        self.b.enter(done);
    }

    /// The same in hot code. Other code has only the slow path, which is quicker to compile.
    fn in_line_if_hot(&mut self, usual: impl FnOnce(&mut Self, ir::Block), rare: impl FnOnce(&mut Self)) {
        if self.b.is_hot() { self.with_slow_path(usual, rare) } else { rare(self) }
    }

    fn instr(&mut self, instr: &Instr) {
        let keeps_found = matches!(
            instr,
            Instr::Simple(_)
                | Instr::When(..)
                | Instr::Divide(_)
                | Instr::Effect(Effect::Load | Effect::Store | Effect::GetByte)
        );
        self.found.take_if(|_| !keeps_found);
        match *instr {
            Instr::Simple(simple) => self.simple(simple),
            Instr::When(signs, ref simples) => self.when(signs, simples),
            Instr::Effect(effect) => self.effect(effect, None),
            Instr::WithTemplate(effect, template) => self.effect(effect, Some(template)),
            Instr::Divide(operator) => self.divide(operator),
            Instr::Materialize(side, content) => self.materialize(side, content),
            Instr::SpliceComputed { count, at, removes, inserts } => {
                self.splice_computed(count.into(), at.into(), removes, inserts)
            }
            Instr::AppendComputed { at, count } => self.append_computed(at.into(), count.into()),
            Instr::LoadKey(key) => self.load_key(key),
            Instr::StoreKey(key) => self.store_key(key),
            Instr::DeferByte => self.defer_byte(),
            Instr::EditItem => self.edit_item(),
            Instr::PrintLiteral(name) => self.print_literal(name),
            Instr::PrintTemplate(template) => self.print_template(template),
            Instr::ByteOfLiteral(name) => {
                let [start, len] = self.start_and_len(name);
                self.get_byte(start, len);
            }
            Instr::Define(function, name) => {
                let (helper, name) = match name {
                    Some(name) => (helpers::SKA_DEFINE_NAME, self.b.int(name.into())),
                    None => (helpers::SKA_DEFINE, self.update_text(Side::Dest)),
                };
                let function = self.b.int(function.into());
                self.b.call(helper, &[name, function]);
            }
        }
    }

    fn exit(&mut self, node: &Node) {
        let (block, live_across_calls) = (&node.block, self.shared.analysis.live_across_calls);
        match block.exit {
            Exit::Jump => self.go_to(block, node.successors[0]),
            Exit::Branch(signs) => {
                let condition = self.has_signs(signs);
                for (arm, &successor) in self.b.fork(condition).into_iter().zip(&node.successors) {
                    self.b.enter(arm);
                    self.go_to(block, successor);
                }
            }
            Exit::Switch(template, ref cases) => self.switch(node, template, cases),
            Exit::Call { callee, depth, checks_depth, ref unfinished } => {
                self.call(block, callee, Some((depth, checks_depth)), unfinished);
                self.jump(node.successors[0]);
            }
            Exit::TailCall(callee) => {
                self.leave();
                self.call(block, callee, None, &None);
            }
            Exit::Return => {
                self.leave();
                self.pass_strings(block, live_across_calls.returns);
                self.b.spill(COUNTER);
                self.b.finished();
            }
            Exit::Undefined => {
                let name = self.update_text(Side::Source);
                self.b.fail(helpers::SKA_FIND_FUNCTION, &[name]);
            }
            Exit::Quit if self.is_function => self.b.fail(helpers::QUIT, &[]),
            Exit::Quit => self.b.finished(),
            Exit::Resume(position) => {
                self.leave();
                Side::BOTH
                    .into_iter()
                    .zip(block.facts.strings)
                    .for_each(|(side, it)| self.materialize(side, it));
                self.set_crossed(false);
                self.live = [true; 2];
                Side::BOTH.into_iter().for_each(|side| _ = self.update_text(side));
                // The later registers are dead, but the exit spills them all. Zeros keep them from being live up to here.
                (FIRST_VIEW..self.shared.registers.len()).for_each(|register| self.b.set_int(register, 0));
                let position = self.b.int(position.into());
                self.b.resume(position);
            }
        }
    }

    fn switch(&mut self, node: &Node, template: TemplateId, cases: &[u64]) {
        let width = computed_count(self.shared.analysis.templates.get(template));
        let (bytes, mut switch) = (self.computed_bytes(Side::Source, width), Switch::new());
        let mut arms = Vec::from_iter(cases.iter().map(|_| self.b.create_block()));
        cases.iter().zip(&arms).for_each(|(&case, &arm)| switch.set_entry(case.into(), arm));
        let (word, otherwise) = (self.b.pack(&bytes), *arms.push_mut(self.b.cold_block()));
        switch.emit(self.b, word, otherwise);
        for (arm, &successor) in arms.into_iter().zip(&node.successors) {
            self.b.enter(arm);
            self.go_to(&node.block, successor);
        }
    }

    fn go_to(&mut self, from: &Block, node: usize) {
        from.conversions(&self.part.graph.nodes[node])
            .for_each(|(side, from, to)| self.convert(side, from, to));
        self.jump(node);
    }

    fn jump(&mut self, node: usize) {
        let (is_crossed, next) = (self.is_crossed, &self.part.graph.nodes[node]);
        // The first edge to a node decides which way round its texts are. In another part they are not crossed.
        let wanted =
            self.part.range().contains(&node) && *self.crossed_on_entry.entry(node).or_insert(is_crossed);
        if (0..2).any(|side| next.block.needs[side] && next.facts.strings[side] == Content::Unknown) {
            self.set_crossed(wanted);
            self.is_crossed = is_crossed;
        }
        self.scalars.cross(self.b, Some(self.part.position()), Some(node));
        self.part.jump(self.b, node);
    }

    /// Stores the current loop's promoted keys back to their slots, before control leaves the function.
    fn leave(&mut self) {
        self.scalars.cross(self.b, Some(self.part.position()), None);
    }
}
