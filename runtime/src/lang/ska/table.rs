//! The values of a family of keys, as an array that generated code indexes.
//!
//! A cell holds its value plus [`CELL_BIAS`], so memory that is still zero means "not here". The array
//! is counted by the page, and a page is taken only if it is likely to fill. A key of the family that has
//! no cell, or whose value would make its cell 0, is a *stray*: it lives in the hash table.

use std::ops::Range;

use super::vector::Vector;
use super::{Family, Names, Slot};
use crate::diagnostics::Stop;
use crate::lang::saturating_index;
use crate::limits::Memory;
use crate::sys;

/// What a cell holds for the value 0. It fits an instruction's 32-bit operand. Its negation is the one value that no
/// cell can hold, so it is a number that programs are unlikely to store.
pub const CELL_BIAS: i64 = 0x6b43_a9b5;
/// The number of cells in a page.
pub const PAGE_CELLS: usize = 512;
/// The state of a page that is counted and has no strays, so that generated code may fill its cells.
pub const PAGE_OPEN: u8 = u8::MAX;
/// A family of up to this size has all of its cells from the start, and they never move.
pub const FIXED_CELLS: u64 = 1 << 18;

/// The state of a page that is counted, but may have strays. Any lower state is a count of strays.
const PAGE_MIXED: u8 = PAGE_OPEN - 1;
const PAGE_BYTES: usize = PAGE_CELLS * size_of::<i64>();
/// How many pages are taken for their first key, with no sign that they will fill.
const FREE_PAGES: usize = 256;
/// How many keys a page needs to be worth its memory.
const WORTHY_KEYS: u8 = 16;
/// How many cells of address space each stray beyond the array's end justifies.
const CELLS_PER_STRAY: u64 = 4096;
/// How many strays in one page show that the keys are not scattered.
const CLUSTER: u8 = 8;

/// One family's array.
#[repr(C)]
pub struct Table {
    pub(crate) cells: Vector<i64>,
    /// The state of each page.
    pub(crate) pages: Vector<u8>,
    details: Box<Details>,
}

struct Details {
    family: Family,
    /// The indices of the literals that keep their slots, in order.
    reserved: Vec<u64>,
    taken_pages: usize,
    newest_page: usize,
    beyond: Beyond,
    can_grow: bool,
}

/// The strays that lie past the array's end, counted to decide whether the array should grow.
///
/// It should only if they are close together, since scattered keys would each cost a page fault. To tell, the
/// strays in one sample page are counted. A new sample is chosen each time that the number of strays doubles.
#[derive(Default)]
struct Beyond {
    strays: u64,
    watched_page: usize,
    in_watched_page: u8,
}

impl Beyond {
    /// Counts a stray. Returns whether they now justify an array that reaches it.
    fn add(&mut self, index: u64) -> bool {
        if self.in_watched_page < CLUSTER {
            if self.strays.is_power_of_two() {
                (self.watched_page, self.in_watched_page) = (page_of(index), 0);
            }
            self.in_watched_page += u8::from(page_of(index) == self.watched_page);
        }
        self.strays += 1;
        self.in_watched_page == CLUSTER && self.strays >= index / CELLS_PER_STRAY
    }
}

/// What a table has decided for a new key.
pub(super) enum Admission {
    /// Its cell is ready.
    Granted,
    /// Its cell is ready, and the strays with these indices can move in too.
    WithStrays(Range<u64>),
    /// It has to be a stray.
    Refused,
    /// The array has grown. Every stray has to be offered again, and then this key.
    Grown,
}

fn page_of(index: u64) -> usize {
    saturating_index(index / PAGE_CELLS as u64)
}

fn cells_of(page: usize) -> Range<usize> {
    page * PAGE_CELLS..(page + 1) * PAGE_CELLS
}

impl Table {
    pub(super) fn new(family: Family, names: &Names) -> Result<Self, Stop> {
        let literals =
            names.slots().iter().map(Slot::spelling).filter(|key| !family.has_cell_for_literal(key));
        let mut reserved = Vec::from_iter(literals.filter_map(|key| family.index_of(key)));
        reserved.sort_unstable();
        let (cells, pages) = allocate(family.size().min(FIXED_CELLS)).ok_or_else(Stop::out_of_memory)?;
        let beyond = Beyond::default();
        let details = Details { family, reserved, taken_pages: 0, newest_page: 0, beyond, can_grow: true };
        Ok(Self { cells, pages, details: Box::new(details) })
    }

    /// The keys that it is for.
    #[inline]
    pub fn family(&self) -> &Family {
        &self.details.family
    }

    /// The index of `key`, if it can have a cell.
    #[inline]
    pub(super) fn index_of(&self, key: &[u8]) -> Option<u64> {
        self.family().index_of(key).filter(|index| self.details.reserved.binary_search(index).is_err())
    }

    #[inline]
    pub(super) fn get(&self, index: u64) -> Option<i64> {
        self.cells
            .get(saturating_index(index))
            .filter(|&&cell| cell != 0)
            .map(|cell| cell.wrapping_sub(CELL_BIAS))
    }

    /// Whether the cell at `index` is in a page that has been counted.
    #[inline]
    pub(super) fn has_cell(&self, index: u64) -> bool {
        self.pages.get(page_of(index)).is_some_and(|&state| state >= PAGE_MIXED)
    }

    /// Whether the key with `index` could be a stray.
    #[inline]
    pub(super) fn may_be_stray(&self, index: u64) -> bool {
        self.pages.get(page_of(index)) != Some(&PAGE_OPEN)
    }

    /// Sets a cell that [`Self::has_cell`]. If it cannot hold `value`, it is emptied and this is false.
    #[inline]
    pub(super) fn set(&mut self, index: u64, value: i64) -> bool {
        let cell = value.wrapping_add(CELL_BIAS);
        self.cells[index as usize] = cell;
        if cell == 0 {
            self.pages[page_of(index)] = PAGE_MIXED;
        }
        cell != 0
    }

    /// Decides on a key that has never been stored, and has no cell yet. The `earlier` tables have first
    /// claim on any key.
    pub(super) fn admit(&mut self, index: u64, earlier: &[Self], memory: &Memory) -> Admission {
        let page = page_of(index);
        let Some(&strays) = self.pages.get(page) else {
            let is_due = self.details.can_grow && self.details.beyond.add(index);
            return if is_due && self.grow(index) { Admission::Grown } else { Admission::Refused };
        };
        let is_worthy = strays + 1 >= WORTHY_KEYS || strays == 0 && self.is_promising(memory);
        if !is_worthy || memory.charge(PAGE_BYTES).is_err() {
            self.pages[page] = (strays + 1).min(WORTHY_KEYS);
            return Admission::Refused;
        }
        self.pages[page] = if self.owns_all_of(page, earlier) { PAGE_OPEN } else { PAGE_MIXED };
        (self.details.taken_pages, self.details.newest_page) = (self.details.taken_pages + 1, page);
        let Range { start, end } = cells_of(page);
        if strays == 0 { Admission::Granted } else { Admission::WithStrays(start as u64..end as u64) }
    }

    fn owns_all_of(&self, page: usize, earlier: &[Self]) -> bool {
        let keys = || cells_of(page).filter_map(|index| self.family().key_at(index as u64));
        let claims = |rival: &Self| {
            rival.family().overlaps(self.family()) && keys().any(|key| rival.index_of(&key).is_some())
        };
        self.details.reserved.binary_search_by_key(&page, |&index| page_of(index)).is_err()
            && !earlier.iter().any(claims)
    }

    /// Whether to take a page for its first key. It is taken while pages are a small part of the limit, and after
    /// that only if the previous page has got enough keys to be worth its memory.
    fn is_promising(&self, memory: &Memory) -> bool {
        let Details { taken_pages, newest_page, .. } = *self.details;
        let filled = || self.cells[cells_of(newest_page)].iter().filter(|&&cell| cell != 0).count();
        taken_pages < FREE_PAGES.min(memory.available() / 16 / PAGE_BYTES) || filled() >= WORTHY_KEYS.into()
    }

    /// Makes room for `index`, unless the system refuses the address space. The counts of strays start again.
    fn grow(&mut self, index: u64) -> bool {
        let doubled = index.saturating_mul(2).min(self.family().size());
        // Under a limit, address space that is taken ahead may be missed later.
        let factor = if sys::memory::is_limited() { 1 } else { 8 };
        let generous = doubled.max(factor * self.cells.len() as u64).min(self.family().size());
        let Some((mut cells, mut pages)) = allocate(generous).or_else(|| allocate(doubled)) else {
            self.details.can_grow = false;
            return false;
        };
        for page in self.counted_pages() {
            cells[cells_of(page)].copy_from_slice(&self.cells[cells_of(page)]);
            pages[page] = self.pages[page];
        }
        (self.cells, self.pages, self.details.beyond) = (cells, pages, Beyond::default());
        true
    }

    fn counted_pages(&self) -> impl Iterator<Item = usize> {
        (0..self.pages.len()).filter(|&page| self.pages[page] >= PAGE_MIXED)
    }

    /// The keys that are in cells, with their values.
    pub(super) fn entries(&self) -> impl Iterator<Item = (Vec<u8>, i64)> {
        self.counted_pages().flat_map(cells_of).filter_map(|index| {
            let value = self.get(index as u64)?;
            Some((self.family().key_at(index as u64)?, value))
        })
    }

    /// The bytes that it has charged.
    pub(super) fn counted_bytes(&self) -> usize {
        self.details.taken_pages * PAGE_BYTES
    }
}

/// Whole pages for at least `cells`, and their states.
fn allocate(cells: u64) -> Option<(Vector<i64>, Vector<u8>)> {
    let pages = usize::try_from(cells).ok()?.div_ceil(PAGE_CELLS);
    Some((Vector::zeroed(pages.checked_mul(PAGE_CELLS)?)?, Vector::zeroed(pages)?))
}
