//! A list's members, side by side, with room to grow at both ends.
//!
//! A list never shrinks: `set` puts another list in the cell. So each member can keep one number for life,
//! which is its index less the count of pushes at the front. A [`Member`] is a list and such a number.

use std::cell::{Cell, UnsafeCell};
use std::slice;

use esojit_runtime::fallible;

use super::{Slot, Value};
use crate::lang::nibi::resolve::End;
use crate::lang::nibi::vm::pool::Gc;

/// Members are numbered in 32 bits.
pub(crate) const MOST_MEMBERS: usize = u32::MAX as usize;

/// Pushing into spare room moves no member, so it needs only `&self`. Making room needs `&mut self`.
pub(crate) struct List {
    /// Spare slots, and then the members. No reference to the vector itself leaves a method.
    buffer: UnsafeCell<Vec<Slot>>,
    /// The address of the first member, and their count: what indexing needs, without arithmetic.
    first: Cell<*const Slot>,
    length: Cell<u32>,
    front_pushes: Cell<u32>,
}

impl Default for List {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl List {
    /// `members` must be at most [`MOST_MEMBERS`].
    #[inline]
    pub fn new(members: Vec<Slot>) -> Self {
        let (first, length) = (members.as_ptr().into(), Cell::new(members.len() as u32));
        Self { buffer: members.into(), first, length, front_pushes: Cell::new(0) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    /// The length and the capacity of the buffer.
    #[inline(always)]
    fn extent(&self) -> (usize, usize) {
        // SAFETY: only `try_push` changes the vector through `&self`, and it is not running.
        let buffer = unsafe { &*self.buffer.get() };
        (buffer.len(), buffer.capacity())
    }

    pub fn capacity(&self) -> usize {
        self.extent().1
    }

    #[inline(always)]
    pub fn members(&self) -> &[Slot] {
        // SAFETY: `length` members start at `first`, and they cannot move while `self` is borrowed.
        unsafe { slice::from_raw_parts(self.first.get(), self.len()) }
    }

    #[inline(always)]
    pub fn has_room(&self, end: End) -> bool {
        let (used, capacity) = self.extent();
        match end {
            End::Front => used > self.len(),
            End::Back => used < capacity,
        }
    }

    /// Adds a member at an end, if that has room.
    #[inline(always)]
    pub fn try_push(&self, end: End, value: Value) -> Option<()> {
        match end {
            _ if !self.has_room(end) => return None,
            // SAFETY: nothing else refers to the vector, and a push within its capacity touches no member.
            End::Back => unsafe { &mut *self.buffer.get() }.push(Slot::new(value)),
            End::Front => {
                self.first.update(|first| first.wrapping_sub(1));
                // SAFETY: there is a spare slot before the old first member.
                unsafe { &*self.first.get() }.set(value);
                self.front_pushes.update(|count| count + 1);
            }
        }
        self.length.update(|length| length + 1);
        Some(())
    }

    /// Adds `count` spare slots at one end. `None` if there is no memory for them, or no numbers.
    pub fn make_room(&mut self, end: End, count: usize) -> Option<()> {
        let buffer = self.buffer.get_mut();
        let capacity = buffer.capacity().checked_add(count).filter(|&capacity| capacity <= MOST_MEMBERS)?;
        fallible(|| buffer.try_reserve_exact(capacity - buffer.len())).ok()?;
        if end == End::Front {
            buffer.resize(buffer.len() + count, Slot::default());
            buffer.rotate_right(count);
        }
        self.first.set(buffer.as_ptr().wrapping_add(buffer.len() - self.length.get() as usize));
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
    pub fn at(list: Gc<List>, index: usize) -> Option<Self> {
        let number = (index as u32).wrapping_sub(list.get().front_pushes.get());
        (index < list.get().len()).then_some(Self { list, number })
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
