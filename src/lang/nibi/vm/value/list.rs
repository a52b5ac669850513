//! A list's members, side by side, with room to grow at both ends.
//!
//! A list only grows: `set` puts another list in the cell. So each member can have a number for life, its
//! index less the count of pushes at the front, and that with the list is a reference to its cell.

use super::{Slot, Value};
use crate::lang::nibi::resolve::End;
use crate::lang::nibi::vm::pool::Gc;

/// Members are numbered in 32 bits.
pub(crate) const MOST_MEMBERS: usize = u32::MAX as usize;

#[derive(Default)]
pub(crate) struct List {
    /// Spare slots, and then the members.
    slots: Vec<Slot>,
    /// The address of the first member, and their count: what indexing needs, without arithmetic.
    first: *const Slot,
    length: u32,
    front_pushes: u32,
}

impl List {
    /// `members` must be at most [`MOST_MEMBERS`].
    #[inline]
    pub fn new(members: Vec<Slot>) -> Self {
        Self { first: members.as_ptr(), length: members.len() as u32, front_pushes: 0, slots: members }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length as usize
    }

    pub fn capacity(&self) -> usize {
        self.slots.capacity()
    }

    #[inline]
    pub fn members(&self) -> &[Slot] {
        &self.slots[self.spare_at_front()..]
    }

    #[inline(always)]
    fn spare_at_front(&self) -> usize {
        self.slots.len() - self.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&Slot> {
        // SAFETY: `length` members start at `first`.
        (index < self.len()).then(|| unsafe { &*self.first.add(index) })
    }

    /// The number of the member that is now at `index`.
    #[inline(always)]
    pub fn number(&self, index: usize) -> u32 {
        (index as u32).wrapping_sub(self.front_pushes)
    }

    /// # Safety
    /// `number` must be that of a member of this list.
    #[inline(always)]
    pub unsafe fn numbered(&self, number: u32) -> &Slot {
        // SAFETY: the sum is the member's index now.
        unsafe { &*self.first.add(number.wrapping_add(self.front_pushes) as usize) }
    }

    #[inline(always)]
    pub fn has_room(&self, end: End) -> bool {
        match end {
            End::Front => self.spare_at_front() > 0,
            End::Back => self.slots.len() < self.slots.capacity(),
        }
    }

    /// Adds `count` spare slots at one end. `None` if the system has no more memory.
    pub fn make_room(&mut self, end: End, count: usize) -> Option<()> {
        self.slots.try_reserve_exact(self.slots.capacity() - self.slots.len() + count).ok()?;
        if end == End::Front {
            self.slots.resize(self.slots.len() + count, Slot::default());
            self.slots.rotate_right(count);
        }
        self.first = self.slots.as_ptr().wrapping_add(self.spare_at_front());
        Some(())
    }
}

impl Gc<List> {
    /// Adds a member at an end, if that has room.
    #[inline(always)]
    pub fn try_push(self, end: End, value: Value) -> Option<()> {
        // SAFETY: no instruction keeps a member's slot across a push.
        let list = unsafe { self.get_mut() };
        match end {
            _ if !list.has_room(end) => return None,
            End::Back => list.slots.push(Slot::new(value)),
            End::Front => {
                list.slots[list.spare_at_front() - 1].set(value);
                list.first = list.first.wrapping_sub(1);
                list.front_pushes += 1;
            }
        }
        list.length += 1;
        Some(())
    }
}
