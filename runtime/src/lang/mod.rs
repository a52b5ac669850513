//! The data structures and operations of each compiled language, which all of its engines share.

#[expect(unsafe_code)]
pub mod fispel;
pub mod pris;
pub mod ska;
