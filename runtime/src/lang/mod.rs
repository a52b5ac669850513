//! The data structures and operations of each compiled language, which all of its engines share.

#[allow(unsafe_code)]
pub mod fispel;
pub mod pris;
#[allow(unsafe_code)]
pub mod ska;
