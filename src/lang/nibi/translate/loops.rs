//! Loops. A register that a loop changes is a parameter of its header, or is passed in memory if its kind is unknown.
//! The others keep their SSA values.
//!
//! What a loop changes is taken from the earlier walks. A back edge that finds more adds it to the [`LoopFacts`], and
//! then the unit is walked again.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder};
use esojit_languages::nibi::bytecode::Op;
use esojit_languages::nibi::vm::native::Cause;

use super::Translator;
use super::cache::{CacheEntry, Effects};
use super::kind::Kind;
use super::merge::{Edge, Passing};
use super::registers::{Content, Place, Time};

/// What a loop changes.
#[derive(Clone, Default, PartialEq)]
pub(super) struct LoopFacts {
    pub effects: Effects,
    varying: BTreeMap<Place, Passing>,
}

/// A loop that is being translated.
pub(super) struct Loop {
    /// The first instruction of its body.
    pub body: u32,
    /// What earlier walks found, which this one relies on. `found` adds what this one finds.
    pub assumed: LoopFacts,
    pub found: LoopFacts,
    pub hoisting_backoff: u8,
    pub start: Time,
    /// The empty block that will jump to the header. Hoisted code goes before it, and exits by `snapshot`.
    pub preheader: Block,
    pub snapshot: usize,
    pub hoisted: Vec<CacheEntry>,
    header: Block,
    passed: Vec<(Place, Passing)>,
    /// The registers that are live at the header, and are assumed not to change.
    invariant: Vec<Place>,
    first_write: usize,
}

impl Translator<'_, '_, '_> {
    /// Translates the loop from `body` to `end`. Its header is at the start of the body or, in an `iter`, at the
    /// fetch of the next member, so that the member's address is computed in the iteration that uses it.
    pub(super) fn translate_loop(&mut self, body: u32, end: u32) {
        let is_iter = matches!(self.unit.program.code.ops[end as usize], Op::NextMember { .. });
        let top = if is_iter { end } else { body };
        self.op = top;
        self.kill_dead_registers();
        let key = Vec::from_iter(self.activations[1..].iter().map(|it| it.call).chain([body]));
        let arguments = self.open_loop(body, self.facts.loops.get(&key).cloned().unwrap_or_default());
        self.poll();
        if is_iter {
            self.walk_from(end..end + 1, true);
            self.walk_to(body..end);
        } else {
            self.walk_from(body..end + 1, true);
        }
        self.activation_mut()
            .pending
            .remove(&top)
            .into_iter()
            .flatten()
            .for_each(|edge| self.back_edge(edge, top));

        let Loop { found, preheader, header, .. } = self.loops.pop().expect("the loop has been opened");
        self.b.switch_to_block(preheader);
        self.b.ins().jump(header, &arguments);
        let known = self.facts.loops.entry(key).or_default();
        known.effects = known.effects | found.effects;
        found.varying.into_iter().for_each(|(place, passing)| known.widen(place, passing));
    }

    /// Starts the header. Returns the arguments for the first jump to it.
    fn open_loop(&mut self, body: u32, mut facts: LoopFacts) -> Vec<BlockArg> {
        self.b.note_loop();
        let hoisting_backoff = self
            .unit
            .profile
            .map_or(u8::MAX, |_| self.unit.hoisting_backoff.get(&body).copied().unwrap_or(0));
        let (mut passed, mut invariant) = (Vec::new(), Vec::new());
        for place in 0..self.state.registers.len() {
            match (self.content(place), facts.varying.get(&place)) {
                (Content::Dead, _) => {}
                (_, Some(&Passing::AsParameters(kind))) => {
                    // If less is known of the entry value than of the back edges' values, a guard in the preheader
                    // narrows it. Otherwise, or if such guards have failed, the parameter widens.
                    let first = self.kind_in(place);
                    if !kind.fits(first) || hoisting_backoff >= 2 {
                        facts.widen(place, Passing::AsParameters(first));
                    }
                    passed.push((place, facts.varying[&place]));
                }
                (_, Some(Passing::InMemory)) => {
                    self.spill(place);
                    passed.push((place, Passing::InMemory));
                }
                (content, None) => {
                    // Storing an invariant once here saves a store at each exit, and frees a machine register.
                    if matches!(content, Content::Held { value, .. } if self.constant_bits(value).is_none()) {
                        self.spill(place);
                    }
                    invariant.push(place);
                }
            }
        }
        passed.iter().for_each(|&(place, _)| self.escape(place));
        let snapshot = self.take_snapshot(Cause::Hoisted(body));
        let arguments = self.arguments(&passed);
        let (preheader, header) = (self.b.create_block(), self.b.create_block());
        self.b.ins().jump(preheader, &[]);

        self.tick();
        let start = self.tick();
        self.state.cache.retain(|entry| !entry.reads.overlap(facts.effects));
        self.state.snapshot = None;
        self.receive(header, &passed);
        self.loops.push(Loop {
            body,
            assumed: facts.clone(),
            found: facts,
            hoisting_backoff,
            start,
            preheader,
            snapshot,
            hoisted: Vec::new(),
            header,
            passed,
            invariant,
            first_write: self.writes.len(),
        });
        arguments
    }

    /// Ends a path with a jump back to the header, and notes where the loop is not as assumed.
    fn back_edge(&mut self, edge: Edge, top: u32) {
        self.resume(edge);
        self.op = top;
        self.kill_dead_registers();
        let Some(open) = self.loops.last() else { return };
        let (passed, header, start, first_write) =
            (open.passed.clone(), open.header, open.start, open.first_write);
        let has_changed = |&place: &Place| self.state.registers[place].since >= start;
        let mut changes = Vec::new();
        for place in Vec::from_iter(open.invariant.iter().copied().filter(has_changed)) {
            // Join the kinds that the loop writes. The register's kind here is less exact, since it has been merged
            // with the entry value's, which may be unknown.
            let kinds =
                self.writes[first_write..].iter().filter(|write| write.0 == place).map(|write| write.1);
            changes.push((place, kinds.reduce(Kind::join).map_or(Passing::InMemory, Passing::AsParameters)));
        }
        for &(place, _) in passed.iter().filter(|it| it.1 != Passing::InMemory) {
            let kind = self.kind_in(place);
            let is_unknown = kind == Kind::Any && self.content(place) == Content::InMemory;
            changes.push((place, if is_unknown { Passing::InMemory } else { Passing::AsParameters(kind) }));
        }
        let arguments = self.arguments(&passed);
        self.b.ins().jump(header, &arguments);
        if let Some(open) = self.loops.last_mut() {
            changes.into_iter().for_each(|(place, passing)| open.found.widen(place, passing));
        }
    }

    /// Exits if the run has been interrupted, in code that is compiled for a timeout.
    pub(super) fn poll(&mut self) {
        if let Some(flag) = self.b.interrupt_flag() {
            let is_clear = self.b.ins().icmp_imm_u(IntCC::Equal, flag, 0);
            self.guard(is_clear);
        }
    }
}

impl LoopFacts {
    fn widen(&mut self, place: Place, passing: Passing) {
        let known = self.varying.entry(place).or_insert(passing);
        *known = match (*known, passing) {
            (Passing::AsParameters(one), Passing::AsParameters(other)) => {
                Passing::AsParameters(one.join(other))
            }
            _ => Passing::InMemory,
        };
    }
}
