//! The storage of one list. It is charged to the run's memory as it grows.
//!
//! Each place in the list has a small buffer for good, in a block that it shares with its neighbours. An item gets an
//! allocation of its own only once it outgrows that. So pushing a short item allocates nothing, and generated code can
//! do it in line, in any place that is *ready*.

use std::ops::Deref;
use std::slice;

use super::READABLE;
use super::text::copy;
use super::vector::Vector;
use crate::allocation::fallible;
use crate::diagnostics::Stop;
use crate::limits::Memory;
use crate::sys;

/// How many places a list has from the start, and keeps for another run.
const FIRST_PLACES: usize = 4;
/// How many places are made ready at a time.
const BATCH: usize = 256;
const BYTES_PER_PLACE: usize = size_of::<Item>() + READABLE;
/// What a run is charged for the list's first places as it starts, whether they are new or have been kept.
pub(super) const FIRST_BYTES: usize = FIRST_PLACES * BYTES_PER_PLACE;

/// One string of a list.
#[repr(C)]
pub struct Item {
    pub(crate) start: *mut u8,
    pub(crate) len: usize,
    /// [`READABLE`] in a small buffer, and more in an allocation.
    pub(crate) capacity: usize,
}

impl Deref for Item {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: only a `Storage` makes items, and it keeps their buffers for as long as it has them.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }
}

impl Item {
    fn in_small_buffer(start: *mut u8) -> Self {
        Self { start, len: 0, capacity: READABLE }
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        if self.capacity > READABLE {
            // SAFETY: these are the parts of the vector that `Storage::grow` made.
            drop(unsafe { Vec::from_raw_parts(self.start, 0, self.capacity) });
        }
    }
}

/// The places of a list. How many of them hold items is for its owner to know.
#[derive(Default)]
pub(super) struct Storage {
    /// The places that are ready. Those past the list's end are in their small buffers.
    pub(super) places: Vec<Item>,
    /// The small buffers of all places that `places` has the capacity for, in order.
    blocks: Vec<Vector<u8>>,
    /// The bytes in the items' own allocations.
    allocated: usize,
}

impl Storage {
    /// Whether it holds no more than its first places.
    pub(super) fn is_small(&self) -> bool {
        self.places.capacity() <= FIRST_PLACES && self.allocated == 0
    }

    /// Makes at least `count` places ready.
    #[cold]
    pub(super) fn make_ready(&mut self, count: usize, memory: &Memory) -> Result<(), Stop> {
        if count > self.places.capacity() {
            self.add_block(count, memory)?;
        }
        let wanted = count.saturating_add(BATCH).min(self.places.capacity());
        let mut first = 0;
        for block in &self.blocks {
            let places = self.places.len().max(first)..wanted.min(first + block.len() / READABLE);
            let buffers = places.map(|place| block.start.wrapping_add((place - first) * READABLE));
            self.places.extend(buffers.map(Item::in_small_buffer));
            first += block.len() / READABLE;
        }
        Ok(())
    }

    /// Doubles the capacity, but near the limit takes only half of what is left.
    fn add_block(&mut self, count: usize, memory: &Memory) -> Result<(), Stop> {
        let capacity = self.places.capacity();
        let generous = capacity.min(memory.available() / BYTES_PER_PLACE / 2);
        let added = (count.max(FIRST_PLACES) - capacity).max(generous);
        let charged = (capacity + added - capacity.max(FIRST_PLACES)).saturating_mul(BYTES_PER_PLACE);
        memory.charge(charged)?;
        let block = Vector::zeroed(added * READABLE).filter(|_| {
            let additional = capacity + added - self.places.len();
            fallible(|| {
                self.blocks.try_reserve(1).is_ok() && self.places.try_reserve_exact(additional).is_ok()
            })
        });
        let block = block.ok_or_else(|| {
            memory.release(charged);
            Stop::out_of_memory()
        })?;
        // Padding may leave the small buffers untouched for good.
        if count == capacity + 1 {
            sys::prefer_huge_pages(&block);
        }
        self.blocks.push(block);
        Ok(())
    }

    /// Sets the item at `place`, which is ready, to a copy of `bytes`.
    #[inline]
    pub(super) fn assign(&mut self, place: usize, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        if bytes.len() > self.places[place].capacity {
            self.grow(place, bytes.len(), memory)?;
        }
        let item = &mut self.places[place];
        // SAFETY: the item has room. Its buffer is borrowed uniquely, so `bytes` is not in it.
        unsafe { copy(bytes, item.start) };
        item.len = bytes.len();
        Ok(())
    }

    /// Gives the item at `place` room for `len` bytes, and empties it. One that was not empty is likely to be growing,
    /// so its room is at least doubled.
    #[cold]
    fn grow(&mut self, place: usize, len: usize, memory: &Memory) -> Result<(), Stop> {
        let item = &mut self.places[place];
        let old = if item.capacity > READABLE { item.capacity } else { 0 };
        let generous =
            if item.len > 0 { item.capacity + item.capacity.min(memory.available() / 2) } else { 0 };
        let (capacity, mut buffer) = (len.max(generous), Vec::<u8>::new());
        memory.charge(capacity - old)?;
        if fallible(|| buffer.try_reserve_exact(capacity)).is_err() {
            memory.release(capacity - old);
            return Err(Stop::out_of_memory());
        }
        let (start, _, capacity) = buffer.into_raw_parts();
        *item = Item { start, len: 0, capacity };
        self.allocated += capacity - old;
        Ok(())
    }

    /// Frees the items' own allocations.
    pub(super) fn shrink_items(&mut self, memory: &Memory) {
        memory.release(self.allocated);
        let buffers = self.blocks.iter().flat_map(|block| {
            (0..block.len()).step_by(READABLE).map(|offset| block.start.wrapping_add(offset))
        });
        for (item, buffer) in self.places.iter_mut().zip(buffers) {
            if self.allocated == 0 {
                break;
            }
            if item.capacity > READABLE {
                self.allocated -= item.capacity;
                *item = Item::in_small_buffer(buffer);
            }
        }
    }
}
