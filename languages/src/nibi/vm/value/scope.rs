//! Scope objects: environments, and the scopes whose variables are captured by functions.

use std::cell::Cell;

use foldhash::HashMap;

use super::pool::Gc;
use super::{Slot, Value};
use crate::nibi::bytecode::Code;
use crate::nibi::syntax::Name;

/// The names of a scope that is searched by name.
#[derive(Clone, Default)]
pub(crate) struct Directory {
    /// In the order of their slots.
    pub names: Vec<Name>,
    pub slots: HashMap<Name, u32>,
}

/// The memory that is charged for a name in a [`Directory`]: its entry, its slot, and their spare capacity.
pub(crate) const BYTES_PER_NAME: usize = 64;

#[derive(Default)]
pub(crate) struct Scope {
    pub slots: Vec<Slot>,
    /// The address of the first slot, for compiled code. [`Self::add_name`] leaves it stale, but code that
    /// searches scopes by name is never compiled.
    pub slots_address: usize,
    /// The nearest scope around it that has an object.
    pub parent: Cell<Option<Gc<Scope>>>,
    pub layout: u32,
    pub directory: Option<Box<Directory>>,
    /// A forwarding pointer to its copy, which is set only during a deep copy.
    pub copy: Cell<Option<Gc<Scope>>>,
}

impl Scope {
    /// The index of `name`'s slot. Only an environment, or a scope that has a directory, knows its names.
    pub fn position(&self, name: Name, code: &Code) -> Option<u32> {
        let slots = self
            .directory
            .as_ref()
            .map_or_else(|| &code.layouts[self.layout as usize].members, |own| &own.slots);
        slots.get(&name).copied()
    }

    /// The slot of `name` in this scope itself, bound or not.
    pub fn find(&self, name: Name, code: &Code) -> Option<&Slot> {
        self.slots.get(self.position(name, code)? as usize)
    }

    /// The names that are bound here, in the order of their first binding.
    pub fn bound<'a>(&'a self, code: &'a Code) -> impl DoubleEndedIterator<Item = (Name, &'a Slot)> {
        let names = self
            .directory
            .as_ref()
            .map_or_else(|| &code.layouts[self.layout as usize].names, |own| &own.names);
        names.iter().copied().zip(&self.slots).filter(|(_, slot)| !slot.get().is_unbound())
    }

    /// Adds an unbound slot for `name`, to a scope that is searched by name.
    pub fn add_name(&mut self, name: Name) {
        let directory = self.directory.get_or_insert_default();
        directory.names.push(name);
        directory.slots.insert(name, self.slots.len() as u32);
        self.slots.push(Slot::new(Value::UNBOUND));
    }

    /// The bytes that it holds outside its pool.
    pub fn bytes(&self) -> usize {
        self.slots.len() * if self.directory.is_some() { BYTES_PER_NAME } else { size_of::<Slot>() }
    }
}

/// `scope` and the scopes around it, innermost first.
pub(crate) fn chain<'a>(scope: Option<Gc<Scope>>) -> impl Iterator<Item = &'a Scope> {
    std::iter::successors(scope.map(Gc::get), |scope| scope.parent.get().map(Gc::get))
}
