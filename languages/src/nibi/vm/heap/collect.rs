//! The mark-and-sweep collector. It moves no object.

use super::{Heap, allocation_budget};
use crate::nibi::vm::value::pool::Gc;
use crate::nibi::vm::value::{List, Scope, Slot, Text, Value, View};

impl Heap {
    /// Frees all that `constants` and `roots` cannot reach. The next collection waits until as many bytes
    /// have been allocated as this one scanned, `stack_bytes` included, so the total time is linear.
    ///
    /// # Safety
    /// No other value, and nothing borrowed from one, may be used again.
    pub unsafe fn collect(
        &mut self,
        constants: &[Value],
        roots: impl Iterator<Item = Value>,
        stack_bytes: usize,
    ) {
        let mut marker = Marker { bytes: 0, unvisited: Vec::new() };
        let uncharged = marker.mark_all(constants.iter().copied()) + size_of_val(constants) + stack_bytes;
        self.used = marker.mark_all(roots);
        let budget = allocation_budget(self.used + uncharged);
        self.next_collection = self.used.saturating_add(budget);
        // SAFETY: all that the caller will use again is marked.
        unsafe {
            self.cells.sweep(budget, drop);
            self.lists.sweep(budget, |list| self.buffers.give(list.into_buffer()));
            self.scopes.sweep(budget, |scope| self.buffers.give(scope.slots));
            self.texts.sweep(budget, drop);
        }
    }

    /// # Safety
    /// No value, and nothing borrowed from one, may be used again.
    pub unsafe fn free_all(&mut self) {
        // SAFETY: the caller has promised this.
        unsafe {
            self.cells.free_all();
            self.lists.free_all();
            self.scopes.free_all();
            self.texts.free_all();
        }
    }
}

/// Marks without recursing, and adds up the size of what it marks.
struct Marker<'a> {
    bytes: usize,
    unvisited: Vec<&'a [Slot]>,
}

impl Marker<'_> {
    /// Marks all that `roots` reach, and returns the size of what was not marked before.
    fn mark_all(&mut self, roots: impl Iterator<Item = Value>) -> usize {
        for root in roots {
            self.mark(root);
            while let Some(slots) = self.unvisited.pop() {
                slots.iter().for_each(|slot| self.mark(slot.get()));
            }
        }
        std::mem::take(&mut self.bytes)
    }

    #[inline]
    fn mark(&mut self, value: Value) {
        match value.view() {
            View::Number(_) | View::Nil | View::Unbound => {}
            View::String(text) | View::Symbol(text) | View::Form(text, _) => {
                self.first_visit(text, Text::capacity);
            }
            View::Cell(cell) => {
                if let Some(slot) = self.first_visit(cell, |_| 0) {
                    self.unvisited.push(std::slice::from_ref(slot));
                }
            }
            View::Member(member) => self.mark_list(member.list()),
            View::List(list) => self.mark_list(list),
            View::Function(scope, _) => self.mark_scopes(scope),
            View::Environment(scope) => self.mark_scopes(Some(scope)),
        }
    }

    #[inline]
    fn mark_list(&mut self, list: Gc<List>) {
        if let Some(list) = self.first_visit(list, |list| list.capacity() * size_of::<Slot>()) {
            self.unvisited.push(list.members());
        }
    }

    fn mark_scopes(&mut self, mut next: Option<Gc<Scope>>) {
        while let Some(scope) = next.and_then(|scope| self.first_visit(scope, Scope::bytes)) {
            self.unvisited.push(&scope.slots);
            next = scope.parent.get();
        }
    }

    #[inline]
    fn first_visit<'a, T>(&mut self, object: Gc<T>, bytes: impl FnOnce(&T) -> usize) -> Option<&'a T> {
        object.mark().then(|| {
            self.bytes += Gc::<T>::BYTES + bytes(object.get());
            object.get()
        })
    }
}
