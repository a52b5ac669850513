//! From a file to its code and its data, and from code to tokens. Every text is a valid program.

mod lexer;
mod literals;
mod operator;
mod origins;
mod parse;
mod source_map;

pub(super) use lexer::{Kind, Lexer, Token, misplaced};
pub(super) use literals::{Literal, runnable};
pub(super) use operator::{Needs, Operator};
pub(super) use origins::Origins;
pub(crate) use parse::Script;
pub(super) use source_map::{CHANGED_CODE, SourceMap};
