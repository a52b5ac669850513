//! Allocation, the count of memory, and the mark-and-sweep collector.
//!
//! Nothing is collected during an instruction. One that allocates calls [`Heap::prepare`] first, which may
//! send it back with [`Fault::Collect`]; an allocation that would pass the limit fails with
//! [`Fault::Full`]. Either way the VM collects and runs the instruction again.

use esojit_runtime::{Interrupt, Stop};

use super::fault::{Fault, Outcome};
use super::pool::{Gc, Pool};
use super::value::{BYTES_PER_NAME, List, MOST_MEMBERS, Scope, Slot, Text, Value, View};
use crate::lang::nibi::bytecode::{Code, Transfer};
use crate::lang::nibi::resolve::End;
use crate::lang::nibi::syntax::Name;

/// The least that is allocated between two collections. It is small enough to stay in the CPU's cache.
const COLLECTION_THRESHOLD: usize = 256 << 10;

#[derive(Default)]
pub(super) struct Heap {
    cells: Pool<Slot>,
    lists: Pool<List>,
    scopes: Pool<Scope>,
    texts: Pool<Text>,
    /// The bytes of all objects but the constants, dead or alive.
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

    fn is_due(&self) -> bool {
        self.used > self.next_collection.max(COLLECTION_THRESHOLD)
    }

    /// Lets `make` allocate without regard to the limit.
    pub fn uncounted<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let (used, limit) = (self.used, std::mem::replace(&mut self.limit, usize::MAX));
        let made = make(self);
        (self.used, self.limit) = (used, limit);
        made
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
    fn charge(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > self.available() {
            return Err(Fault::Full);
        }
        self.used += bytes;
        Ok(())
    }

    #[inline(always)]
    pub fn poll(&self) -> Outcome<()> {
        if self.interrupt.is_raised() { Err(Fault::Interrupted) } else { Ok(()) }
    }

    /// A reference to the cell that `slot` stands for, which moves to the heap if it is the slot itself.
    pub fn share(&mut self, slot: &Slot) -> Outcome<Value> {
        if !slot.get().is_reference() {
            self.prepare()?;
            self.cells.reserve().ok_or_else(exhausted)?;
        }
        self.share_quickly(slot).ok_or(Fault::Full)
    }

    /// As [`Self::share`], if there is a free cell and nothing stands in the way of using it.
    #[inline(always)]
    pub fn share_quickly(&mut self, slot: &Slot) -> Option<Value> {
        if !slot.get().is_reference() {
            if self.is_due() || self.available() < Gc::<Slot>::BYTES {
                return None;
            }
            slot.set(View::Cell(self.cells.reuse(slot.clone())?).into());
            self.used += Gc::<Slot>::BYTES;
        }
        Some(slot.get())
    }

    /// Makes a variable of a scope object stand for the same cell as `held`.
    #[inline(always)]
    pub fn bind(&mut self, variable: &Slot, held: Value) {
        self.has_aliases |= held.is_member();
        variable.set(held);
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

    /// A scope with nothing bound in it yet.
    #[inline(never)]
    pub fn open_scope(&mut self, parent: Option<Gc<Scope>>, layout: u32, code: &Code) -> Outcome<Gc<Scope>> {
        let size = code.layouts[layout as usize].size;
        let mut slots = self.slots(size.unwrap_or(0) as usize)?;
        slots.resize(size.unwrap_or(0) as usize, Slot::new(Value::UNBOUND));
        let directory = size.is_none().then(Box::default);
        self.scope(Scope { slots, parent: parent.into(), layout, directory, copy: None.into() })
    }

    pub fn text(&mut self, text: Text) -> Outcome<Gc<Text>> {
        self.charge(Gc::<Text>::BYTES + text.capacity())?;
        self.texts.add(text).ok_or_else(exhausted)
    }

    /// Adds the value that `held` stands for to a list.
    #[inline(always)]
    pub fn push(&mut self, list: Gc<List>, end: End, held: Value, transfer: Transfer) -> Outcome<()> {
        if !list.get().has_room(end) {
            self.grow(list, end)?;
        }
        list.try_push(end, self.transfer(held, transfer)?).ok_or_else(exhausted)
    }

    /// Doubles a list's room, but near the limit takes only half of what is left.
    #[inline(never)]
    fn grow(&mut self, list: Gc<List>, end: End) -> Outcome<()> {
        self.prepare()?;
        // SAFETY: no instruction keeps a member's slot across a push.
        let list = unsafe { list.get_mut() };
        let added = list.len().max(4).min(self.available() / size_of::<Slot>() / 2).max(1);
        if list.capacity() + added > MOST_MEMBERS {
            return Err(exhausted());
        }
        self.charge(added * size_of::<Slot>())?;
        list.make_room(end, added).ok_or_else(exhausted)
    }

    /// Gives `name` a slot in a scope that is searched by name, and returns it.
    pub fn add_name<'a>(&mut self, scope: Gc<Scope>, name: Name) -> Outcome<&'a Slot> {
        self.prepare()?;
        self.charge(BYTES_PER_NAME)?;
        // SAFETY: no instruction keeps a variable's slot across a binding.
        let scope = unsafe { scope.get_mut() };
        let directory = scope.directory.get_or_insert_default();
        directory.names.push(name);
        directory.slots.insert(name, scope.slots.len() as u32);
        Ok(scope.slots.push_mut(Slot::new(Value::UNBOUND)))
    }

    /// Frees all that `constants` and `roots` cannot reach. The next collection waits for as much allocation
    /// as this one had to look at, a stack of `stack_bytes` included, so collecting takes linear time.
    pub fn collect(&mut self, constants: &[Value], roots: impl Iterator<Item = Value>, stack_bytes: usize) {
        let mut marker = Marker { bytes: 0, unvisited: Vec::new() };
        let uncounted = marker.mark_all(constants.iter().copied()) + size_of_val(constants) + stack_bytes;
        self.used = marker.mark_all(roots);
        let allowance = (self.used + uncounted).max(COLLECTION_THRESHOLD);
        self.next_collection = self.used + allowance;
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
