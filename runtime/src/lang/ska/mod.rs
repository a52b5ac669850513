//! The state of a Ska or 33 program, apart from its two integer registers, and the operations on it
//! that every engine shares.
//!
//! Generated code reads and writes the fields that [`abi`](crate::abi) gives offsets for, so those
//! never move.

mod family;
mod hashed;
mod input;
mod keys;
mod lists;
#[expect(unsafe_code)]
mod names;
mod split;
mod table;
#[expect(unsafe_code)]
mod text;
#[expect(unsafe_code)]
mod vector;

pub use family::{Digit, Family, MOST_DIGITS};
pub use hashed::{Bucket, LONGEST_SHORT_KEY, key_words};
pub use input::{read_byte, read_integer};
pub use keys::Keys;
pub use lists::{Lists, SMALLEST_ITEM};
pub use names::{Name, Names, Slot};
pub use table::{CELL_BIAS, FIXED_CELLS, PAGE_CELLS, PAGE_OPEN, Table};
pub use text::{LEAST_TEXT_CAPACITY, LENT, NO_NAME, Text};
pub use vector::Vector;

use crate::diagnostics::{Diagnostic, Stop};
use crate::limits::Memory;
use crate::run::Run;

/// Everything that a Ska program keeps in memory.
#[repr(C)]
pub struct Machine {
    /// The source string, to an interpreter. Generated code swaps its pointers to the two, not the strings.
    pub source: Text,
    /// The destination string.
    pub dest: Text,
    /// The memory and the functions.
    pub keys: Keys,
    /// The list and the backup list.
    pub lists: Lists,
}

impl Machine {
    /// The state at the start of a program called `file`. Its distinct `literals` become the first
    /// names, in order.
    pub fn new<'a>(
        run: &Run<'_>,
        file: &[u8],
        literals: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<Self, Stop> {
        let mut machine =
            Self { source: Text::new(), dest: Text::new(), keys: Keys::new(), lists: Lists::default() };
        // The program's text is no part of its data.
        let uncounted = Memory::new(u64::MAX);
        literals
            .into_iter()
            .try_for_each(|literal| machine.keys.names.intern(literal, &uncounted).map(drop))?;
        machine.list_arguments(run, file)?;
        Ok(machine)
    }

    /// Gives a new or erased list its first items.
    pub(crate) fn list_arguments(&mut self, run: &Run<'_>, file: &[u8]) -> Result<(), Stop> {
        self.lists.start_with(file, &run.memory)?;
        run.arguments().iter().try_for_each(|item| self.lists.push(item, &run.memory))
    }

    /// Makes this like a new machine with the same names and an erased list. It is fit only to drop if this
    /// returns false, which it does if anything has grown.
    pub(crate) fn clear(&mut self) -> bool {
        let is_cleared = self.source.reset() && self.dest.reset() && self.keys.clear();
        self.lists.erase();
        is_cleared
    }
}

/// The error of `d` and `r`.
#[cold]
pub fn division_by_zero(dividend: i64) -> Stop {
    Diagnostic::error(format!("cannot divide {dividend} by zero")).label("the counter is 0").into()
}

/// `counter` as an index into `what`.
#[inline]
fn index(counter: i64, what: &str) -> Result<usize, Stop> {
    #[cold]
    fn negative(counter: i64, what: &str) -> Stop {
        Diagnostic::error(format!("cannot set {what} {counter}")).label("the counter is negative").into()
    }
    usize::try_from(counter).map_err(|_| negative(counter, what))
}
