//! Allocation, and the count of memory.
//!
//! Nothing is collected during an instruction. One that allocates calls [`Heap::prepare`] first, which
//! fails with [`Fault::Collect`] if a collection is due; an allocation that would pass the limit fails with
//! [`Fault::HeapFull`]. Either way the VM collects and runs the instruction again.

mod buffers;
#[expect(unsafe_code)]
mod collect;
mod copy;

use esojit_runtime::Interrupt;

use super::fault::{Fault, Outcome};
use super::value::pool::{Gc, Pool, is_stressed};
use super::value::{List, MOST_MEMBERS, Scope, Slot, Text, Value, View};
use crate::nibi::bytecode::{Code, Transfer};
use crate::nibi::resolve::End;
use buffers::Buffers;

/// The least that is allocated between two collections. It is small enough to stay in the CPU's cache.
const COLLECTION_THRESHOLD: usize = 256 << 10;

/// How many bytes may be allocated before the next collection, after one that scanned `scanned`.
fn allocation_budget(scanned: usize) -> usize {
    if is_stressed() { 0 } else { scanned.max(COLLECTION_THRESHOLD) }
}

pub(super) struct Heap {
    cells: Pool<Slot>,
    lists: Pool<List>,
    scopes: Pool<Scope>,
    texts: Pool<Text>,
    buffers: Buffers,
    /// The bytes of all objects but the constants, dead or alive.
    used: usize,
    pub limit: usize,
    /// `used` when the current instruction started.
    used_before: usize,
    next_collection: usize,
    /// Whether something inside a list may be reachable other than through that list. This becomes true once
    /// a scope holds a reference to a member, or an environment is copied. While it is false, a list in a
    /// temporary cell can be moved instead of copied.
    pub has_aliases: bool,
    pub interrupt: Interrupt,
}

impl Default for Heap {
    fn default() -> Self {
        Self {
            cells: Pool::default(),
            lists: Pool::default(),
            scopes: Pool::default(),
            texts: Pool::default(),
            buffers: Buffers::default(),
            used: 0,
            limit: 0,
            used_before: 0,
            next_collection: allocation_budget(0),
            has_aliases: false,
            interrupt: Interrupt::default(),
        }
    }
}

impl Heap {
    pub fn used(&self) -> usize {
        self.used
    }

    pub fn available(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    fn is_due(&self) -> bool {
        self.used > self.next_collection
    }

    /// Lets `make` allocate without regard to the limit.
    pub fn uncharged<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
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

    /// Whether the last collection freed enough to retry the failed instruction, not counting what that
    /// instruction had allocated itself. Without this margin, a program that only just fits would do little
    /// but collect.
    pub fn has_recovered(&self) -> bool {
        self.used_before.saturating_sub(self.used) > self.limit / 64
    }

    #[inline(always)]
    pub fn charge(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > self.available() {
            return Err(Fault::HeapFull);
        }
        self.used += bytes;
        Ok(())
    }

    #[inline(always)]
    pub fn poll(&self) -> Outcome<()> {
        if self.interrupt.is_raised() { Err(Fault::Interrupted) } else { Ok(()) }
    }

    /// A reference to the cell that `slot` stands for. If `slot` holds a value, that first moves to a heap
    /// cell.
    pub fn share(&mut self, slot: &Slot) -> Outcome<Value> {
        if !slot.get().is_reference() {
            self.prepare()?;
            self.cells.reserve().ok_or_else(Fault::out_of_memory)?;
        }
        self.try_share(slot).ok_or(Fault::HeapFull)
    }

    /// As [`Self::share`], but declines if no cell is free, a collection is due, or the limit is reached.
    #[inline(always)]
    pub fn try_share(&mut self, slot: &Slot) -> Option<Value> {
        if !slot.get().is_reference() {
            if self.is_due() || self.available() < Gc::<Slot>::BYTES {
                return None;
            }
            slot.set(View::Cell(self.cells.reuse(slot.clone())?).into());
            self.used += Gc::<Slot>::BYTES;
        }
        Some(slot.get())
    }

    /// As [`Self::share`], for an exit from compiled code, which cannot be retried. It ignores the memory limit.
    /// `None` if the system has no more memory.
    pub fn share_without_collecting(&mut self, slot: &Slot) -> Option<Value> {
        if !slot.get().is_reference() {
            slot.set(View::Cell(self.cells.add(slot.clone())?).into());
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
    #[inline(always)]
    pub fn slots(&mut self, count: usize) -> Outcome<Vec<Slot>> {
        if count > MOST_MEMBERS {
            return Err(Fault::HeapFull);
        }
        self.charge(count * size_of::<Slot>())?;
        self.buffers.take(count).ok_or_else(Fault::out_of_memory)
    }

    /// Gives `list` room for `count` more members at one end.
    #[inline]
    pub fn make_room(&mut self, list: &mut List, end: End, count: usize) -> Outcome<()> {
        if list.capacity() == 0 && end == End::Back {
            *list = List::new(self.slots(count)?);
            return Ok(());
        }
        self.charge(count * size_of::<Slot>())?;
        list.make_room(end, count).ok_or_else(Fault::out_of_memory)
    }

    /// A list of `members`, which came from [`Self::slots`].
    #[inline(always)]
    pub fn list(&mut self, members: Vec<Slot>) -> Outcome<Gc<List>> {
        self.charge(Gc::<List>::BYTES)?;
        self.lists.add(List::new(members)).ok_or_else(Fault::out_of_memory)
    }

    /// Adds a scope whose slots came from [`Self::slots`].
    #[inline(always)]
    pub fn scope(&mut self, mut scope: Scope) -> Outcome<Gc<Scope>> {
        scope.slots_address = scope.slots.as_ptr().expose_provenance();
        self.charge(Gc::<Scope>::BYTES + scope.bytes() - scope.slots.len() * size_of::<Slot>())?;
        self.scopes.add(scope).ok_or_else(Fault::out_of_memory)
    }

    /// A scope with nothing bound in it yet.
    #[inline(never)]
    pub fn open_scope(&mut self, parent: Option<Gc<Scope>>, layout: u32, code: &Code) -> Outcome<Gc<Scope>> {
        let size = code.layouts[layout as usize].size;
        let mut slots = self.slots(size.unwrap_or(0) as usize)?;
        slots.resize(size.unwrap_or(0) as usize, Slot::new(Value::UNBOUND));
        let directory = size.is_none().then(Box::default);
        self.scope(Scope { slots, parent: parent.into(), layout, directory, ..Scope::default() })
    }

    pub fn text(&mut self, text: Text) -> Outcome<Gc<Text>> {
        self.charge(Gc::<Text>::BYTES + text.capacity())?;
        self.texts.add(text).ok_or_else(Fault::out_of_memory)
    }

    /// Adds the value that `held` stands for to a list.
    #[inline(always)]
    pub fn push(&mut self, list: Gc<List>, end: End, held: Value, transfer: Transfer) -> Outcome<()> {
        if !list.get().has_room(end) {
            return Err(Fault::ListFull(list, end));
        }
        list.get().try_push(end, self.transfer(held, transfer)?).ok_or_else(Fault::out_of_memory)
    }
}
