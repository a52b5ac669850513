//! The data structures and operations of each compiled language, which all of its engines share.

pub mod fispel;
pub mod pris;
pub mod ska;
