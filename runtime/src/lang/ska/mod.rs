//! The state of a Ska or 33 program, apart from its two integer registers, and the operations on it
//! that every engine shares.
//!
//! Generated code reads and writes the fields that [`abi`](crate::abi) gives offsets for, so those
//! never move.

mod family;
mod grid;
mod hashed;
mod input;
mod keys;
#[expect(unsafe_code)]
mod list;
mod lists;
#[expect(unsafe_code)]
mod machine;
#[expect(unsafe_code)]
mod names;
#[expect(unsafe_code)]
mod sharing;
mod split;
mod table;
#[expect(unsafe_code)]
mod text;
#[expect(unsafe_code)]
mod vector;

pub use family::{Digit, Family, MOST_DIGITS, values_of};
pub use grid::is_one_byte;
pub use hashed::{Bucket, LONGEST_SHORT_KEY, key_words};
pub use input::{read_byte, read_integer};
pub use keys::Keys;
pub use list::Item;
pub use lists::Lists;
pub use machine::Machine;
pub use names::{Name, Names, Slot};
pub(crate) use sharing::Strings;
pub use table::{CELL_BIAS, FIXED_CELLS, PAGE_CELLS, PAGE_OPEN, Table};
pub use text::{LONGEST_TEMPLATE, READABLE, Text, UNNAMED};

use crate::diagnostics::{Diagnostic, Stop};

/// The error of `d` and `r`.
#[cold]
pub fn division_by_zero(dividend: i64) -> Stop {
    Diagnostic::error(format!("cannot divide {dividend} by zero")).label("the counter is 0").into()
}

/// `counter` as an index into `what`.
#[inline]
pub(crate) fn index(counter: i64, what: &str) -> Result<usize, Stop> {
    #[cold]
    fn negative(counter: i64, what: &str) -> Stop {
        Diagnostic::error(format!("cannot set {what} {counter}")).label("the counter is negative").into()
    }
    u64::try_from(counter).map(super::saturating_index).map_err(|_| negative(counter, what))
}
