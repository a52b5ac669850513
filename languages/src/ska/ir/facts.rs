//! What the analysis knows of Ska's state at one point.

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
        stored: NameSet(0),
        defined: NameSet(0),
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
            stored: NameSet(self.stored.0 & other.stored.0),
            defined: NameSet(self.defined.0 & other.defined.0),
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
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NameSet(u128);

/// Gives each of the first names that are added to any set a bit. The rest are tested at run time.
#[derive(Default)]
pub(crate) struct NameBits(HashMap<Name, u128>);

impl NameBits {
    pub fn insert(&mut self, set: &mut NameSet, name: Name) {
        if let Some(next) = 1u128.checked_shl(self.0.len() as u32) {
            self.0.entry(name).or_insert(next);
        }
        set.0 |= self.0.get(&name).unwrap_or(&0);
    }

    pub fn contains(&self, set: NameSet, name: Name) -> bool {
        self.0.get(&name).is_some_and(|bit| set.0 & bit != 0)
    }
}
