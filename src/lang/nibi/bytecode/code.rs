//! A compiled program: its instructions, and the tables that they refer to. Runs share it.

use esojit_runtime::Stop;
use foldhash::HashMap;

use super::bytecode::{Op, Reg, Scoped, Type};
use super::files::Origin;
use super::number::Number;
use super::scopes::ScopeKind;
use super::syntax::Name;

/// How code finds its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// In registers and slots chosen ahead of time. Imports are compiled where they stand.
    Resolved,
    /// By name, in scopes that can grow. This is slower, but needs no view of the whole program.
    ByName,
    /// By name, with a step for the observer before each instruction list.
    Observed,
}

#[derive(Default)]
pub(super) struct Code {
    pub ops: Vec<Op>,
    /// One for each instruction.
    pub sites: Vec<Site>,
    pub literals: Literals,
    pub lookups: Vec<Lookup>,
    pub layouts: Vec<Layout>,
    pub handlers: Vec<Handler>,
    pub checks: Vec<Check>,
    /// The heading of each file that was compiled on its own.
    pub files: Vec<u32>,
}

/// What is known about an instruction, for errors and for the collector.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub origin: Origin,
    /// The first register that is not in use.
    pub top: Reg,
    /// The layout of the innermost scope.
    pub layout: u32,
    /// The innermost handler in the same function.
    pub handler: Option<u32>,
    /// The latest check that has been put off.
    pub check: Option<u32>,
}

/// What lowering takes out of the expressions.
#[derive(Default)]
pub(super) struct Literals {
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

pub(super) enum Constant {
    Number(Number),
    String(String),
    Symbol(String),
    /// An inert `( )` or `{ }` list: its printed form, and how many members it has.
    Form(String, u32),
    /// A data list. Its members are earlier constants.
    List(Vec<u32>),
}

/// Where a variable is at run time.
#[derive(Clone, Copy)]
pub(super) enum Address {
    Register(Reg),
    /// A register of the outermost frame.
    Global(Reg),
    Scoped(Scoped),
    /// Under its name, in the scope that the register holds or one around it.
    Named(Reg),
}

/// The addresses to try for a name, innermost first.
pub(super) struct Lookup {
    pub name: Name,
    pub addresses: Box<[Address]>,
}

/// The shape of a scope.
pub(super) struct Layout {
    pub kind: ScopeKind,
    pub parent: Option<u32>,
    /// Every name that it can bind. The top scope's are in its registers in this order, from register 1.
    pub names: Vec<Name>,
    /// The slot of each name, in an environment.
    pub members: HashMap<Name, u32>,
    /// How many slots its object has. `None` if it gains them by name as it goes.
    pub size: Option<u32>,
    /// Where its code finds the innermost scope that has an object.
    pub register: Reg,
}

/// What an error does on its way out of part of a function. Entering a `try` costs nothing.
pub(super) struct Handler {
    pub action: Action,
    pub outer: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Goes on at an instruction, with the error's message in a register.
    Catch { target: u32, message: Reg },
    /// Puts `$e` back as it was.
    Restore { lookup: u32, saved: Reg },
}

/// A check that the language makes at once, but that is left to the instruction which uses the value,
/// because only arguments without effects come between. If one of those fails, this is made first.
pub(super) struct Check {
    pub register: Reg,
    pub demand: Demand,
    pub origin: Origin,
    pub earlier: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum Demand {
    Type(Type),
    /// A function with this many parameters.
    Callable(u32),
}

/// Adds an entry to a table, and returns its index.
pub(super) fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
