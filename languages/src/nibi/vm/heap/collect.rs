//! The collector. It marks what is alive and moves nothing, and the arena then allocates between the marked objects.
//!
//! It also unpins each list that no reference leads into any more, so that copies of it are free again.

use super::{Heap, allocation_budget};
use crate::nibi::vm::value::arena::Gc;
use crate::nibi::vm::value::{BYTES_PER_NAME, List, Nature, Scope, Sharing, Slot, Value, View};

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
        // SAFETY: nothing is allocated here, and all that the caller will use again is marked.
        unsafe {
            self.arena.clear_marks();
            let mut marker = Marker::default();
            self.uncharged = marker.mark_all(constants.iter().copied());
            self.charged = marker.mark_all(roots);
            marker.pin_containers();
            let budget =
                allocation_budget(self.charged + self.uncharged + size_of_val(constants) + stack_bytes);
            self.next_collection = self.charged.saturating_add(budget);
            self.sweep(budget + budget / 4);
        }
    }

    /// # Safety
    /// No value, and nothing borrowed from one, may be used again.
    pub unsafe fn free_all(&mut self) {
        // SAFETY: the caller has promised this.
        unsafe {
            self.arena.clear_marks();
            self.sweep(0);
        }
    }

    /// # Safety
    /// No unmarked object, and nothing borrowed from one, may be used again.
    unsafe fn sweep(&mut self, spare_bytes: usize) {
        // SAFETY: the caller has promised this.
        unsafe {
            self.texts.retain(|text| text.keep_if_marked());
            self.directories.retain(|directory| directory.keep_if_marked());
            self.arena.sweep(spare_bytes);
        }
    }
}

/// Marks without recursing, and adds up the size of what it marks.
#[derive(Default)]
struct Marker {
    bytes: usize,
    /// The headers whose members are still to be marked, and whether each has been unpinned.
    unvisited: Vec<(Gc<List>, bool)>,
    /// A header that has been unpinned, and that of a member which may turn out to be pinned.
    edges: Vec<(Gc<List>, Gc<List>)>,
}

impl Marker {
    /// Marks all that `roots` reach, and returns the size of what was not marked before.
    fn mark_all(&mut self, roots: impl Iterator<Item = Value>) -> usize {
        for root in roots {
            self.mark(root);
            while let Some((header, was_pinned)) = self.unvisited.pop() {
                for value in header.get().members().iter().map(Slot::get).filter(|value| !value.is_number()) {
                    match value.header() {
                        Some(inner) if self.mark_header(inner) && was_pinned => {
                            self.edges.push((header, inner))
                        }
                        Some(_) => {}
                        None if value.is_reference() => {
                            header.get().sharing.set(Sharing::Pinned);
                            self.mark(value);
                        }
                        None => self.mark(value),
                    }
                }
            }
        }
        std::mem::take(&mut self.bytes)
    }

    fn mark(&mut self, value: Value) {
        match value.view() {
            View::Number(_) | View::Nil | View::Unbound | View::Function(None, _) => {}
            View::String(text) | View::Symbol(text) | View::Form(text, _) => {
                if self.first_visit(text) {
                    self.bytes += text.get().capacity();
                }
            }
            // A cell holds no reference, so this recurses only once.
            View::Cell(cell) => {
                if self.first_visit(cell) {
                    self.mark(cell.get().get());
                }
            }
            View::Member(member) => {
                self.mark_header(member.list());
                // A reference that only reads may lead into a shared list.
                if !member.list().get().is(Sharing::Shared) {
                    member.list().get().sharing.set(Sharing::Pinned);
                }
            }
            View::List(list) => _ = self.mark_header(list),
            View::Function(Some(scope), _) | View::Environment(scope) => _ = self.mark_header(scope.header()),
        }
    }

    /// Marks a list or a scope. Returns false if it is sure to end up unpinned.
    #[inline(always)]
    fn mark_header(&mut self, header: Gc<List>) -> bool {
        let was_pinned = header.get().is(Sharing::Pinned);
        let is_first = header.scope().map_or_else(|| header.mark(), |scope| scope.mark());
        if !is_first {
            return !header.get().is(Sharing::Shared);
        }
        let is_unpinned = was_pinned && matches!(header.get().nature(), Nature::List | Nature::Record);
        if is_unpinned {
            header.get().sharing.set(Sharing::Unique);
        }
        self.mark_buffer(header, is_unpinned);
        match header.scope() {
            Some(scope) => self.mark_surroundings(scope),
            None => self.bytes += Gc::<List>::BYTES,
        }
        was_pinned
    }

    #[inline(always)]
    fn mark_buffer(&mut self, header: Gc<List>, was_pinned: bool) {
        if header.get().mark_buffer() {
            self.bytes += header.get().capacity() * size_of::<Slot>();
            self.unvisited.push((header, was_pinned));
        }
    }

    /// Counts a scope that has just been marked, and marks its directory and the scopes around it.
    fn mark_surroundings(&mut self, mut scope: Gc<Scope>) {
        loop {
            self.bytes += Gc::<Scope>::BYTES;
            if let Some(directory) = scope.get().directory.filter(|&directory| self.first_visit(directory)) {
                self.bytes += directory.get().names.len() * BYTES_PER_NAME;
            }
            let Some(parent) = scope.get().parent.get().filter(|parent| parent.mark()) else { return };
            self.mark_buffer(parent.header(), false);
            scope = parent;
        }
    }

    #[inline(always)]
    fn first_visit<T>(&mut self, object: Gc<T>) -> bool {
        let is_first = object.mark();
        self.bytes += if is_first { Gc::<T>::BYTES } else { 0 };
        is_first
    }

    /// Pins again whatever contains something pinned. A container's edge nearly always comes before its members', so
    /// one pass backwards does the work, and a second finds nothing.
    fn pin_containers(&self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (outer, inner) in self.edges.iter().rev() {
                if inner.get().is(Sharing::Pinned) {
                    has_changed |= outer.get().sharing.replace(Sharing::Pinned) != Sharing::Pinned;
                }
            }
        }
    }
}
