//! How the registers share the buffers of items, so that taking an item out, changing it and putting it back costs
//! only as much as the change.
//!
//! - `b` lends the item's buffer to dest, and `f` of a string that is still in that item only sets its length.
//! - A borrowed string grows in place, into the item's spare room, where the item does not see the new bytes. It
//!   may do so if neither the item nor the other register has a longer string there. A string that the item has
//!   outgrown loses its room.
//! - A long borrowed string is also overwritten in place, and a [`Patch`] keeps the old bytes. The `f` that puts the
//!   string back discards them. Anything else that needs the item restores them.
//!
//! In every other case the register first takes a copy of its own. An item's room doubles as it grows, so those
//! copies cost a constant for each byte that is appended.

use std::borrow::Cow;
use std::ptr;

use super::list::Item;
use super::text::copy;
use super::{Lists, Text, UNNAMED, index};
use crate::diagnostics::Stop;
use crate::limits::Memory;
use crate::run::Run;

/// The longest string that is cheaper to copy than to patch.
const LONGEST_COPIED: usize = 128;
/// The most bytes that one patch replaces.
const MOST_PATCHED: usize = 32;

/// The bytes that a register has overwritten in an item, and that are still the item's.
///
/// At most one register borrows that item.
pub(super) struct Patch {
    /// The item's buffer, or null if there is no patch.
    pub(super) item: *mut u8,
    count: usize,
    /// Each position with its old byte, oldest first.
    old: [(usize, u8); MOST_PATCHED],
}

impl Patch {
    pub(super) const NONE: Self = Self { item: ptr::null_mut(), count: 0, old: [(0, 0); MOST_PATCHED] };

    #[inline]
    pub(super) fn is_some(&self) -> bool {
        !self.item.is_null()
    }

    /// What the program would find in `item`.
    pub(super) fn original<'a>(&self, item: &'a Item) -> Cow<'a, [u8]> {
        let mut bytes = Cow::Borrowed(&item[..]);
        if item.start == self.item {
            let inside = self.old[..self.count].iter().rev().filter(|&&(at, _)| at < item.len());
            inside.for_each(|&(at, byte)| bytes.to_mut()[at] = byte);
        }
        bytes
    }
}

/// A machine's two registers and its lists, with the operations that involve both.
pub(crate) struct Strings<'a> {
    source: &'a mut Text,
    dest: &'a mut Text,
    lists: &'a mut Lists,
}

impl<'a> Strings<'a> {
    /// # Safety
    /// The three must be of one machine, so that no other string borrows from `lists`, and those outlive these two.
    #[inline(always)]
    pub(crate) unsafe fn new(source: &'a mut Text, dest: &'a mut Text, lists: &'a mut Lists) -> Self {
        Self { source, dest, lists }
    }

    /// `b`. Says whether the item exists, and leaves dest empty if not.
    #[inline]
    pub(crate) fn lend_item(mut self, counter: i64, memory: &Memory) -> Result<bool, Stop> {
        self.dest.clear();
        let Some(&mut Item { start, len, capacity }) = self.lists.item(counter) else { return Ok(false) };
        self.restore_if(start, memory)?;
        // SAFETY: the operations here make a register's string its own before its item changes under it.
        unsafe { self.dest.borrow((start, len), UNNAMED - capacity as u64) };
        Ok(true)
    }

    /// `b` in Ska, where the item has to exist. If it does not, dest stays as it is.
    #[inline]
    pub(crate) fn lend_existing_item(self, counter: i64, memory: &Memory) -> Result<(), Stop> {
        if self.lists.item(counter).is_none() {
            return Err(self.lists.missing_item(counter));
        }
        self.lend_item(counter, memory).map(drop)
    }

    /// `f`
    #[inline]
    pub(crate) fn set_item(mut self, counter: i64, memory: &Memory) -> Result<(), Stop> {
        let place = index(counter, "item")?;
        let Some(item) = self.lists.item(counter) else {
            return self.lists.set(place, self.source.bytes(), memory);
        };
        let start = item.start;
        if self.source.start != start {
            if self.dest.start == start {
                self.dest.make_own(memory)?;
            }
            self.restore_if(start, memory)?;
            return self.lists.set(place, self.source.bytes(), memory);
        }
        item.len = self.source.len;
        if self.dest.start == start && self.dest.len < self.source.len {
            self.dest.tag = UNNAMED;
        }
        if self.lists.patch.item == start {
            self.end_patch();
        }
        Ok(())
    }

    /// `y` in 33.
    #[inline]
    pub(crate) fn push(mut self, memory: &Memory) -> Result<(), Stop> {
        self.restore_if(ptr::null_mut(), memory)?;
        self.lists.push(self.source.bytes(), memory)
    }

    /// `e`
    #[inline]
    pub(crate) fn append(self, memory: &Memory) -> Result<(), Stop> {
        let (bytes, len) = (self.source.bytes(), self.dest.len);
        if !self.can_grow_in_place(len + bytes.len()) {
            return self.dest.append(bytes, memory);
        }
        // SAFETY: the item has room, and no string reaches into it, not even source.
        unsafe { copy(bytes, self.dest.start.cast_mut().add(len)) };
        self.dest.len += bytes.len();
        Ok(())
    }

    /// `k`
    #[inline]
    pub(crate) fn set_byte(mut self, counter: i64, byte: u8, memory: &Memory) -> Result<(), Stop> {
        let (at, start, len) = (index(counter, "byte")?, self.dest.start.cast_mut(), self.dest.len);
        if at >= len && self.can_grow_in_place(at.saturating_add(1)) {
            // SAFETY: the item has room, and no string reaches into it.
            unsafe { start.add(len).write_bytes(b' ', at - len) };
            self.dest.len = at + 1;
        } else if !(at < len && len > LONGEST_COPIED && self.patch(at, memory)?) {
            return self.dest.set_byte(counter, byte, memory);
        }
        // SAFETY: the byte is in dest. No other string has it, or else the patch has kept it for the item.
        unsafe { start.add(at).write(byte) };
        Ok(())
    }

    /// `v`
    pub(crate) fn append_backup(mut self, run: &Run<'_>) -> Result<(), Stop> {
        self.restore(&run.memory)?;
        self.lists.append_backup(run)
    }

    /// `Z`
    pub(crate) fn clear_list(mut self, memory: &Memory) -> Result<(), Stop> {
        self.stop_sharing(memory)?;
        self.lists.clear(memory);
        Ok(())
    }

    /// `y` in Ska.
    pub(crate) fn split(mut self, run: &Run<'_>) -> Result<(), Stop> {
        self.stop_sharing(&run.memory)?;
        self.lists.split(self.source.bytes(), self.dest.bytes(), run)
    }

    /// Whether dest borrows an item, in which it can grow to `len` bytes unseen.
    #[inline]
    fn can_grow_in_place(&self, len: usize) -> bool {
        let (source, dest) = (&self.source, &self.dest);
        (1..=dest.borrowed_room()).contains(&len) && (source.start != dest.start || source.len <= dest.len)
    }

    /// Keeps byte `at` of dest in the patch, if dest alone borrows an item and the patch has room. Says whether it has.
    fn patch(&mut self, at: usize, memory: &Memory) -> Result<bool, Stop> {
        let start = self.dest.start.cast_mut();
        if self.dest.borrowed_room() == 0 || self.source.start == start {
            return Ok(false);
        }
        if self.lists.patch.item != start {
            self.restore(memory)?;
            (self.lists.patch.item, self.lists.patch.count) = (start, 0);
            self.lists.update_headers();
        }
        let patch = &mut self.lists.patch;
        let Some(entry) = patch.old.get_mut(patch.count) else { return Ok(false) };
        *entry = (at, self.dest.bytes()[at]);
        patch.count += 1;
        Ok(true)
    }

    /// Restores the patched item if its buffer is `needed`, or if no register borrows it any more.
    #[inline]
    fn restore_if(&mut self, needed: *mut u8, memory: &Memory) -> Result<(), Stop> {
        let item = self.lists.patch.item;
        let is_due =
            !item.is_null() && (item == needed || self.source.start != item && self.dest.start != item);
        if is_due { self.restore(memory) } else { Ok(()) }
    }

    /// Gives any patched item its own bytes back. A register that borrows it takes a copy first.
    fn restore(&mut self, memory: &Memory) -> Result<(), Stop> {
        let patch = &self.lists.patch;
        if patch.is_some() {
            for text in [&mut *self.source, self.dest].into_iter().filter(|text| text.start == patch.item) {
                text.make_own(memory)?;
            }
            for &(at, byte) in patch.old[..patch.count].iter().rev() {
                // SAFETY: the position is in the item's buffer, which is not replaced while it is patched.
                unsafe { patch.item.add(at).write(byte) };
            }
            self.end_patch();
        }
        Ok(())
    }

    fn end_patch(&mut self) {
        self.lists.patch.item = ptr::null_mut();
        self.lists.update_headers();
    }

    /// Leaves no register borrowing an item, and no patch.
    fn stop_sharing(&mut self, memory: &Memory) -> Result<(), Stop> {
        for text in [&mut *self.source, self.dest].into_iter().filter(|text| text.name().is_none()) {
            text.make_own(memory)?;
        }
        self.restore(memory)
    }
}
