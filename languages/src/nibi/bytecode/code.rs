//! A compiled program: its instructions, and the tables that they refer to. Runs share it.

use foldhash::HashMap;

use super::op::{Op, Reg, Scoped, Type};
use crate::nibi::resolve::{Literals, ScopeKind};
use crate::nibi::syntax::{Name, Origin};

/// Anyone may read or build one, but the VM runs only those that the compiler has sealed in a `Bytecode`.
#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// One for each instruction.
    pub sites: Vec<Site>,
    pub(crate) literals: Literals,
    pub lookups: Vec<Lookup>,
    pub layouts: Vec<Layout>,
    pub(crate) handlers: Vec<Handler>,
    pub(crate) checks: Vec<Check>,
    /// By file, the header of each that was compiled on its own. At the REPL the others have `u32::MAX`.
    pub files: Vec<u32>,
}

/// What is known about an instruction, for errors and for the collector.
#[derive(Clone, Copy)]
pub struct Site {
    pub origin: Origin,
    /// The first register that is not in use.
    pub top: Reg,
    /// The layout of the innermost scope.
    pub layout: u32,
    /// The innermost handler in the same function.
    pub(crate) handler: Option<u32>,
    /// The latest deferred check.
    pub(crate) check: Option<u32>,
}

/// Where a variable is at run time.
#[derive(Clone, Copy)]
pub enum Address {
    Register(Reg),
    /// A register of the outermost frame.
    Global(Reg),
    Scoped(Scoped),
    /// Under its name, in the scope that the register holds or one around it.
    Named(Reg),
}

/// The addresses to try for a name, innermost first.
pub struct Lookup {
    pub name: Name,
    pub addresses: Box<[Address]>,
}

/// The shape of a scope. At the REPL the first is the top scope of all pieces, and gains names with each.
pub struct Layout {
    pub kind: ScopeKind,
    pub parent: Option<u32>,
    /// Every name that it can bind. A whole program's top scope has them in its registers in this order, from register 1.
    pub names: Vec<Name>,
    /// In resolved code for an observer, the register of each name. It is empty if they are in the object's slots.
    pub variables: Vec<Reg>,
    /// The slot of each name, in an environment and in the REPL's top scope.
    pub members: HashMap<Name, u32>,
    /// How many slots its object has. `None` if it is searched by name, and gains slots as names are bound.
    pub size: Option<u32>,
    /// Whether it is an environment that only one cell can reach, with no function defined in it.
    pub is_record: bool,
    /// The register that holds the innermost scope object, for code in this scope.
    pub register: Reg,
}

impl Code {
    /// The scopes around an instruction, innermost first.
    pub(crate) fn layouts_at(&self, op: u32) -> impl Iterator<Item = &Layout> {
        std::iter::successors(Some(&self.layouts[self.sites[op as usize].layout as usize]), |inner| {
            Some(&self.layouts[inner.parent? as usize])
        })
    }

    /// The name of the function that an instruction is in.
    pub(crate) fn function_at(&self, op: u32) -> Option<Name> {
        self.layouts_at(op).find_map(|layout| match layout.kind {
            ScopeKind::Call(name) => Some(name),
            _ => None,
        })
    }
}

/// What an error does on its way out of part of a function. Entering a `try` costs nothing.
pub(crate) struct Handler {
    pub action: Action,
    pub outer: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum Action {
    /// Goes on at an instruction, with the error's message in a register.
    Catch { target: u32, message: Reg },
    /// Puts `$e` back as it was.
    Restore { lookup: u32, saved: Reg },
}

/// A deferred check. The language checks a value before it evaluates the next argument. If that argument has
/// no effects, the compiler leaves the check to the instruction that uses the value. Should the argument
/// fail, the VM makes this check first, so that the right error is raised.
pub(crate) struct Check {
    pub register: Reg,
    pub demand: Demand,
    pub origin: Origin,
    pub earlier: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum Demand {
    Type(Type),
    /// A function with this many parameters.
    Callable(u32),
}
