//! The constants of a program, and the errors that lowering has found and that are raised only when reached.
//! Expressions refer to both by index.

use esojit_runtime::Stop;
use foldhash::HashMap;

use crate::nibi::syntax::Number;

/// What lowering takes out of the expressions.
#[derive(Default)]
pub struct Literals {
    pub constants: Vec<Constant>,
    /// The errors of malformed forms and failed imports, each with its place.
    pub failures: Vec<Stop>,
    /// The constant of each string.
    strings: HashMap<Box<str>, u32>,
}

impl Literals {
    pub fn add_constant(&mut self, constant: Constant) -> u32 {
        append(&mut self.constants, constant)
    }

    /// Equal strings share a constant, which makes them quick to compare.
    pub fn add_string(&mut self, text: &str) -> u32 {
        self.strings.get(text).copied().unwrap_or_else(|| {
            let index = self.add_constant(Constant::String(text.into()));
            self.strings.insert(text.into(), index);
            index
        })
    }
}

pub enum Constant {
    Number(Number),
    String(String),
    Symbol(String),
    /// An inert `( )` or `{ }` list: its printed form, and how many members it has.
    Form(String, u32),
    /// A data list. Its members are earlier constants.
    List(Vec<u32>),
}

/// Adds an entry to a table, and returns its index.
pub(crate) fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
