//! Common subexpressions and loop-invariant code, for the loads and guards that Cranelift will not move.
//!
//! [`Translator::reuse_or_hoist`] builds a result only if the path has not got it already, and builds it in front of the
//! outermost loop that changes nothing that it depends on.

use std::ops::BitOr;

use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::syntax::Operator;

use super::Translator;
use super::kind::{Kind, Typed};
use super::memory::SlotKey;
use super::registers::Time;

/// The most results that a path remembers.
const MOST_ENTRIES: usize = 96;

/// Classes of memory, a bit each: those that a store may change, or that a result was read from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Effects(pub u64);

impl Effects {
    pub const NONE: Self = Self(0);
    /// The lengths of lists, and the addresses of their members.
    pub const PUSHES: Self = Self(1 << 63);
    pub const ALL: Self = Self(u64::MAX);

    pub fn overlap(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What a result is, in terms of the SSA values that it comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Head(SlotKey),
    /// As a float, or as a word.
    Body(SlotKey, bool),
    /// More than this kind says of a head.
    Narrowed(Value, Kind),
    /// That a head is of a value which needs no deep copy.
    Plain(Value),
    /// That a body has these bits.
    Equals(Value, u64),
    /// That a body can be divided by.
    Divisor(Value),
    AsDouble(Value),
    Arithmetic(Operator, Value, Value),
    /// A field of a list or a scope.
    Field(Value, i32),
    /// The address of a list's member, by its index, which is in range.
    Indexed(Value, Value),
    /// Likewise, by the head of a reference to it.
    Referent(Value, Value),
}

/// What may go wrong if a result is worked out on entry to a loop, whichever path the loop then takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Risk {
    None,
    /// A guard on a type fails. Programs seldom test types, so that is unlikely.
    Type,
    /// A guard on a number fails, which a condition in the loop would have kept from running.
    Range,
}

/// What a result depends on.
#[derive(Clone, Copy)]
pub(super) struct Dependencies {
    since: Time,
    reads: Effects,
    risk: Risk,
}

impl Dependencies {
    pub fn of(operands: &[Typed]) -> Self {
        let since = operands.iter().map(|operand| operand.since).max().unwrap_or(0);
        Self { since, reads: Effects::NONE, risk: Risk::None }
    }

    pub fn reading(self, reads: Effects) -> Self {
        Self { reads, ..self }
    }

    pub fn risking(self, risk: Risk) -> Self {
        Self { risk, ..self }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct CacheEntry {
    key: Key,
    result: Typed,
    pub reads: Effects,
}

impl Translator<'_, '_, '_> {
    pub(super) fn cached(&self, key: Key) -> Option<Typed> {
        let hoisted = self.loops.iter().flat_map(|open| &open.hoisted);
        self.state.cache.iter().rev().chain(hoisted).find(|entry| entry.key == key).map(|entry| entry.result)
    }

    pub(super) fn add_to_cache(&mut self, key: Key, result: Typed, reads: Effects) {
        if self.state.cache.len() == MOST_ENTRIES {
            self.state.cache.remove(0);
        }
        self.state.cache.push(CacheEntry { key, result, reads });
    }

    /// The result for `key`. `build` may use only constants, and the values that `inputs` was made of.
    pub(super) fn reuse_or_hoist(
        &mut self,
        key: Key,
        inputs: Dependencies,
        build: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        if let Some(known) = self.cached(key) {
            return Typed { since: known.since.max(inputs.since), ..known };
        }
        let Some(index) =
            (0..self.loops.len()).rev().take_while(|&index| self.may_hoist(inputs, index)).last()
        else {
            let result = build(self);
            self.add_to_cache(key, result, inputs.reads);
            return result;
        };
        let (rest, preheader) = (self.b.sibling_block(), self.b.create_block());
        self.b.ins().jump(rest, &[]);
        self.b.switch_to_block(std::mem::replace(&mut self.loops[index].preheader, preheader));
        self.hoisting = Some(index);
        let result = Typed { since: self.loops[index].start - 1, ..build(self) };
        self.hoisting = None;
        self.b.ins().jump(preheader, &[]);
        self.b.switch_to_block(rest);
        self.loops[index].hoisted.push(CacheEntry { key, result, reads: inputs.reads });
        result
    }

    /// Guards on a condition that depends only on `inputs`, and returns the time from which it is known.
    pub(super) fn assume(
        &mut self,
        key: Key,
        inputs: Dependencies,
        test: impl FnOnce(&mut Self) -> Value,
    ) -> Time {
        let fact = self.reuse_or_hoist(key, inputs, |this| {
            let holds = test(this);
            this.guard(holds);
            this.integer(holds)
        });
        fact.since
    }

    fn may_hoist(&self, inputs: Dependencies, index: usize) -> bool {
        let open = &self.loops[index];
        let runs_every_time = || u64::from(self.visits(self.op)) * 8 >= u64::from(self.visits(open.body)) * 7;
        let is_safe = match inputs.risk {
            Risk::None => true,
            _ if self.branch_depth > 0 => false,
            Risk::Type => open.hoisting_backoff < 2,
            Risk::Range => open.hoisting_backoff == 0 && runs_every_time(),
        };
        is_safe && inputs.since < open.start && !inputs.reads.overlap(open.assumed.effects)
    }

    /// Notes that memory is changed. The VM can no longer start again from an earlier instruction.
    pub(super) fn clobber(&mut self, effects: Effects) {
        self.state.cache.retain(|entry| !entry.reads.overlap(effects));
        self.loops.iter_mut().for_each(|open| open.found.effects = open.found.effects | effects);
        self.state.snapshot = None;
    }
}
