//! Scope objects: environments, and the scopes whose variables are captured by functions.

use std::cell::Cell;

use foldhash::HashMap;

use super::arena::Gc;
use super::list::{List, Nature, Sharing};
use super::{Slot, Value, View};
use crate::nibi::bytecode::{Code, Layout};
use crate::nibi::resolve::ScopeKind;
use crate::nibi::syntax::Name;

/// The names of a scope that is searched by name.
#[derive(Clone, Default)]
pub(crate) struct Directory {
    /// In the order of their slots.
    pub names: Vec<Name>,
    pub slots: HashMap<Name, u32>,
}

/// The memory that is charged for a name in a [`Directory`]: its entries, and their spare capacity.
pub(crate) const BYTES_PER_NAME: usize = 32;

#[repr(C)]
pub(crate) struct Scope {
    /// It comes first, so that a pointer to the scope is one to a header.
    header: List,
    /// The nearest scope around it that has an object. A finished record has no use for one.
    pub parent: Cell<Option<Gc<Scope>>>,
    pub directory: Option<Gc<Directory>>,
}

impl Nature {
    pub fn of(layout: &Layout) -> Self {
        match layout.kind {
            ScopeKind::Env(_) if layout.is_record => Self::Record,
            ScopeKind::Env(_) => Self::Object,
            _ => Self::Frame,
        }
    }
}

impl Scope {
    /// A scope with the slots of `header`, and with no parent or directory.
    #[inline(always)]
    pub fn new(header: List, nature: Nature, layout: u32) -> Self {
        if nature != Nature::Record {
            header.sharing.set(Sharing::Pinned);
        }
        let mut scope = Self { header, parent: Cell::new(None), directory: None };
        (scope.header.nature, scope.header.layout) = (nature, layout);
        scope
    }

    #[inline(always)]
    pub fn slots(&self) -> &[Slot] {
        self.header.members()
    }

    #[inline(always)]
    pub fn layout(&self) -> u32 {
        self.header.layout
    }

    #[inline(always)]
    pub fn nature(&self) -> Nature {
        self.header.nature
    }

    /// Ends the making of a record. Its body has written its slots as variables, so they are adopted only now.
    #[inline(always)]
    pub fn close(&self) {
        self.parent.set(None);
        let values = self.slots().iter().map(Slot::get);
        values.filter(|value| !value.is_unbound()).for_each(|value| self.header.adopt(value));
    }

    /// The index of `name`'s slot. Only an environment, or a scope that has a directory, knows its names.
    pub fn position(&self, name: Name, code: &Code) -> Option<u32> {
        let members = || &code.layouts[self.layout() as usize].members;
        self.directory.map_or_else(members, |own| &own.get().slots).get(&name).copied()
    }

    /// The slot of `name` in this scope itself, bound or not.
    pub fn find(&self, name: Name, code: &Code) -> Option<&Slot> {
        self.slots().get(self.position(name, code)? as usize)
    }

    /// The names that are bound here, in the order of their first binding.
    pub fn bound<'a>(&'a self, code: &'a Code) -> impl DoubleEndedIterator<Item = (Name, &'a Slot)> {
        let names = self
            .directory
            .map_or_else(|| &code.layouts[self.layout() as usize].names, |own| &own.get().names);
        names.iter().copied().zip(self.slots()).filter(|(_, slot)| !slot.get().is_unbound())
    }
}

impl Gc<Scope> {
    #[inline(always)]
    pub fn header(self) -> Gc<List> {
        // SAFETY: a scope starts with its header.
        unsafe { Gc::at(self.address()) }
    }
}

impl Gc<List> {
    /// The scope that this is the header of, unless it is a list's.
    #[inline(always)]
    pub fn scope(self) -> Option<Gc<Scope>> {
        // SAFETY: only `Scope::new` gives a header another nature, and no header can be taken out of a scope.
        (self.get().nature != Nature::List).then(|| unsafe { Gc::at(self.address()) })
    }

    /// The list or the environment that this is the header of.
    #[inline(always)]
    pub fn value(self) -> Value {
        self.scope().map_or(View::List(self), View::Environment).into()
    }
}

/// `scope` and the scopes around it, innermost first.
pub(crate) fn chain<'a>(scope: Option<Gc<Scope>>) -> impl Iterator<Item = &'a Scope> {
    std::iter::successors(scope.map(Gc::get), |scope| scope.parent.get().map(Gc::get))
}
