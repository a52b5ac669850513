//! The values of a family of keys, as an array that generated code indexes.
//!
//! A cell holds its value plus [`CELL_BIAS`], so memory that is still zero means "not here". The array
//! is counted by the page, and a page is taken only if it is likely to fill. A key of the family that has
//! no cell, or whose value would make its cell 0, is a *stray*: it lives in the hash table.
//!
//! The array grows in two ways: by rows, and by widening the windows of its [`Grid`], which moves every cell.

use std::ops::Range;

use super::family::values_of;
use super::grid::{Grid, OUTSIDE};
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
/// How many cells of a row each key of the table justifies.
const ROW_CELLS_PER_KEY: u64 = 64;
/// How many counted pages in a row show that as many after them will be filled too.
const DENSE_PAGES: usize = 1024;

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
    grid: Grid,
    /// How many rows the cells have room for.
    rows: u64,
    /// The literals that keep their slots, in order.
    reserved: Vec<Vec<u8>>,
    taken_pages: usize,
    newest_page: usize,
    /// How many keys have been made strays since the array last grew.
    strays: u64,
    /// How many of those lie outside the windows, and windows that would include them all.
    outside: (u64, Grid),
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
    /// The array has grown. Any strays have to be offered again, and then this key.
    Grown { has_strays: bool },
}

fn page_of(index: u64) -> usize {
    saturating_index(index / PAGE_CELLS as u64)
}

fn cells_of(page: usize) -> Range<usize> {
    page * PAGE_CELLS..(page + 1) * PAGE_CELLS
}

impl Table {
    pub(super) fn new(family: Family, names: &Names) -> Result<Self, Stop> {
        let is_reserved = |key: &&[u8]| family.number_of(key).is_some() && !family.has_cell_for_literal(key);
        let mut reserved =
            Vec::from_iter(names.slots().iter().map(Slot::spelling).filter(is_reserved).map(<[u8]>::to_vec));
        reserved.sort_unstable();
        let grid = Grid::new(&family);
        let rows = FIXED_CELLS.checked_div(grid.row_len()).unwrap_or(0).min(most_rows(&family));
        let (cells, pages) = allocate(rows, &grid).ok_or_else(Stop::out_of_memory)?;
        let details = Details {
            family,
            grid,
            rows,
            reserved,
            taken_pages: 0,
            newest_page: 0,
            strays: 0,
            outside: (0, grid),
            beyond: Beyond::default(),
            can_grow: true,
        };
        Ok(Self { cells, pages, details: Box::new(details) })
    }

    /// The keys that it is for.
    #[inline]
    pub fn family(&self) -> &Family {
        &self.details.family
    }

    /// The words of its [descriptor](super::Keys::describe).
    pub(super) fn descriptor(&self) -> impl Iterator<Item = u64> {
        let Details { grid, rows, family, .. } = &*self.details;
        let word = |extent: u64, low: u8| extent.min(u32::MAX.into()) | u64::from(low) << 32;
        let windows = grid.windows().iter().map(move |window| word(window.extent, window.low));
        let words = [self.cells.start as u64].into_iter().chain(windows).chain([word(*rows, 0)]);
        words.take(family.descriptor_len())
    }

    /// The index of `key`, if it may have a cell now or once the array has grown.
    #[inline]
    pub(super) fn index_of(&self, key: &[u8]) -> Option<u64> {
        let Details { family, grid, reserved, .. } = &*self.details;
        let index = family.matches(key).then(|| grid.index_of(family, key))??;
        reserved.binary_search_by(|other| other[..].cmp(key)).is_err().then_some(index)
    }

    pub(super) fn key_at(&self, index: u64) -> Option<Vec<u8>> {
        self.details.grid.key_at(self.family(), index)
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
            self.details.strays += 1;
        }
        cell != 0
    }

    /// Decides on a `key` that has never been stored, and has no cell yet. The `earlier` tables have first
    /// claim on any key.
    pub(super) fn admit(&mut self, key: &[u8], index: u64, earlier: &[Self], memory: &Memory) -> Admission {
        let Details { family, grid, rows, strays, can_grow, .. } = &*self.details;
        // A page that a later row would share is not taken before that row exists.
        let is_inside = index != OUTSIDE
            && page_of(index) < self.pages.len()
            && (cells_of(page_of(index)).end as u64 <= rows * grid.row_len() || *rows == most_rows(family));
        let (has_strays, mut widened) = (*strays > 0, *grid);
        let has_grown = if is_inside {
            match self.take_page(page_of(index), earlier, memory) {
                Some(admission) => return admission,
                None => false,
            }
        } else if !can_grow {
            false
        } else if widened.include(family, key) {
            self.offer_outside(key, widened, earlier, memory)
        } else {
            self.details.beyond.add(index) && self.add_rows(index)
        };
        if !has_grown {
            self.details.strays += 1;
            return Admission::Refused;
        }
        let details = &mut *self.details;
        (details.strays, details.outside, details.beyond) = (0, (0, details.grid), Beyond::default());
        Admission::Grown { has_strays }
    }

    fn take_page(&mut self, page: usize, earlier: &[Self], memory: &Memory) -> Option<Admission> {
        let strays = self.pages[page];
        let is_worthy = strays + 1 >= WORTHY_KEYS || strays == 0 && self.is_promising(memory);
        if !is_worthy || memory.charge(PAGE_BYTES).is_err() {
            self.pages[page] = (strays + 1).min(WORTHY_KEYS);
            return None;
        }
        self.open(page, earlier);
        (self.details.taken_pages, self.details.newest_page) = (self.details.taken_pages + 1, page);
        if self.details.taken_pages.is_multiple_of(DENSE_PAGES / 8) {
            self.foresee_filling(page);
        }
        let Range { start, end } = cells_of(page);
        Some(if strays == 0 { Admission::Granted } else { Admission::WithStrays(start as u64..end as u64) })
    }

    /// Marks `page` as counted. Generated code may fill it, unless some key in it belongs elsewhere.
    fn open(&mut self, page: usize, earlier: &[Self]) {
        let Details { family, grid, reserved, .. } = &*self.details;
        let keys = || cells_of(page).filter_map(|index| self.key_at(index as u64));
        let claims = |rival: &Self| {
            rival.family().overlaps(family) && keys().any(|key| rival.index_of(&key).is_some())
        };
        let is_shared = reserved.iter().any(|key| grid.index_of(family, key).map(page_of) == Some(page))
            || earlier.iter().any(claims);
        self.pages[page] = if is_shared { PAGE_MIXED } else { PAGE_OPEN };
    }

    /// Whether to take a page for its first key. It is taken while pages are a small part of the limit, and after
    /// that only if the previous page has got enough keys to be worth its memory.
    fn is_promising(&self, memory: &Memory) -> bool {
        let Details { taken_pages, newest_page, .. } = *self.details;
        let filled = || self.cells[cells_of(newest_page)].iter().filter(|&&cell| cell != 0).count();
        taken_pages < FREE_PAGES.min(memory.available() / 16 / PAGE_BYTES) || filled() >= WORTHY_KEYS.into()
    }

    /// If the array is being filled in order, up or down, and has reached `page`, asks for huge pages around that.
    fn foresee_filling(&self, page: usize) {
        let [below, above] =
            [page.saturating_sub(DENSE_PAGES)..page, page..self.pages.len().min(page + DENSE_PAGES)];
        for (behind, ahead) in [(below.clone(), above.clone()), (above, below)] {
            if behind.len() == DENSE_PAGES
                && self.pages[behind.clone()].iter().all(|&state| state >= PAGE_MIXED)
            {
                sys::gather_into_huge_pages(&self.cells[behind.start * PAGE_CELLS..behind.end * PAGE_CELLS]);
                sys::prefer_huge_pages(&self.cells[ahead.start * PAGE_CELLS..ahead.end * PAGE_CELLS]);
            }
        }
    }

    /// Makes room for `index`, unless the system refuses the address space.
    fn add_rows(&mut self, index: u64) -> bool {
        let Details { family, grid, rows, .. } = &*self.details;
        let doubled = (index / grid.row_len() + 1).saturating_mul(2).min(most_rows(family));
        // Under a limit, address space that is taken ahead may be missed later.
        let factor = if sys::memory::is_limited() { 1 } else { 8 };
        let choices = [doubled.max(factor * rows).min(most_rows(family)), doubled];
        let Some((rows, (mut cells, mut pages))) =
            choices.into_iter().find_map(|it| Some((it, allocate(it, grid)?)))
        else {
            self.details.can_grow = false;
            return false;
        };
        let leading = self.counted_pages().zip(0..).take_while(|(page, position)| page == position).count();
        sys::prefer_huge_pages(&cells[..leading * PAGE_CELLS]);
        for page in self.counted_pages() {
            cells[cells_of(page)].copy_from_slice(&self.cells[cells_of(page)]);
            pages[page] = self.pages[page];
        }
        (self.cells, self.pages, self.details.rows) = (cells, pages, rows);
        true
    }

    /// Counts a `key` that only the `widened` windows include, and now and then tries to widen the array: for all
    /// such keys, or else for this one. The attempts get rarer, since each reads every cell, and one that succeeds
    /// moves every stray.
    fn offer_outside(&mut self, key: &[u8], widened: Grid, earlier: &[Self], memory: &Memory) -> bool {
        let Details { family, strays, outside: (count, for_all), .. } = &mut *self.details;
        for_all.include(family, key);
        *count += 1;
        let is_due = count.is_power_of_two() && *strays <= 1024.max(8 * *count);
        is_due && [*for_all, widened].into_iter().any(|grid| self.widen(grid, earlier, memory))
    }

    /// Moves the cells to where `grid` has them, unless that would leave its pages too empty.
    fn widen(&mut self, grid: Grid, earlier: &[Self], memory: &Memory) -> bool {
        let keys = self.details.strays + self.filled_cells().count() as u64;
        if grid.row_len() > FIXED_CELLS.max(ROW_CELLS_PER_KEY * keys).min(u32::MAX.into()) {
            return false;
        }
        let (mut needed, mut last) = (0, None);
        for (_, to) in self.moves(grid) {
            needed += usize::from(last.replace(to).map(page_of) != Some(page_of(to)));
        }
        let used_rows = last.map_or(0, |last| last / grid.row_len() + 1);
        let rows =
            used_rows.saturating_mul(2).max(FIXED_CELLS / grid.row_len()).clamp(1, most_rows(self.family()));
        let added = (needed * PAGE_BYTES).saturating_sub(self.counted_bytes());
        let is_dense = needed <= FREE_PAGES.min(memory.available() / 16 / PAGE_BYTES)
            || needed as u64 <= keys / u64::from(WORTHY_KEYS);
        let Some((mut cells, mut pages)) = is_dense.then(|| allocate(rows, &grid)).flatten() else {
            return false;
        };
        if memory.charge(added).is_err() {
            return false;
        }
        memory.release(self.counted_bytes() + added - needed * PAGE_BYTES);
        for (from, to) in self.moves(grid) {
            (cells[to as usize], pages[page_of(to)]) = (self.cells[from], PAGE_MIXED);
        }
        (self.cells, self.pages) = (cells, pages);
        let details = &mut *self.details;
        (details.grid, details.rows, details.taken_pages) = (grid, rows, needed);
        details.newest_page = last.map_or(0, page_of);
        for page in 0..self.pages.len() {
            if self.pages[page] == PAGE_MIXED {
                self.open(page, earlier);
            }
        }
        true
    }

    /// The index of each filled cell, with the one that it has in the `wider` grid. Both rise.
    fn moves(&self, wider: Grid) -> impl Iterator<Item = (usize, u64)> {
        let (grid, mut run_end, mut shift) = (self.details.grid, 0, 0);
        self.filled_cells().map(move |from| {
            // Cells that differ only in the first axis move together.
            let (index, extent) = (from as u64, grid.windows()[0].extent);
            if index >= run_end {
                (run_end, shift) = ((index / extent + 1) * extent, grid.index_in(&wider, index) - index);
            }
            (from, index.saturating_add(shift))
        })
    }

    fn counted_pages(&self) -> impl Iterator<Item = usize> {
        (0..self.pages.len()).filter(|&page| self.pages[page] >= PAGE_MIXED)
    }

    fn filled_cells(&self) -> impl Iterator<Item = usize> {
        self.counted_pages().flat_map(cells_of).filter(|&index| self.cells[index] != 0)
    }

    /// The keys that are in cells, with their values.
    pub(super) fn entries(&self) -> impl Iterator<Item = (Vec<u8>, i64)> {
        self.filled_cells().filter_map(|index| self.key_at(index as u64).zip(self.get(index as u64)))
    }

    /// The bytes that it has charged.
    pub(super) fn counted_bytes(&self) -> usize {
        self.details.taken_pages * PAGE_BYTES
    }
}

/// How many numbers the last axis of `family` has.
fn most_rows(family: &Family) -> u64 {
    family.axes().last().map_or(1, values_of)
}

/// Whole pages for `rows` of `grid`, and their states.
fn allocate(rows: u64, grid: &Grid) -> Option<(Vector<i64>, Vector<u8>)> {
    let pages = usize::try_from(rows.checked_mul(grid.row_len())?).ok()?.div_ceil(PAGE_CELLS).max(1);
    Some((Vector::zeroed(pages.checked_mul(PAGE_CELLS)?)?, Vector::zeroed(pages)?))
}
