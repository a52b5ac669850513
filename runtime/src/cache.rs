//! What one run leaves for the next, so that a short call asks nothing of the system.
//!
//! Nothing here waits for a lock: a busy slot is passed over. So a slot that another thread held at a `fork`
//! is merely lost to the child.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Up to `SLOTS` idle items. One that is in use is not in here, so no two runs share it.
pub(crate) struct Cache<T, const SLOTS: usize = 8> {
    slots: [Mutex<Option<T>>; SLOTS],
    evictions: AtomicUsize,
}

impl<T, const SLOTS: usize> Cache<T, SLOTS> {
    pub(crate) const fn new() -> Self {
        Self { slots: [const { Mutex::new(None) }; SLOTS], evictions: AtomicUsize::new(0) }
    }

    pub(crate) fn take(&self, fits: impl Fn(&T) -> bool) -> Option<T> {
        self.slots.iter().find_map(|slot| slot.try_lock().ok()?.take_if(|item| fits(item)))
    }

    /// Keeps `item`, in place of an older one if there is no room.
    pub(crate) fn put(&self, item: T) {
        let empty = self.slots.iter().find_map(|slot| slot.try_lock().ok().filter(|slot| slot.is_none()));
        let evicted = || self.slots[self.evictions.fetch_add(1, Ordering::Relaxed) % SLOTS].try_lock().ok();
        if let Some(mut slot) = empty.or_else(evicted) {
            *slot = Some(item);
        }
    }

    pub(crate) fn clear(&self) {
        while self.take(|_| true).is_some() {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_cache_gives_up_its_older_items() {
        let cache = Cache::<u8, 2>::new();
        (1..=3).for_each(|item| cache.put(item));
        assert_eq!(
            [1, 2, 3, 3].map(|wanted| cache.take(|&item| item == wanted)),
            [None, Some(2), Some(3), None]
        );
    }

    #[test]
    fn a_slot_that_stays_locked_is_passed_over() {
        let cache = Cache::<u8, 2>::new();
        let _held = cache.slots[0].lock();
        cache.put(7);
        assert_eq!(cache.take(|_| true), Some(7));
    }
}
