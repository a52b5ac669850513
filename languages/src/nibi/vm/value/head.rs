//! A value's first word, which gives its type.

/// The order matters: tags from `List` on need more than a bitwise copy, and those from `Cell` on are
/// references.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Tag {
    Integer,
    Double,
    Nil,
    String,
    Symbol,
    Form,
    Function,
    List,
    Environment,
    Unbound,
    Cell,
    Member,
}

/// A [`Tag`] in the low byte, and for some tags a number in the high half.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Head(u64);

impl Head {
    /// The number in the head of a string or symbol literal. Two such texts are equal only if their addresses are.
    pub const INTERNED: u32 = 1;

    #[inline(always)]
    pub const fn new(tag: Tag, number: u32) -> Self {
        Self(tag as u64 | (number as u64) << 32)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        // SAFETY: `new` puts a tag in the low byte, and compiled code must do the same.
        unsafe { std::mem::transmute::<u8, Tag>(self.0 as u8) }
    }

    #[inline(always)]
    pub fn number(self) -> u32 {
        (self.0 >> 32) as u32
    }
}
