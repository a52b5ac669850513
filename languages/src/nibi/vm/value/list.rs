//! A list's members, side by side, with room to grow at both ends.
//!
//! A list never shrinks: `set` puts another list in the cell. So each member can keep one number for life,
//! which is its index less the count of pushes at the front. A [`Member`] is a list and such a number.

use std::cell::Cell;
use std::mem::{ManuallyDrop, offset_of};
use std::slice;

use esojit_runtime::fallible;

use super::pool::Gc;
use super::{Slot, Value};
use crate::nibi::resolve::End;

/// Members are numbered in 32 bits, and their size in bytes must fit an `isize`.
pub(crate) const MOST_MEMBERS: usize =
    if usize::BITS > 32 { u32::MAX as usize } else { isize::MAX as usize / size_of::<Slot>() };

/// Pushing into spare room moves no member, so it needs only `&self`. Making room needs `&mut self`.
///
/// It holds the parts of a vector, and not the vector, because compiled code pushes too.
pub(crate) struct List {
    /// The buffer: spare slots, the members, and spare capacity.
    start: *mut Slot,
    end: *mut Slot,
    first: Cell<*mut Slot>,
    length: Cell<u32>,
    front_pushes: Cell<u32>,
}

impl Default for List {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl Drop for List {
    fn drop(&mut self) {
        // SAFETY: these are the parts of a vector. Slots need no dropping.
        drop(unsafe { Vec::from_raw_parts(self.start, 0, self.capacity()) });
    }
}

impl List {
    /// The offsets of the fields, for compiled code.
    pub const START: i32 = offset_of!(Self, start) as i32;
    pub const END: i32 = offset_of!(Self, end) as i32;
    pub const FIRST: i32 = offset_of!(Self, first) as i32;
    pub const LENGTH: i32 = offset_of!(Self, length) as i32;
    pub const FRONT_PUSHES: i32 = offset_of!(Self, front_pushes) as i32;

    /// Panics if `members` has room for more than [`MOST_MEMBERS`], since pushes would overflow the length.
    #[inline]
    pub fn new(members: Vec<Slot>) -> Self {
        assert!(members.capacity() <= MOST_MEMBERS);
        let (start, length, capacity) = members.into_raw_parts();
        let (end, length) = (start.wrapping_add(capacity), Cell::new(length as u32));
        Self { start, end, first: start.into(), length, front_pushes: Cell::new(0) }
    }

    /// Its buffer, with nothing in it.
    #[inline]
    pub fn into_buffer(self) -> Vec<Slot> {
        let list = ManuallyDrop::new(self);
        // SAFETY: these are the parts of a vector, which the list no longer owns.
        unsafe { Vec::from_raw_parts(list.start, 0, list.capacity()) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    #[inline(always)]
    pub fn capacity(&self) -> usize {
        (self.end.addr() - self.start.addr()) / size_of::<Slot>()
    }

    #[inline(always)]
    pub fn members(&self) -> &[Slot] {
        // SAFETY: `length` members start at `first`, and they cannot move while `self` is borrowed.
        unsafe { slice::from_raw_parts(self.first.get(), self.len()) }
    }

    /// The member at a program's index, if there is one.
    #[inline(always)]
    pub fn member(&self, index: i64) -> Option<&Slot> {
        self.members().get(usize::try_from(index as u64).ok()?)
    }

    #[inline(always)]
    pub fn has_room(&self, end: End) -> bool {
        match end {
            End::Front => self.first.get() > self.start,
            End::Back => self.first.get().wrapping_add(self.len()) < self.end,
        }
    }

    /// Adds a member at an end, if that has room.
    #[inline(always)]
    pub fn try_push(&self, end: End, value: Value) -> Option<()> {
        let spare = match end {
            _ if !self.has_room(end) => return None,
            End::Back => self.first.get().wrapping_add(self.len()),
            End::Front => {
                self.first.update(|first| first.wrapping_sub(1));
                self.front_pushes.update(|count| count + 1);
                self.first.get()
            }
        };
        // SAFETY: the slot is in the buffer, and was no member, so nothing refers to it.
        unsafe { spare.write(Slot::new(value)) };
        self.length.update(|length| length + 1);
        Some(())
    }

    /// Adds `count` spare slots at one end. `None` if memory runs out, or the list would pass [`MOST_MEMBERS`].
    pub fn make_room(&mut self, end: End, count: usize) -> Option<()> {
        let capacity = self.capacity().checked_add(count).filter(|&capacity| capacity <= MOST_MEMBERS)?;
        let used = (self.first.get().addr() - self.start.addr()) / size_of::<Slot>() + self.len();
        // SAFETY: these are the parts of a vector, whose slots are initialised up to the last member.
        let mut buffer = ManuallyDrop::new(unsafe { Vec::from_raw_parts(self.start, used, self.capacity()) });
        fallible(|| buffer.try_reserve_exact(capacity - used)).ok()?;
        if end == End::Front {
            buffer.resize(used + count, Slot::default());
            buffer.rotate_right(count);
        }
        self.start = buffer.as_mut_ptr();
        self.end = self.start.wrapping_add(buffer.capacity());
        self.first.set(self.start.wrapping_add(buffer.len() - self.len()));
        Some(())
    }
}

/// A reference to a member of a list, which pushes do not disturb.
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
