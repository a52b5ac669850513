//! Allocation, the count of memory, and the mark-and-sweep collector.
//!
//! Nothing is collected during an instruction. One that allocates calls [`Heap::prepare`] first, which may
//! send it back with [`Fault::Collect`]; an allocation that would pass the limit fails with
//! [`Fault::Full`]. Either way the VM collects and runs the instruction again.

use esojit_runtime::{Interrupt, Stop};

use super::fault::{Fault, Outcome};
use super::list::{List, MOST_MEMBERS};
use super::pool::{Gc, Pool};
use super::scope::{BYTES_PER_NAME, Scope};
use super::value::{Slot, Text, Value, View};
use crate::lang::nibi::syntax::Name;
use crate::lang::nibi::tree::End;

/// The least that is allocated between two collections. It is small enough to stay in the CPU's cache.
const NURSERY: usize = 256 << 10;

#[derive(Default)]
pub(super) struct Heap {
    cells: Pool<Slot>,
    lists: Pool<List>,
    scopes: Pool<Scope>,
    texts: Pool<Text>,
    /// The bytes of all objects, dead or alive, and of the VM's stacks.
    used: usize,
    pub limit: usize,
    /// `used` when the current instruction started.
    used_before: usize,
    next_collection: usize,
    /// Whether some list's inside may be reachable other than through the list: a scope has held a
    /// reference to a member, or an environment has been copied, perhaps into a list. Until then a list
    /// in a temporary cell can stand in for its own copy.
    pub has_aliases: bool,
    pub interrupt: Interrupt,
}

#[cold]
pub(super) fn exhausted() -> Fault {
    Stop::out_of_memory().into()
}

impl Heap {
    pub fn used(&self) -> usize {
        self.used
    }

    pub fn available(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    pub fn is_due(&self) -> bool {
        self.used > self.next_collection.max(NURSERY)
    }

    /// Starts an instruction that allocates.
    #[inline(always)]
    pub fn prepare(&mut self) -> Outcome<()> {
        self.used_before = self.used;
        if self.is_due() { Err(Fault::Collect) } else { Ok(()) }
    }

    /// Whether the last collection gave back enough, beyond the failed instruction's own work, to try that
    /// again. A program that only just fits would spend all its time collecting.
    pub fn has_recovered(&self) -> bool {
        self.used_before.saturating_sub(self.used) > self.limit / 64
    }

    #[inline(always)]
    pub fn charge(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > self.available() {
            return Err(Fault::Full);
        }
        self.used += bytes;
        Ok(())
    }

    /// Charges for more items of `size` bytes in a buffer that has `capacity`, and returns how many: at
    /// least `needed`. It doubles the buffer, but near the limit takes only half of what is left.
    pub fn charge_growth(&mut self, capacity: usize, needed: usize, size: usize) -> Outcome<usize> {
        let added = needed.max(capacity.max(4).min(self.available() / size / 2));
        self.charge(added.saturating_mul(size))?;
        Ok(added)
    }

    #[inline(always)]
    pub fn poll(&self) -> Outcome<()> {
        if self.interrupt.is_raised() { Err(Fault::Interrupted) } else { Ok(()) }
    }

    /// A reference to the cell that `slot` stands for, which moves to the heap if it is the slot itself.
    #[inline(always)]
    pub fn share(&mut self, slot: &Slot) -> Outcome<Value> {
        if !slot.get().is_reference() {
            self.prepare()?;
            self.charge(Gc::<Slot>::BYTES)?;
            slot.set(View::Cell(self.cells.add(slot.clone()).ok_or_else(exhausted)?).into());
        }
        Ok(slot.get())
    }

    /// An empty buffer for exactly `count` slots.
    #[inline]
    pub fn slots(&mut self, count: usize) -> Outcome<Vec<Slot>> {
        if count > MOST_MEMBERS {
            return Err(Fault::Full);
        }
        self.charge(count * size_of::<Slot>())?;
        let mut slots = Vec::new();
        slots.try_reserve_exact(count).map_err(|_| exhausted())?;
        Ok(slots)
    }

    /// A list of `members`, which came from [`Self::slots`].
    #[inline]
    pub fn list(&mut self, members: Vec<Slot>) -> Outcome<Gc<List>> {
        self.charge(Gc::<List>::BYTES)?;
        self.lists.add(List::new(members)).ok_or_else(exhausted)
    }

    /// Adds a scope whose slots came from [`Self::slots`].
    #[inline]
    pub fn scope(&mut self, scope: Scope) -> Outcome<Gc<Scope>> {
        self.charge(Gc::<Scope>::BYTES + scope.bytes() - scope.slots.len() * size_of::<Slot>())?;
        self.scopes.add(scope).ok_or_else(exhausted)
    }

    /// Adds a text without testing the limit, so that an error can always be given its message.
    pub fn text(&mut self, text: Text) -> Outcome<Gc<Text>> {
        self.used += Gc::<Text>::BYTES + text.capacity();
        self.texts.add(text).ok_or_else(exhausted)
    }

    #[inline(always)]
    pub fn push(&mut self, list: Gc<List>, end: End, value: Value) -> Outcome<()> {
        // SAFETY: no instruction keeps a member's slot across a push.
        let list = unsafe { list.get_mut() };
        if !list.has_room(end) {
            self.grow(list, end)?;
        }
        list.push(end, value);
        Ok(())
    }

    #[inline(never)]
    fn grow(&mut self, list: &mut List, end: End) -> Outcome<()> {
        let added = self.charge_growth(list.len(), 1, size_of::<Slot>())?;
        if list.capacity() + added > MOST_MEMBERS {
            return Err(exhausted());
        }
        list.make_room(end, added).ok_or_else(exhausted)
    }

    /// Gives `name` a slot in a scope that is searched by name, and returns it.
    pub fn add_name<'a>(&mut self, scope: Gc<Scope>, name: Name) -> Outcome<&'a Slot> {
        self.prepare()?;
        self.charge(BYTES_PER_NAME)?;
        // SAFETY: no instruction keeps a variable's slot across a binding.
        let scope = unsafe { scope.get_mut() };
        scope.directory.get_or_insert_default().insert(name, scope.slots.len() as u32);
        Ok(scope.slots.push_mut(Slot::new(Value::UNBOUND)))
    }

    /// Frees all that `roots` cannot reach. The VM's stacks take up `stack_bytes`.
    pub fn collect(&mut self, roots: impl Iterator<Item = Value>, stack_bytes: usize) {
        let mut marker = Marker { bytes: stack_bytes, unvisited: Vec::new() };
        roots.for_each(|root| marker.mark(root));
        while let Some(slots) = marker.unvisited.pop() {
            slots.iter().for_each(|slot| marker.mark(slot.get()));
        }
        let allowance = marker.bytes.max(NURSERY);
        (self.used, self.next_collection) = (marker.bytes, marker.bytes + allowance);
        self.cells.sweep(allowance);
        self.lists.sweep(allowance);
        self.scopes.sweep(allowance);
        self.texts.sweep(allowance);
    }
}

/// Marks without recursing, and adds up the size of what it marks.
struct Marker<'a> {
    bytes: usize,
    unvisited: Vec<&'a [Slot]>,
}

impl Marker<'_> {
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
            View::List(list) | View::Member(list, _) => {
                if let Some(list) = self.first_visit(list, |list| list.capacity() * size_of::<Slot>()) {
                    self.unvisited.push(list.members());
                }
            }
            View::Function(scope, _) => self.mark_scopes(scope),
            View::Environment(scope) => self.mark_scopes(Some(scope)),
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
