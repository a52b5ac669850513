//! Branches and merges. An edge is an empty block until all the edges to its target are known. Then the registers
//! that differ between them become the target's parameters, and each edge's block gets its jump.

use std::mem::take;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};
use esojit_languages::nibi::vm::{Role, Tag};

use super::Translator;
use super::kind::{Kind, Typed};
use super::registers::{Content, Place, Register, State};

/// Builds the code for one case of a value.
type Case<'a, T> = &'a mut dyn FnMut(&mut T, Typed) -> Option<Typed>;

/// A path that waits to be continued.
pub(super) struct Edge {
    block: Block,
    pub state: State,
}

/// How a register is passed to a block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passing {
    InMemory,
    AsParameters(Kind),
}

impl Translator<'_, '_, '_> {
    /// Ends the current path, to be continued later.
    pub(super) fn suspend(&mut self) -> Edge {
        let block = self.b.sibling_block();
        self.b.ins().jump(block, &[]);
        Edge { block, state: take(&mut self.state) }
    }

    pub(super) fn resume(&mut self, edge: Edge) {
        self.b.switch_to_block(edge.block);
        self.state = edge.state;
    }

    /// Ends the current path with a branch. Returns the edges for not 0 and for 0, cold as `are_rare` says.
    pub(super) fn fork(&mut self, condition: Value, are_rare: [bool; 2]) -> [Edge; 2] {
        let [yes, no] =
            are_rare.map(|is_rare| if is_rare { self.b.cold_block() } else { self.b.sibling_block() });
        self.b.ins().brif(condition, yes, &[], no, &[]);
        [Edge { block: yes, state: self.state.clone() }, Edge { block: no, state: take(&mut self.state) }]
    }

    /// Builds `arm` twice within one instruction: with true for when `condition` is not 0, and with false for
    /// when it is.
    pub(super) fn either(
        &mut self,
        condition: Value,
        arm: &mut dyn FnMut(&mut Self, bool) -> Option<()>,
    ) -> Option<()> {
        self.snapshot();
        let (edges, mut ends) = (self.fork(condition, [false; 2]), Vec::new());
        self.branch_depth += 1;
        for (edge, holds) in edges.into_iter().zip([true, false]) {
            self.resume(edge);
            // What the arm learns of a value holds only from here.
            self.tick();
            if arm(self, holds).is_some() {
                ends.push(self.suspend());
            }
        }
        self.branch_depth -= 1;
        self.merge(ends)
    }

    /// Likewise, for arms that give a value.
    pub(super) fn either_value(
        &mut self,
        condition: Value,
        arm: &mut dyn FnMut(&mut Self, bool) -> Option<Typed>,
    ) -> Option<Typed> {
        // It passes through the merge as one more register.
        self.either(condition, &mut |this, holds| {
            let content = Content::Held { value: arm(this, holds)?, is_stored: false };
            let since = this.tick();
            this.state.registers.push(Register { content, since });
            Some(())
        })?;
        let value = self.raw(self.state.registers.len() - 1, Kind::Any);
        self.state.registers.pop();
        Some(value)
    }

    /// `usual` if `condition` is not 0, and else the result of `rare`, which is built in cold code.
    pub(super) fn usually(
        &mut self,
        condition: Value,
        usual: Typed,
        mut rare: impl FnMut(&mut Self) -> Typed,
    ) -> Option<Typed> {
        self.either_value(condition, &mut |this, holds| {
            if holds {
                return Some(usual);
            }
            this.b.current_block().into_iter().for_each(|block| this.b.set_cold_block(block));
            Some(rare(this))
        })
    }

    /// Builds `then` for each of `tags` that `value` has been seen with, and for the other types if there were any.
    pub(super) fn by_type(
        &mut self,
        value: Typed,
        role: Role,
        tags: &[Tag],
        then: Case<'_, Self>,
    ) -> Option<Typed> {
        let seen = self.seen(role);
        let kinds = Vec::from_iter(tags.iter().filter(|&&tag| seen.has(tag)).map(|&tag| Kind::of(tag)));
        self.by_kind(value, &kinds, seen.has_only(tags), then)
    }

    /// A type switch: builds `then` for each of `kinds` that is narrower than the kind of `value`. If they `are_all`,
    /// the last is a guard. Otherwise `then` is also built for a value of none of them.
    pub(super) fn by_kind(
        &mut self,
        value: Typed,
        kinds: &[Kind],
        are_all: bool,
        then: Case<'_, Self>,
    ) -> Option<Typed> {
        let says_more = |kind: &Kind| *kind != value.kind && kind.fits(value.kind);
        match kinds {
            [] => then(self, value),
            [first, rest @ ..] if !says_more(first) => self.by_kind(value, rest, are_all, then),
            &[last] if are_all => {
                let value = self.narrow(value, last);
                then(self, value)
            }
            &[first, ref rest @ ..] => {
                let is_first = self.is_kind(value.head, first);
                self.either_value(is_first, &mut |this, is_first| {
                    if !is_first {
                        return this.by_kind(value, rest, are_all, then);
                    }
                    let value = this.assemble(first, value.head, value.body);
                    then(this, value)
                })
            }
        }
    }

    /// Merges `edges` into the current path. `None` if there are none.
    pub(super) fn merge(&mut self, mut edges: Vec<Edge>) -> Option<()> {
        if edges.len() <= 1 {
            return edges.pop().map(|edge| self.resume(edge));
        }
        let is_rare = edges.iter().all(|edge| self.b.func.layout.is_cold(edge.block));
        let target = if is_rare { self.b.cold_block() } else { self.b.create_block() };
        let mut merged = edges[0].state.clone();
        merged.cache.retain(|entry| edges[1..].iter().all(|edge| edge.state.cache.contains(entry)));

        let mut passed = Vec::new();
        for place in 0..merged.registers.len() {
            match common_register(&edges, place) {
                Some(register) => merged.registers[place] = register,
                None => passed.push((place, self.passing(&mut edges, place))),
            }
        }
        for edge in edges {
            self.resume(edge);
            let arguments = self.arguments(&passed);
            self.b.ins().jump(target, &arguments);
            merged.snapshot = merged.snapshot.filter(|&snapshot| self.state.snapshot == Some(snapshot));
        }
        self.state = merged;
        self.receive(target, &passed);
        Some(())
    }

    /// How to pass a register that differs between `edges`.
    fn passing(&mut self, edges: &mut [Edge], place: Place) -> Passing {
        let mut joined = None;
        for edge in edges {
            std::mem::swap(&mut self.state, &mut edge.state);
            let (kind, is_held) = (self.kind_in(place), matches!(self.content(place), Content::Held { .. }));
            std::mem::swap(&mut self.state, &mut edge.state);
            if kind == Kind::Any && !is_held {
                return Passing::InMemory;
            }
            joined = Some(kind.join(joined.unwrap_or(kind)));
        }
        joined.map_or(Passing::InMemory, Passing::AsParameters)
    }

    /// Gets the registers ready for a jump, and returns its arguments.
    pub(super) fn arguments(&mut self, passed: &[(Place, Passing)]) -> Vec<BlockArg> {
        let mut arguments = Vec::new();
        for &(place, passing) in passed {
            let Passing::AsParameters(kind) = passing else { continue };
            let value = self.raw(place, kind);
            match kind {
                Kind::Exact(_) => arguments.push(value.body.into()),
                _ => arguments.extend([value.head, self.bits(value)].map(BlockArg::from)),
            }
        }
        // Spills come last: one drops the snapshot, which a guard above may need.
        passed.iter().filter(|it| it.1 == Passing::InMemory).for_each(|&(place, _)| self.spill(place));
        arguments
    }

    /// Starts `block`, whose predecessors pass it the [`Self::arguments`] for `passed`.
    pub(super) fn receive(&mut self, block: Block, passed: &[(Place, Passing)]) {
        for &(place, passing) in passed {
            let since = self.tick();
            let content = match passing {
                Passing::InMemory => Content::InMemory,
                Passing::AsParameters(kind) => {
                    let head = match kind {
                        Kind::Exact(head) => self.word(head.bits() as i64),
                        _ => self.b.append_block_param(block, I64),
                    };
                    let body = self.b.append_block_param(block, if kind == Kind::DOUBLE { F64 } else { I64 });
                    Content::Held { value: Typed { kind, head, body, since }, is_stored: false }
                }
            };
            self.state.registers[place] = Register { content, since };
        }
        self.b.switch_to_block(block);
    }
}

/// The register at `place`, if nothing has to be passed for it.
fn common_register(edges: &[Edge], place: Place) -> Option<Register> {
    let mut registers = edges.iter().map(|edge| edge.state.registers[place]);
    if let Some(dead) = registers.clone().find(|register| register.content == Content::Dead) {
        return Some(dead);
    }
    let first = registers.next()?;
    registers.try_fold(first, |common, other| {
        let content = match (common.content, other.content) {
            (Content::Held { value, is_stored }, Content::Held { value: same, is_stored: too })
                if value == same =>
            {
                Content::Held { value, is_stored: is_stored && too }
            }
            (Content::InMemory, Content::InMemory) if common.since == other.since => Content::InMemory,
            (borrow @ Content::Borrowed { .. }, same) if borrow == same => borrow,
            _ => return None,
        };
        Some(Register { content, since: common.since.max(other.since) })
    })
}
