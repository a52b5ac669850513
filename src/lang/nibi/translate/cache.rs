//! Common subexpression elimination and loop-invariant code motion, for the loads and guards that Cranelift will not
//! move.
//!
//! [`Translator::reuse_or_hoist`] builds a result only if the current path has not computed it already. It builds it
//! in the preheader of the outermost loop that changes neither its operands nor the memory that it reads. Hoisting a
//! guard is safe because a failure only resumes the VM at the start of the loop.

use std::ops::BitOr;

use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::syntax::Operator;
use esojit_languages::nibi::vm::native::layout;

use super::Translator;
use super::kind::{Kind, Typed};
use super::memory::SlotKey;
use super::registers::Time;

/// The most results that a path remembers.
const MOST_ENTRIES: usize = 96;

/// A set of alias classes, a bit each: those that a store may change, or that a result was read from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Effects(pub u64);

impl Effects {
    pub const NONE: Self = Self(0);
    /// The lengths of lists, and the addresses of their members.
    pub const PUSHES: Self = Self(1 << 63);
    /// The addresses of the members of lists and records.
    pub const THAWS: Self = Self(1 << 62);
    pub const MOVES: Self = Self(Self::PUSHES.0 | Self::THAWS.0);
    /// Whether lists and records are shared.
    pub const FREEZES: Self = Self(1 << 31);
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

/// Identifies a cached result by its operation and its operands' SSA values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Head(SlotKey),
    /// A slot's body, and whether it was loaded as a float.
    Body(SlotKey, bool),
    /// What a guard has proved of a head that was known only to be of this kind.
    Narrowed(Value, Kind),
    /// The guard that a head is that of a value which needs no deep copy.
    Plain(Value),
    /// The guard that a body has these bits.
    Equals(Value, u64),
    /// The guard that a body is a safe divisor: not 0, nor -1 if it is an integer.
    Divisor(Value),
    /// That a list or a record is not shared.
    Writable(Value),
    /// That it is pinned.
    Pinned(Value),
    /// That a list was made at the result's time, so that no older value is the same list.
    Allocated(Value),
    AsDouble(Value),
    Arithmetic(Operator, Value, Value),
    /// A field of a list or a scope.
    Field(Value, i32),
    /// The address of a list's member, by its index, which is in range.
    Indexed(Value, Value),
    /// The address of a list's member, by the head and the body of a reference to it.
    Referent(Value, Value),
}

/// Which kind of guard a result has. Once hoisted, it runs even if the loop would never have reached it, and so may
/// fail needlessly.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Risk {
    None,
    /// A guard on a type. Programs seldom branch on types, so it is likely to hold on every path.
    Type,
    /// A guard on a number, such as a bounds check. A condition in the loop may be what makes it hold.
    Range,
}

/// What a result depends on, which decides how far it can be hoisted and which stores invalidate it.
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

    /// The cached result for `key`, or else a new one from `build`. That may be run in a loop's preheader, so it may
    /// use only constants and the operands that `inputs` was made of.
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

    /// Drops the cached results that were read from `effects`, and keeps the loops around from hoisting them.
    pub(super) fn invalidate(&mut self, effects: Effects) {
        self.state.cache.retain(|entry| !entry.reads.overlap(effects));
        self.loops.iter_mut().for_each(|open| open.found.effects = open.found.effects | effects);
    }

    /// Notes a store to `effects`. It also drops the current snapshot, since the VM must not repeat the store.
    pub(super) fn clobber(&mut self, effects: Effects) {
        self.invalidate(effects);
        self.state.snapshot = None;
    }

    /// Notes a store to the length of a list that was made at the time `made`. No length that was loaded earlier is
    /// that list's, and a loop that started earlier has hoisted none that is.
    pub(super) fn clobber_length(&mut self, list: Value, made: Time) {
        self.state.cache.retain(|entry| match entry.key {
            Key::Field(object, layout::LENGTH) => object != list && entry.result.since < made,
            _ => true,
        });
        let inner = self.loops.iter_mut().filter(|open| open.start > made);
        inner.for_each(|open| open.found.effects = open.found.effects | Effects::PUSHES);
        self.state.snapshot = None;
    }
}
