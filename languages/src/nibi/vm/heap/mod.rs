//! Allocation, and the count of memory.
//!
//! Nothing is collected during an instruction. One that allocates calls [`Heap::prepare`] once, first, which
//! fails with [`Fault::Collect`] if a collection is due; an allocation that would pass the limit fails with
//! [`Fault::HeapFull`]. Either way the VM collects and runs the instruction again.
//!
//! A hole in the arena is charged as a whole when it is opened. So the fast path and compiled code allocate from it
//! with no test but whether it has room.

#[expect(unsafe_code)]
mod collect;
mod copy;
#[expect(unsafe_code)]
mod grow;

use std::iter::repeat;
use std::mem::offset_of;

use esojit_runtime::{Interrupt, fallible};

use super::fault::{Fault, Outcome};
use super::value::arena::{Arena, Block, Gc, is_small, is_stressed};
use super::value::{BYTES_PER_NAME, Directory, List, MOST_MEMBERS, Nature, Scope, Slot, Text, Value, View};
use crate::nibi::bytecode::Code;
pub(super) use copy::try_transfer;

/// The least that is allocated between two collections. It is small enough to stay in the CPU's cache.
const COLLECTION_THRESHOLD: usize = 512 << 10;

/// The pages may take this many times the limit. Without a bound, holes too small to use could take 16 times.
const MOST_FRAGMENTATION: usize = 4;

/// How many bytes may be allocated before the next collection, after one that scanned `scanned`.
fn allocation_budget(scanned: usize) -> usize {
    if is_stressed() { 0 } else { scanned.max(COLLECTION_THRESHOLD) }
}

pub(super) struct Heap {
    arena: Arena,
    /// The objects that own memory outside the arena, and so have to be dropped.
    texts: Vec<Gc<Text>>,
    directories: Vec<Gc<Directory>>,
    /// The bytes of the current hole, and of all objects but the constants, dead or alive.
    charged: usize,
    /// The bytes of the constants.
    uncharged: usize,
    limit: usize,
    /// What was used when the current instruction started.
    used_before: usize,
    next_collection: usize,
    pub interrupt: Interrupt,
}

impl Default for Heap {
    fn default() -> Self {
        Self {
            arena: Arena::default(),
            texts: Vec::new(),
            directories: Vec::new(),
            charged: 0,
            uncharged: 0,
            limit: 0,
            used_before: 0,
            next_collection: allocation_budget(0),
            interrupt: Interrupt::default(),
        }
    }
}

impl Heap {
    pub const ARENA: usize = offset_of!(Self, arena);

    pub fn used(&self) -> usize {
        self.charged - self.arena.room()
    }

    pub fn available(&self) -> usize {
        self.limit.saturating_sub(self.used())
    }

    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
        self.close_hole();
    }

    fn close_hole(&mut self) {
        self.charged = self.used();
        self.arena.shorten_hole(0);
    }

    /// Lets `make` allocate constants, without regard to the limit.
    pub fn uncharged<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let (used, limit) = (self.used(), self.limit);
        self.set_limit(usize::MAX);
        let made = make(self);
        self.set_limit(limit);
        self.uncharged += std::mem::replace(&mut self.charged, used) - used;
        made
    }

    /// Starts an instruction that allocates.
    #[inline(always)]
    pub fn prepare(&mut self) -> Outcome<()> {
        self.used_before = self.used();
        if self.used_before > self.next_collection { Err(Fault::Collect) } else { Ok(()) }
    }

    /// Whether the last collection freed enough to retry the failed instruction, not counting what that
    /// instruction had allocated itself. Without this margin, a program that only just fits would do little
    /// but collect.
    pub fn has_recovered(&self) -> bool {
        self.used_before.saturating_sub(self.used()) > self.limit / 64
    }

    /// Counts memory outside the pages.
    fn charge(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > self.limit.saturating_sub(self.charged) {
            self.close_hole();
        }
        if bytes > self.available() {
            return Err(Fault::HeapFull);
        }
        self.charged += bytes;
        Ok(())
    }

    #[inline(always)]
    pub fn poll(&self) -> Outcome<()> {
        if self.interrupt.is_raised() { Err(Fault::Interrupted) } else { Ok(()) }
    }

    /// Opens a hole with room for `bytes`, which must be small.
    pub fn open_hole(&mut self, bytes: usize) -> Outcome<()> {
        self.close_hole();
        let available = self.available();
        if bytes > available {
            return Err(Fault::HeapFull);
        }
        while !self.arena.find_hole(bytes) {
            let allowed = self.limit.saturating_add(COLLECTION_THRESHOLD).saturating_add(self.uncharged);
            if self.arena.bytes_in_pages() / MOST_FRAGMENTATION > allowed {
                return Err(Fault::HeapFull);
            }
            self.arena.add_page().ok_or_else(Fault::out_of_memory)?;
        }
        self.arena.shorten_hole(available);
        self.charged += self.arena.room();
        Ok(())
    }

    #[inline(always)]
    fn allocate(&mut self, bytes: usize) -> Outcome<Block> {
        self.arena.bump(bytes).map_or_else(|| self.allocate_elsewhere(bytes), Ok)
    }

    #[inline(never)]
    fn allocate_elsewhere(&mut self, bytes: usize) -> Outcome<Block> {
        if is_small(bytes) {
            self.open_hole(bytes)?;
            return self.arena.bump(bytes).ok_or(Fault::HeapFull);
        }
        self.charge(bytes)?;
        self.arena.add_large(bytes).ok_or_else(Fault::out_of_memory)
    }

    #[inline(always)]
    fn add<T>(&mut self, object: T) -> Outcome<Gc<T>> {
        Ok(self.allocate(Gc::<T>::BYTES)?.fill(object))
    }

    #[inline(always)]
    fn buffer(&mut self, slots: usize) -> Outcome<Block> {
        if slots > MOST_MEMBERS { Err(Fault::HeapFull) } else { self.allocate(slots * size_of::<Slot>()) }
    }

    /// A reference to the cell that `slot` stands for. If `slot` holds a value, that first moves to a heap
    /// cell.
    pub fn share(&mut self, slot: &Slot) -> Outcome<Value> {
        if !slot.get().is_reference() {
            self.prepare()?;
            slot.set(View::Cell(self.add(slot.clone())?).into());
        }
        Ok(slot.get())
    }

    /// As [`Self::share`], but declines if the hole is full.
    #[inline(always)]
    pub fn try_share(&mut self, slot: &Slot) -> Option<Value> {
        if !slot.get().is_reference() {
            slot.set(View::Cell(self.arena.bump(Gc::<Slot>::BYTES)?.fill(slot.clone())).into());
        }
        Some(slot.get())
    }

    /// As [`Self::share`], for an exit from compiled code, which cannot be retried. It ignores the memory limit.
    /// `None` if the system has no more memory.
    pub fn share_without_collecting(&mut self, slot: &Slot) -> Option<Value> {
        self.try_share(slot).or_else(|| {
            let limit = std::mem::replace(&mut self.limit, usize::MAX);
            let cell = self.add(slot.clone());
            self.set_limit(limit);
            slot.set(View::Cell(cell.ok()?).into());
            Some(slot.get())
        })
    }

    /// An empty list with room for `slots` members.
    #[inline(always)]
    pub fn list(&mut self, slots: usize) -> Outcome<Gc<List>> {
        let header = self.allocate(Gc::<List>::BYTES)?;
        Ok(header.fill(List::new(self.buffer(slots)?)))
    }

    /// As [`Self::list`], but declines if the hole is full.
    #[inline(always)]
    pub fn try_list(&mut self, slots: u8) -> Option<Gc<List>> {
        let header = self.arena.bump(Gc::<List>::BYTES)?;
        Some(header.fill(List::new(self.arena.bump(usize::from(slots) * size_of::<Slot>())?)))
    }

    /// A scope with nothing bound in it yet.
    #[inline(never)]
    pub fn open_scope(&mut self, parent: Option<Gc<Scope>>, index: u32, code: &Code) -> Outcome<Gc<Scope>> {
        let (layout, block) = (&code.layouts[index as usize], self.allocate(Gc::<Scope>::BYTES)?);
        let slots = List::new(self.buffer(layout.size.unwrap_or(0) as usize)?);
        slots.extend(repeat(Value::UNBOUND));
        let mut scope = Scope::new(slots, Nature::of(layout), index);
        scope.parent.set(parent);
        if layout.size.is_none() {
            scope.directory = Some(self.directory(Directory::default())?);
        }
        Ok(block.fill(scope))
    }

    fn directory(&mut self, directory: Directory) -> Outcome<Gc<Directory>> {
        self.charge(directory.names.len() * BYTES_PER_NAME)?;
        fallible(|| self.directories.try_reserve(1)).map_err(|_| Fault::out_of_memory())?;
        let directory = self.add(directory)?;
        Ok(*self.directories.push_mut(directory))
    }

    pub fn text(&mut self, text: Text) -> Outcome<Gc<Text>> {
        self.charge(text.capacity())?;
        fallible(|| self.texts.try_reserve(1)).map_err(|_| Fault::out_of_memory())?;
        let text = self.add(text)?;
        Ok(*self.texts.push_mut(text))
    }
}
