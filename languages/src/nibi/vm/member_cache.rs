//! Finding an environment's member, with an inline cache for each name.

use super::execute::operators::environment;
use super::fault::{Outcome, RunError};
use super::value::{Slot, Value, bound};
use crate::nibi::bytecode::Code;
use crate::nibi::syntax::Name;

/// For each name, the layout of the last environment that it was found in, and its slot there.
#[derive(Default)]
pub(super) struct MemberCache(Vec<(u32, u32)>);

impl MemberCache {
    /// Makes room for this many names.
    pub fn resize(&mut self, names: usize) {
        self.0.resize(names, (u32::MAX, 0));
    }

    /// The member `name` of the environment that `held` stands for, on a cache hit.
    #[inline(always)]
    pub fn cached<'s>(&self, held: Value, name: Name) -> Option<&'s Slot> {
        let (scope, &(layout, slot)) = (held.read_environment()?.get(), self.0.get(name.0 as usize)?);
        bound(scope.slots.get(slot as usize).filter(|_| layout == scope.layout)?)
    }

    /// The member `name` of the environment that `held` stands for, by a full lookup that fills the cache.
    pub fn find<'s>(&mut self, held: Value, name: Name, code: &Code) -> Outcome<&'s Slot> {
        let environment = environment(held)?;
        let (scope, missing) = (environment.get(), RunError::NoMember(environment, name));
        let slot = scope.position(name, code).ok_or(missing)?;
        // Two scopes that are searched by name can have one layout but different slots, so they are not
        // cached.
        if scope.directory.is_none() {
            self.0[name.0 as usize] = (scope.layout, slot);
        }
        Ok(bound(&scope.slots[slot as usize]).ok_or(missing)?)
    }
}
