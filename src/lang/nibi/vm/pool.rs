//! Storage for heap objects of one type, in chunks that never move.
//!
//! A [`Gc`] is valid until the first sweep that finds its object unmarked. The VM collects only between
//! instructions, when everything that it will use again is in its roots; nothing else may keep a `Gc`.

use std::cell::{Cell, UnsafeCell};
use std::ptr::NonNull;

/// How many objects are allocated at a time.
const CHUNK: usize = 256;

#[derive(Default)]
#[repr(C)]
struct Entry<T> {
    object: UnsafeCell<T>,
    is_marked: Cell<bool>,
}

/// A pointer to an object in a [`Pool`].
pub(super) struct Gc<T>(NonNull<Entry<T>>);

impl<T> Clone for Gc<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Gc<T> {}

impl<T> Gc<T> {
    /// The bytes that an object takes up in its pool.
    pub const BYTES: usize = size_of::<Entry<T>>();

    #[inline(always)]
    pub fn address(self) -> u64 {
        self.0.as_ptr().expose_provenance() as u64
    }

    /// # Safety
    /// `address` must have come from [`Self::address`] on a `Gc` of the same type.
    #[inline(always)]
    pub unsafe fn at(address: u64) -> Self {
        // SAFETY: no entry is at address zero.
        Self(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(address as usize)) })
    }

    #[inline(always)]
    fn entry<'a>(self) -> &'a Entry<T> {
        // SAFETY: the object has not been swept, by the rule of this module.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub fn get<'a>(self) -> &'a T
    where
        T: 'a,
    {
        // SAFETY: the callers of `get_mut` end their borrows before this one starts.
        unsafe { &*self.entry().object.get() }
    }

    /// # Safety
    /// Nothing that was borrowed from the object before may be used afterwards.
    #[inline(always)]
    pub unsafe fn get_mut<'a>(self) -> &'a mut T
    where
        T: 'a,
    {
        // SAFETY: the caller has the only borrow.
        unsafe { &mut *self.entry().object.get() }
    }

    /// Keeps the object through the next sweep. Returns whether that is news.
    #[inline]
    pub fn mark(self) -> bool {
        !self.entry().is_marked.replace(true)
    }
}

pub(super) struct Pool<T> {
    chunks: Vec<Vec<Entry<T>>>,
    /// Entries that hold `T::default()`, which owns no memory.
    free: Vec<Gc<T>>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), free: Vec::new() }
    }
}

impl<T: Default> Pool<T> {
    /// `None` if the system has no more memory.
    #[inline(always)]
    pub fn add(&mut self, object: T) -> Option<Gc<T>> {
        self.reserve()?;
        self.reuse(object)
    }

    /// Makes sure that an entry is free. `None` if the system has no more memory.
    #[inline(always)]
    pub fn reserve(&mut self) -> Option<()> {
        if self.free.is_empty() { self.grow() } else { Some(()) }
    }

    /// `None` if no entry is free.
    #[inline(always)]
    pub fn reuse(&mut self, object: T) -> Option<Gc<T>> {
        let place = self.free.pop()?;
        // SAFETY: nothing points to a free entry, and what it holds needs no dropping.
        unsafe { place.entry().object.get().write(object) };
        Some(place)
    }

    #[cold]
    fn grow(&mut self) -> Option<()> {
        let mut chunk = Vec::new();
        chunk.try_reserve_exact(CHUNK).ok()?;
        chunk.resize_with(CHUNK, Entry::default);
        self.chunks.try_reserve(1).ok()?;
        self.free.extend(chunk.iter().rev().map(|entry| Gc(entry.into())));
        self.chunks.push(chunk);
        Some(())
    }

    /// Frees what is not marked, and clears the marks. Keeps empty chunks for up to `spare_bytes`.
    pub fn sweep(&mut self, spare_bytes: usize) {
        let mut spare_chunks = spare_bytes / (CHUNK * Gc::<T>::BYTES);
        self.free.clear();
        self.chunks.retain(|chunk| {
            let before = self.free.len();
            let unmarked = chunk.iter().rev().filter(|entry| !entry.is_marked.replace(false));
            self.free.extend(unmarked.map(|entry| Gc(entry.into())));
            if std::mem::needs_drop::<T>() {
                // SAFETY: nothing can reach an unmarked object.
                self.free[before..].iter().for_each(|dead| *unsafe { dead.get_mut() } = T::default());
            }
            if self.free.len() - before == CHUNK {
                let Some(fewer) = spare_chunks.checked_sub(1) else {
                    self.free.truncate(before);
                    return false;
                };
                spare_chunks = fewer;
            }
            true
        });
    }
}
