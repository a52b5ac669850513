//! The names of the passes, and sets of them.

use std::fmt;

/// Declares [`Pass`] and [`NAMES`] from one list, so that no pass can lack a name, and with it a file of
/// tests.
macro_rules! passes {
    ($($pass:ident = $name:literal,)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Pass {
            $($pass,)*
        }

        /// The name of each pass, in the order in which they run.
        pub const NAMES: &[&str] = &[$($name,)*];
    };
}

passes! {
    Cleanup = "cleanup",
    Equality = "equality",
    Counting = "counting",
    Threading = "threading",
    Versioning = "versioning",
    Numbering = "numbering",
    Signs = "signs",
    Ranges = "ranges",
    Division = "division",
    IfConvert = "if_convert",
    Layout = "layout",
    Cranelift = "cranelift",
    Schedule = "schedule",
    Moves = "moves",
}

/// A set of passes. It is displayed as their names with commas between, as `ESOJIT_SKIP_PASSES` takes them.
#[derive(Clone, Copy, Debug)]
pub struct PassSet(u64);

impl PassSet {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Every pass.
    pub const ALL: Self = Self((1 << NAMES.len()) - 1);

    /// The passes whose positions in [`NAMES`] are set in `bits`. Higher bits are ignored.
    pub fn from_bits(bits: u64) -> Self {
        Self(bits & Self::ALL.0)
    }

    /// The set of the one pass called `name`, if there is such a pass.
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().position(|&known| known == name).map(|position| Self(1 << position))
    }

    /// The passes that are in either set.
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The passes that are not in this set.
    pub fn complement(self) -> Self {
        Self::from_bits(!self.0)
    }

    pub(super) fn contains(self, pass: Pass) -> bool {
        self.0 >> pass as u32 & 1 == 1
    }
}

impl fmt::Display for PassSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = NAMES.iter().enumerate().filter(|(position, _)| self.0 >> position & 1 == 1);
        f.write_str(&Vec::from_iter(members.map(|(_, &name)| name)).join(","))
    }
}
