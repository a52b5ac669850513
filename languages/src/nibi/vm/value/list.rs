//! A list is a *header*, which is its identity, and a *buffer* with its members side by side and room to grow at both
//! ends. A scope keeps its variables behind the same header.
//!
//! A header belongs to one cell. A buffer may belong to several headers, until one is written: see [`Sharing`].
//!
//! A list never shrinks: `set` puts another list in the cell. So each member can keep one number for life,
//! which is its index less the count of pushes at the front. A [`Member`] is a list and such a number.

use std::cell::Cell;
use std::mem::offset_of;
use std::ptr::NonNull;
use std::slice;

use super::arena::{self, Arena, Block, Gc};
use super::{Slot, Value};
use crate::nibi::bytecode::Intent;
use crate::nibi::resolve::End;

/// Members are numbered in 32 bits, and their size in bytes must fit an `isize`.
pub(crate) const MOST_MEMBERS: usize =
    if usize::BITS > 32 { u32::MAX as usize } else { isize::MAX as usize / size_of::<Slot>() };

/// What else can reach a list's members. The heap's `copy` module has the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Sharing {
    /// Nothing. The list can be written, moved to another cell, or shared.
    Unique = 0,
    /// A reference or a function, which leads into the list or into something inside it. It can only be written.
    Pinned = 1,
    /// Other headers. The list can be moved or shared again, and needs a buffer of its own to be written.
    Shared = 2,
}

/// What a header is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Nature {
    List,
    /// An environment that no function is defined in. It is shared and moved as a list is.
    Record,
    /// Any other environment. It is always pinned.
    Object,
    /// A scope that is never a value.
    Frame,
}

#[repr(C)]
pub(crate) struct List {
    first: Cell<NonNull<Slot>>,
    length: Cell<u32>,
    /// How many slots the buffer has from `first` on.
    limit: Cell<u32>,
    front_pushes: Cell<u32>,
    /// How many it has before `first`.
    front_room: Cell<u32>,
    pub(super) layout: u32,
    pub sharing: Cell<Sharing>,
    /// Anything but a list only in a [`Scope`](super::Scope).
    pub(super) nature: Nature,
}

impl List {
    /// The offsets of the fields, for compiled code.
    pub const FIRST: i32 = offset_of!(Self, first) as i32;
    pub const LENGTH: i32 = offset_of!(Self, length) as i32;
    pub const LIMIT: i32 = offset_of!(Self, limit) as i32;
    pub const FRONT_PUSHES: i32 = offset_of!(Self, front_pushes) as i32;
    pub const FRONT_ROOM: i32 = offset_of!(Self, front_room) as i32;
    pub const LAYOUT: i32 = offset_of!(Self, layout) as i32;
    pub const SHARING: i32 = offset_of!(Self, sharing) as i32;
    pub const NATURE: i32 = offset_of!(Self, nature) as i32;

    /// An empty list, with all of `buffer` to grow into at the back.
    #[inline(always)]
    pub fn new(buffer: Block) -> Self {
        let (start, bytes) = buffer.into_parts();
        let limit =
            u32::try_from(bytes / size_of::<Slot>()).expect("no buffer has more than the most members");
        let (first, limit, sharing) = (Cell::new(start.cast()), limit.into(), Sharing::Unique.into());
        let (length, front_pushes, front_room) = Default::default();
        Self { first, length, limit, front_pushes, front_room, layout: 0, sharing, nature: Nature::List }
    }

    /// A second header for this buffer. Both are then shared.
    #[inline(always)]
    pub fn share(&self) -> Self {
        self.sharing.set(Sharing::Shared);
        Self {
            first: self.first.clone(),
            length: self.length.clone(),
            limit: self.limit.clone(),
            front_pushes: self.front_pushes.clone(),
            front_room: self.front_room.clone(),
            layout: 0,
            sharing: self.sharing.clone(),
            nature: Nature::List,
        }
    }

    #[inline(always)]
    pub fn nature(&self) -> Nature {
        self.nature
    }

    #[inline(always)]
    pub fn is(&self, sharing: Sharing) -> bool {
        self.sharing.get() == sharing
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    /// How many slots the buffer has.
    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.front_room.get() as usize + self.limit.get() as usize
    }

    /// The members. They may be written only if the list is not shared.
    #[inline(always)]
    pub fn members(&self) -> &[Slot] {
        // SAFETY: `length` members start at `first`, and only unsafe code frees or moves a buffer.
        unsafe { slice::from_raw_parts(self.first.get().as_ptr(), self.len()) }
    }

    /// The member at a program's index, if there is one.
    #[inline(always)]
    pub fn member(&self, index: i64) -> Option<&Slot> {
        self.members().get(usize::try_from(index as u64).ok()?)
    }

    /// Gets ready for a reference to a member. Declines if that needs a buffer of its own first.
    #[inline(always)]
    pub fn try_open(&self, intent: Intent) -> Option<()> {
        match self.sharing.get() {
            Sharing::Unique if intent == Intent::Pin => self.sharing.set(Sharing::Pinned),
            Sharing::Shared if intent != Intent::Read => return None,
            _ => {}
        }
        Some(())
    }

    /// Notes that `value` is now a member: what contains something pinned is pinned.
    #[inline(always)]
    pub fn adopt(&self, value: Value) {
        if !value.is_plain() && value.header().is_none_or(|inner| inner.get().is(Sharing::Pinned)) {
            self.sharing.set(Sharing::Pinned);
        }
    }

    #[inline(always)]
    pub fn has_room(&self, end: End) -> bool {
        match end {
            End::Front => self.front_room.get() > 0,
            End::Back => self.length.get() < self.limit.get(),
        }
    }

    /// Adds a member at an end, if that has room and the list is not shared.
    #[inline(always)]
    pub fn try_push(&self, end: End, value: Value) -> Option<()> {
        if !self.has_room(end) || self.is(Sharing::Shared) {
            return None;
        }
        // SAFETY: the slot is in the buffer, and was no member, so nothing refers to it.
        unsafe {
            let spare = match end {
                End::Back => self.first.get().add(self.len()),
                End::Front => {
                    self.first.update(|first| first.sub(1));
                    self.front_pushes.update(|count| count + 1);
                    self.front_room.update(|count| count - 1);
                    self.limit.update(|count| count + 1);
                    self.first.get()
                }
            };
            spare.write(Slot::new(value));
        }
        self.length.update(|length| length + 1);
        self.adopt(value);
        Some(())
    }

    /// Adds `values` at the back, for as long as there is room. The list must not be shared, and none is adopted.
    #[inline(always)]
    pub fn extend(&self, values: impl Iterator<Item = Value>) {
        let (first, mut length) = (self.first.get(), self.length.get());
        for (index, value) in (length..self.limit.get()).zip(values) {
            // SAFETY: the slot is in the buffer, and was no member.
            unsafe { first.add(index as usize).write(Slot::new(value)) };
            length = index + 1;
        }
        self.length.set(length);
    }

    /// An empty list in `buffer`, with the room at the front that this one has, and `more`.
    pub fn successor(&self, buffer: Block, more: usize) -> Self {
        let (list, front_room) = (Self::new(buffer), self.front_room.get() as usize + more);
        assert!(front_room + self.len() <= list.capacity());
        // SAFETY: the buffer has that many slots.
        list.first.update(|first| unsafe { first.add(front_room) });
        list.front_room.set(front_room as u32);
        list.limit.update(|limit| limit - front_room as u32);
        list
    }

    /// Takes over the buffer of a [`Self::successor`] that has been given as many members.
    pub fn move_to(&self, successor: Self) {
        assert_eq!(successor.len(), self.len());
        self.first.set(successor.first.get());
        self.limit.set(successor.limit.get());
        self.front_room.set(successor.front_room.get());
    }

    /// Adds `count` spare slots at one end of a large buffer. `None` if the system has no more memory.
    ///
    /// # Safety
    /// The buffer must be a large one of `arena`, and have no other header. The members may move, so nothing that is
    /// borrowed from the list may be used again.
    pub unsafe fn enlarge(&self, arena: &mut Arena, end: End, count: usize) -> Option<()> {
        // SAFETY: the caller has promised this. The new block starts with the contents of the old.
        unsafe {
            let block = arena.enlarge(self.start(), (self.capacity() + count) * size_of::<Slot>())?;
            let shift = if end == End::Front { count } else { 0 };
            let successor = self.successor(block, shift);
            successor.first.get().copy_from(successor.first.get().sub(shift), self.len());
            successor.length.set(self.length.get());
            self.move_to(successor);
        }
        Some(())
    }

    #[inline(always)]
    fn start(&self) -> NonNull<u8> {
        // SAFETY: the buffer has this many slots before the first member.
        unsafe { self.first.get().sub(self.front_room.get() as usize) }.cast()
    }

    /// Keeps the buffer through the next sweep. Returns whether there is one that was unmarked.
    #[inline(always)]
    pub fn mark_buffer(&self) -> bool {
        // SAFETY: the buffer is a block of this size.
        self.capacity() > 0 && unsafe { arena::mark(self.start(), self.capacity() * size_of::<Slot>()) }
    }
}

/// A reference to a member of a list or a record, which pushes do not disturb.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(super) list: Gc<List>,
    /// Always the number of one of the list's members.
    pub(super) number: u32,
}

impl Member {
    /// The member that is now at `index`, if there is one.
    #[inline(always)]
    pub fn at(list: Gc<List>, index: i64) -> Option<Self> {
        let number = (index as u32).wrapping_sub(list.get().front_pushes.get());
        ((index as u64) < list.get().len() as u64).then_some(Self { list, number })
    }

    pub fn list(self) -> Gc<List> {
        self.list
    }

    #[inline(always)]
    pub fn slot<'a>(self) -> &'a Slot {
        let list = self.list.get();
        // SAFETY: the sum is the member's index now, since a list never shrinks.
        unsafe { list.members().get_unchecked(self.number.wrapping_add(list.front_pushes.get()) as usize) }
    }
}
