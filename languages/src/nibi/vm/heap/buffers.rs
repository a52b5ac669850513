//! Small buffers that the collector has freed, kept for new lists and scopes. The system's allocator is slow when
//! thousands are freed together and then taken again.

use esojit_runtime::fallible;

use crate::nibi::vm::value::Slot;
use crate::nibi::vm::value::pool::is_stressed;

/// The most slots in a buffer that is kept.
const LARGEST: usize = 16;

/// The most slots in all of them.
const MOST_SLOTS: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Buffers {
    by_capacity: [Vec<Vec<Slot>>; LARGEST + 1],
    slots: usize,
}

impl Buffers {
    /// An empty buffer for exactly `count` slots. `None` if the system has no more memory.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> Option<Vec<Slot>> {
        if let Some(buffer) = self.by_capacity.get_mut(count).and_then(Vec::pop) {
            self.slots -= count;
            return Some(buffer);
        }
        if count == 0 { Some(Vec::new()) } else { allocate(count) }
    }

    /// Keeps `buffer` if it is small and there is room, and else frees it.
    #[inline(always)]
    pub fn give(&mut self, mut buffer: Vec<Slot>) {
        let count = buffer.capacity();
        if (1..=LARGEST).contains(&count) && self.slots < MOST_SLOTS && !is_stressed() {
            let kept = &mut self.by_capacity[count];
            if kept.len() < kept.capacity() || fallible(|| kept.try_reserve(1)).is_ok() {
                buffer.clear();
                kept.push(buffer);
                self.slots += count;
            }
        }
    }
}

#[inline(never)]
fn allocate(count: usize) -> Option<Vec<Slot>> {
    let mut buffer = Vec::new();
    fallible(|| buffer.try_reserve_exact(count)).ok().map(|()| buffer)
}
