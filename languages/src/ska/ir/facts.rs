//! What the analysis knows of Ska's state at one point.

use std::array;
use std::ops::{BitAnd, BitOr};

use esojit_runtime::ska::Name;
use foldhash::HashMap;

use super::template::{Content, Templates};
use crate::analysis::common;
use crate::ska::syntax::Signs;
use crate::ska::syntax::parse::EMPTY;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    pub acc: Option<i64>,
    /// The signs that the accumulator can have.
    pub signs: Signs,
    pub counter: Option<i64>,
    /// A string that is known here is not in its register, until some operation needs it there.
    pub strings: [Content; 2],
    /// The keys that have certainly been stored.
    pub stored: NameSet,
    /// The names that are certainly defined, each as the first function whose definition has that literal name.
    pub defined: NameSet,
    /// How many more calls the depth limit certainly allows, counted from the procedure's start.
    pub depth_left: u32,
}

impl Facts {
    pub const UNKNOWN: Self = Self {
        acc: None,
        signs: Signs::ANY,
        counter: None,
        strings: [Content::Unknown; 2],
        stored: NameSet::EMPTY,
        defined: NameSet::EMPTY,
        depth_left: 0,
    };

    pub const OF_START: Self = Self {
        acc: Some(0),
        signs: Signs::ZERO,
        counter: Some(0),
        strings: [Content::Literal(EMPTY); 2],
        ..Self::UNKNOWN
    };

    pub fn join(&self, other: &Self, templates: &mut Templates<'_>) -> Self {
        Self {
            acc: common(self.acc, other.acc),
            signs: self.signs | other.signs,
            counter: common(self.counter, other.counter),
            strings: [0, 1].map(|side| templates.join(self.strings[side], other.strings[side])),
            stored: self.stored & other.stored,
            defined: self.defined & other.defined,
            depth_left: self.depth_left.min(other.depth_left),
        }
    }

    pub fn set_acc(&mut self, acc: Option<i64>) {
        (self.acc, self.signs) = (acc, acc.map_or(Signs::ANY, Signs::of));
    }

    /// These facts, on learning that the accumulator has one of `signs`. `None` if it cannot.
    pub fn given(mut self, signs: Signs) -> Option<Self> {
        self.signs = self.signs & signs;
        self.acc = self.acc.or((self.signs == Signs::ZERO).then_some(0));
        (self.signs != Signs::NONE).then_some(self)
    }

    /// The facts that survive a call: a key is never removed, and a function never undefined.
    pub fn lasting(&self) -> Self {
        Self { stored: self.stored, defined: self.defined, ..Self::UNKNOWN }
    }
}

/// A set of names, of a fixed size so that facts cost the same in any program.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct NameSet([u64; Self::WORDS]);

impl NameSet {
    const WORDS: usize = 6;
    pub const EMPTY: Self = Self([0; Self::WORDS]);
    pub const FULL: Self = Self([u64::MAX; Self::WORDS]);
}

impl BitAnd for NameSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for NameSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// Gives each of the first names that are added to any set a bit. No set contains any of the rest.
#[derive(Default)]
pub(crate) struct NameBits(HashMap<Name, usize>);

impl NameBits {
    pub fn insert(&mut self, set: &mut NameSet, name: Name) {
        let next = self.0.len();
        if next < 64 * NameSet::WORDS {
            self.0.entry(name).or_insert(next);
        }
        self.put(set, name, true);
    }

    /// Adds `name` to `set` or removes it, if it has a bit already.
    pub fn put(&self, set: &mut NameSet, name: Name, is_member: bool) {
        if let Some(&bit) = self.0.get(&name) {
            let word = &mut set.0[bit / 64];
            *word = *word & !(1 << (bit % 64)) | u64::from(is_member) << (bit % 64);
        }
    }

    pub fn contains(&self, set: NameSet, name: Name) -> bool {
        self.0.get(&name).is_some_and(|bit| set.0[bit / 64] >> (bit % 64) & 1 == 1)
    }
}
