//! Finding an environment's member, through a cache that compiled code reads too.

use super::execute::operators::environment;
use super::fault::{Outcome, RunError};
use super::heap::Heap;
use super::value::arena::Gc;
use super::value::{Member, Nature, Scope, Slot, Value, View, bound};
use crate::nibi::bytecode::{Code, Intent};
use crate::nibi::syntax::Name;

/// Where a name is in the environments of one layout.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct CachedMember {
    pub layout: u32,
    pub name: u32,
    pub slot: u32,
}

impl CachedMember {
    /// How many entries the cache has. It is a power of two.
    pub const COUNT: u32 = 256;

    /// A member's entry is at its layout plus this, modulo the count. So the layouts at one site do not collide.
    pub fn start(name: Name) -> u32 {
        name.0.wrapping_mul(0x9e37_79b9) >> (32 - Self::COUNT.ilog2())
    }
}

/// A direct-mapped cache.
#[repr(transparent)]
pub(super) struct MemberCache([CachedMember; CachedMember::COUNT as usize]);

impl Default for MemberCache {
    fn default() -> Self {
        Self([CachedMember { layout: u32::MAX, name: 0, slot: 0 }; _])
    }
}

/// An environment, and the index of a slot of it that is bound.
#[derive(Clone, Copy)]
pub(super) struct Found<'s> {
    scope: Gc<Scope>,
    pub index: u32,
    pub slot: &'s Slot,
}

impl MemberCache {
    #[inline(always)]
    fn place(scope: &Scope, name: Name) -> usize {
        (scope.layout().wrapping_add(CachedMember::start(name)) % CachedMember::COUNT) as usize
    }

    /// The member `name` of the environment that `held` stands for, on a cache hit.
    #[inline(always)]
    pub fn cached<'s>(&self, held: Value, name: Name) -> Option<Found<'s>> {
        let scope = held.read_environment()?;
        let entry = self.0[Self::place(scope.get(), name)];
        if (entry.layout, entry.name) != (scope.get().layout(), name.0) {
            return None;
        }
        Some(Found { scope, index: entry.slot, slot: bound(scope.get().slots().get(entry.slot as usize)?)? })
    }

    /// The member `name` of the environment that `held` stands for, by a full lookup that fills the cache.
    pub fn find<'s>(&mut self, held: Value, name: Name, code: &Code) -> Outcome<Found<'s>> {
        let scope = environment(held)?;
        let missing = RunError::NoMember(scope, name);
        let index = scope.get().position(name, code).ok_or(missing)?;
        // Two scopes that are searched by name can have one layout but different slots, so they are not
        // cached.
        if scope.get().directory.is_none() {
            self.0[Self::place(scope.get(), name)] =
                CachedMember { layout: scope.get().layout(), name: name.0, slot: index };
        }
        Ok(Found { scope, index, slot: bound(&scope.get().slots()[index as usize]).ok_or(missing)? })
    }
}

impl Found<'_> {
    /// A reference to the member's cell. No code can rebind a record's member, so that is referred to as a list's is.
    /// Any other moves to a heap cell.
    pub fn share(self, intent: Intent, heap: &mut Heap) -> Outcome<Value> {
        if let Some(reference) = self.try_share(intent, heap) {
            return Ok(reference);
        } else if self.scope.get().nature() != Nature::Record {
            return heap.share(self.slot);
        }
        heap.prepare()?;
        heap.open(self.scope.header().get(), intent)?;
        Ok(self.try_share(intent, heap).expect("the record is open, and has the slot"))
    }

    /// As [`Self::share`], but declines to thaw a record or to open a hole.
    #[inline(always)]
    pub fn try_share(self, intent: Intent, heap: &mut Heap) -> Option<Value> {
        if self.scope.get().nature() != Nature::Record || self.slot.get().is_reference() {
            return heap.try_share(self.slot);
        }
        self.scope.header().get().try_open(intent)?;
        Some(View::Member(Member::at(self.scope.header(), self.index.into())?).into())
    }
}
