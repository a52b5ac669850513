//! From text to syntax trees: those of the main file, and of every file that it could import.

mod ast;
mod files;
mod hints;
mod keyword;
mod number;
mod parse;
pub(super) mod shape;
mod skipped_imports;

pub use ast::{Bracket, File, Name, Names, Node, Syntax};
pub use files::{FileId, Files, MAIN_FILE, Origin};
pub(super) use hints::{abridged, unbound_hint, wrong_argument_count};
pub use keyword::{Keyword, Operator};
pub(super) use number::Number;
pub(super) use parse::{TopLevel, parse};
pub(super) use shape::check_form;
pub(super) use skipped_imports::{Lookup, skipped_import_hint};
