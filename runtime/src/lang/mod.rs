//! The data structures and operations of each compiled language, which all of its engines share.

#[expect(unsafe_code)]
pub mod fispel;
pub mod pris;
pub mod ska;

/// A program's number as an index. A cast would drop the high bits where `usize` has 32, and so turn a number
/// that is out of range into one that is in it.
#[inline(always)]
fn saturating_index(number: u64) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}
