//! The list and the backup list.
//!
//! A register may be borrowing any item, so whatever changes the list is reached through
//! [`Strings`](super::sharing::Strings), which looks after the registers first.

use std::borrow::Cow;
use std::{mem, ptr};

use super::list::{Item, Storage};
use super::sharing::Patch;
use super::split::Patterns;
use crate::diagnostics::{Diagnostic, Stop, counted};
use crate::lang::saturating_index;
use crate::limits::Memory;
use crate::run::Run;

/// What generated code sees of a list. It does `u` by swapping the two headers.
#[repr(C)]
pub(crate) struct Header {
    pub(crate) items: *mut Item,
    pub(crate) count: usize,
    /// How many items generated code may use in line: all, or none while there is a [`Patch`].
    pub(crate) open: usize,
    /// Likewise, how many places are ready.
    pub(crate) ready: usize,
    /// Which storage is the list's.
    storage: usize,
}

/// The two lists of byte strings.
#[repr(C)]
pub struct Lists {
    pub(crate) list: Header,
    pub(crate) backup: Header,
    storages: [Storage; 2],
    pub(super) patch: Patch,
    patterns: Patterns,
}

impl Lists {
    pub(super) fn new() -> Self {
        let [list, backup] =
            [0, 1].map(|storage| Header { items: ptr::null_mut(), count: 0, open: 0, ready: 0, storage });
        Self { list, backup, storages: Default::default(), patch: Patch::NONE, patterns: Patterns::default() }
    }

    /// Makes these like new lists, but for any storage that has not grown, which is kept.
    pub(super) fn erase(&mut self) {
        (self.list.count, self.backup.count, self.patch.item) = (0, 0, ptr::null_mut());
        self.patterns = Patterns::default();
        self.storages
            .iter_mut()
            .filter(|storage| !storage.is_small())
            .for_each(|it| *it = Storage::default());
        self.update_headers();
    }

    /// Works out the fields that repeat what is elsewhere.
    pub(super) fn update_headers(&mut self) {
        for header in [&mut self.list, &mut self.backup] {
            let places = &mut self.storages[header.storage].places;
            header.items = places.as_mut_ptr();
            (header.open, header.ready) =
                if self.patch.is_some() { (0, 0) } else { (header.count, places.len()) };
        }
    }

    /// The list's length.
    #[inline]
    pub fn count(&self) -> usize {
        self.list.count
    }

    /// The items of the list, and those of the backup list.
    pub fn contents(&self) -> [impl ExactSizeIterator<Item = Cow<'_, [u8]>>; 2] {
        [&self.list, &self.backup].map(|header| {
            self.storages[header.storage].places[..header.count].iter().map(|item| self.patch.original(item))
        })
    }

    #[inline]
    fn storage(&mut self) -> &mut Storage {
        &mut self.storages[self.list.storage]
    }

    /// The item at `counter`, if there is one.
    #[inline]
    pub(crate) fn item(&mut self, counter: i64) -> Option<&mut Item> {
        let count = self.list.count;
        self.storage().places[..count].get_mut(saturating_index(counter as u64))
    }

    #[cold]
    pub(crate) fn missing_item(&self, counter: i64) -> Stop {
        Diagnostic::error(format!(
            "item {counter} does not exist: the list has {}",
            counted(self.count(), "item")
        ))
        .note("the list starts as the program's name, item 0, and then its arguments")
        .into()
    }

    /// Pads the list with empty strings to `count` items, which is more than it has.
    #[inline]
    fn lengthen(&mut self, count: usize, memory: &Memory) -> Result<(), Stop> {
        let (old, ready) = (self.list.count, self.storage().places.len());
        if count > ready {
            self.storage().make_ready(count, memory)?;
        }
        self.storage().places[old..count.min(ready).max(old)].iter_mut().for_each(|item| item.len = 0);
        self.list.count = count;
        self.update_headers();
        Ok(())
    }

    /// Sets the item at `place` to a copy of `bytes`. No register may be borrowing it.
    #[inline]
    pub(crate) fn set(&mut self, place: usize, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        if place >= self.list.count {
            self.lengthen(place.saturating_add(1), memory)?;
        }
        self.storage().assign(place, bytes, memory)
    }

    /// `y` in 33.
    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        self.set(self.list.count, bytes, memory)
    }

    /// `u`
    #[inline]
    pub(crate) fn swap(&mut self) {
        mem::swap(&mut self.list, &mut self.backup);
    }

    /// `v`. There must be no patch.
    pub(crate) fn append_backup(&mut self, run: &Run<'_>) -> Result<(), Stop> {
        let (first, added) = (self.list.count, self.backup.count);
        if added > 0 {
            self.lengthen(first + added, &run.memory)?;
        }
        let [list, backup] =
            self.storages.get_disjoint_mut([self.list.storage, self.backup.storage]).expect("they differ");
        let items = &backup.places[..added];
        run.memory.check(items.iter().map(|item| item.len()).filter(|&len| len > super::READABLE).sum())?;
        (first..)
            .zip(items)
            .try_for_each(|(place, item)| run.poll().and_then(|()| list.assign(place, item, &run.memory)))
    }

    /// `Z`. No register may be borrowing an item, and there must be no patch.
    pub(crate) fn clear(&mut self, memory: &Memory) {
        self.storage().shrink_items(memory);
        (self.list.count, self.list.open) = (0, 0);
    }

    /// `y` in Ska, on the same terms.
    pub(crate) fn split(&mut self, source: &[u8], pattern: &[u8], run: &Run<'_>) -> Result<(), Stop> {
        let mut patterns = mem::take(&mut self.patterns);
        let result = patterns.split(source, pattern, &run.memory).and_then(|mut pieces| {
            self.clear(&run.memory);
            pieces.try_for_each(|piece| run.poll().and_then(|()| self.push(piece.as_bytes(), &run.memory)))
        });
        self.patterns = patterns;
        result
    }
}
