//! Deep copies, made without recursion.
//!
//! Every cell holds its own copy of a list or an environment, so data is a tree and copying it ends. The only
//! other pointers are a function's scope and a scope's parent. If one of those points into the copied part,
//! the copy's is redirected.

use std::hint::cold_path;

use smallvec::SmallVec;

use super::Heap;
use crate::nibi::bytecode::Transfer;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::value::pool::Gc;
use crate::nibi::vm::value::{Scope, Slot, Value, View};

impl Heap {
    /// As [`Self::transfer`], if that needs no copy.
    #[inline(always)]
    pub fn try_transfer(&self, held: Value, transfer: Transfer) -> Option<Value> {
        if held.is_plain() {
            return Some(held);
        }
        cold_path();
        let value = held.read();
        let is_taken = || transfer == Transfer::Take && held.is_list() && !self.has_aliases;
        (transfer == Transfer::Keep || value.is_plain() || is_taken()).then_some(value)
    }

    /// The value that `held` stands for, copied if `transfer` requires it.
    #[inline]
    pub fn transfer(&mut self, held: Value, transfer: Transfer) -> Outcome<Value> {
        self.try_transfer(held, transfer)
            .map_or_else(|| self.prepare().and_then(|()| self.copy(held.read())), Ok)
    }

    /// A list of `count` copies of `value`.
    pub fn spawn(&mut self, value: Value, count: usize) -> Outcome<Value> {
        self.prepare()?;
        let mut members = self.slots(count)?;
        if value.is_plain() {
            members.resize(count, Slot::new(value));
        }
        while members.len() < count {
            let before = self.used();
            members.push(Slot::new(self.copy(value)?));
            if (self.used() - before).saturating_mul(count - members.len()) > self.available() {
                return Err(Fault::HeapFull);
            }
        }
        Ok(View::List(self.list(members)?).into())
    }

    /// A buffer with the same contents as `original`.
    #[inline(always)]
    fn duplicate(&mut self, original: &[Slot]) -> Outcome<Vec<Slot>> {
        let mut slots = self.slots(original.len())?;
        slots.extend(original.iter().cloned());
        Ok(slots)
    }

    #[inline(always)]
    fn copy(&mut self, value: Value) -> Outcome<Value> {
        /// A short list of plain values is copied at once. A longer one is not scanned to find out if it is plain.
        const LONGEST_SIMPLE: usize = 16;
        let members = value.read_list().map(|list| list.get().members());
        let is_simple = |members: &&[Slot]| {
            members.len() <= LONGEST_SIMPLE && members.iter().all(|member| member.get().is_plain())
        };
        let Some(members) = members.filter(is_simple) else { return self.copy_deeply(value) };
        let members = self.duplicate(members)?;
        Ok(View::List(self.list(members)?).into())
    }

    #[inline(never)]
    fn copy_deeply(&mut self, value: Value) -> Outcome<Value> {
        let mut copier = Copier::default();
        let copy = copier.start(self, value)?;
        while let Some(slots) = copier.unfinished.pop() {
            self.poll()?;
            for slot in slots.iter().filter(|slot| !slot.get().is_number()) {
                let value = slot.get().read();
                if value.as_function().is_some() {
                    copier.functions.push(slot);
                }
                slot.set(if value.is_plain() { value } else { copier.start(self, value)? });
            }
        }
        copier.redirect();
        Ok(copy)
    }
}

#[derive(Default)]
struct Copier<'a> {
    /// Slots of the copy that still hold what the original's do.
    unfinished: SmallVec<[&'a [Slot]; 4]>,
    functions: SmallVec<[&'a Slot; 8]>,
    /// The original environments, each of which points to its copy for now.
    environments: SmallVec<[Gc<Scope>; 2]>,
}

impl Copier<'_> {
    /// Copies the outermost level of `value`.
    #[inline]
    fn start(&mut self, heap: &mut Heap, value: Value) -> Outcome<Value> {
        Ok(match value.view() {
            View::List(original) => {
                let members = heap.duplicate(original.get().members())?;
                let copy = heap.list(members)?;
                self.unfinished.push(copy.get().members());
                View::List(copy).into()
            }
            View::Environment(original) => {
                let Scope { slots, parent, layout, directory, .. } = original.get();
                let (slots, parent, directory) = (heap.duplicate(slots)?, parent.clone(), directory.clone());
                let copy =
                    heap.scope(Scope { slots, parent, layout: *layout, directory, ..Scope::default() })?;
                heap.has_aliases = true;
                original.get().copy.set(Some(copy));
                self.environments.push(original);
                self.unfinished.push(&copy.get().slots);
                View::Environment(copy).into()
            }
            _ => value,
        })
    }

    /// Points the copy's functions and environments at the copies of their scopes, where those were copied too.
    fn redirect(&self) {
        let moved = |scope: Option<Gc<Scope>>| scope.map(|scope| scope.get().copy.get().unwrap_or(scope));
        for slot in &self.functions {
            if let View::Function(scope, header) = slot.get().view() {
                slot.set(View::Function(moved(scope), header).into());
            }
        }
        for copy in self.environments.iter().filter_map(|original| original.get().copy.get()) {
            copy.get().parent.update(moved);
        }
    }
}

impl Drop for Copier<'_> {
    fn drop(&mut self) {
        self.environments.iter().for_each(|original| original.get().copy.set(None));
    }
}
