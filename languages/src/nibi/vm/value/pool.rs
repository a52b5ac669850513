//! Storage for heap objects of one type, in chunks that never move.
//!
//! As far as safe code can tell, an object is leaked when it is added: dropping a pool frees none. So a [`Gc`] may be
//! kept, and its object borrowed, for any length of time. Only [`Pool::sweep`], [`Pool::free_all`] and
//! [`Gc::get_mut`] end that. They are `unsafe`, and so is every function that calls them on a heap from which its
//! caller could have taken a pointer.

use std::cell::{Cell, UnsafeCell};
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::LazyLock;

use esojit_runtime::fallible;

/// Whether `ESOJIT_GC_STRESS` is set, in a debug build. The VM then collects between any two allocating
/// instructions, and each object is a block of its own, so that valgrind sees every use of a freed one.
#[inline(always)]
pub(crate) fn is_stressed() -> bool {
    static IS_SET: LazyLock<bool> = LazyLock::new(|| std::env::var_os("ESOJIT_GC_STRESS").is_some());
    cfg!(debug_assertions) && *IS_SET
}

/// How many objects are allocated at a time.
#[inline(always)]
fn chunk_length() -> usize {
    if is_stressed() { 1 } else { 256 }
}

#[derive(Default)]
#[repr(C)]
struct Entry<T> {
    object: UnsafeCell<T>,
    is_marked: Cell<bool>,
}

/// A pointer to an object in a [`Pool`].
pub(crate) struct Gc<T>(NonNull<Entry<T>>);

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
    /// `address` must have come from [`Self::address`] on a `Gc` of the same type, whose object is alive.
    #[inline(always)]
    pub unsafe fn at(address: u64) -> Self {
        // SAFETY: no entry is at address zero.
        Self(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(address as usize)) })
    }

    #[inline(always)]
    fn entry<'a>(self) -> &'a Entry<T> {
        // SAFETY: whoever frees an object promises that no `Gc` to it is used again.
        unsafe { self.0.as_ref() }
    }

    /// The object. As with [`Box::leak`], the caller chooses the lifetime, since no safe code can end it.
    #[inline(always)]
    pub fn get<'a>(self) -> &'a T
    where
        T: 'a,
    {
        // SAFETY: whoever calls `get_mut` promises that no other borrow overlaps with that one.
        unsafe { &*self.entry().object.get() }
    }

    /// # Safety
    /// No earlier borrow of the object may be used again, and no other may start while this one lasts. A
    /// list must keep all its members, since references to them are followed unchecked.
    #[inline(always)]
    pub unsafe fn get_mut<'a>(self) -> &'a mut T
    where
        T: 'a,
    {
        // SAFETY: the caller has the only borrow.
        unsafe { &mut *self.entry().object.get() }
    }

    /// Keeps the object through the next sweep. Returns whether it was unmarked.
    #[inline]
    pub fn mark(self) -> bool {
        !self.entry().is_marked.replace(true)
    }
}

pub(crate) struct Pool<T> {
    chunks: ManuallyDrop<Vec<Vec<Entry<T>>>>,
    /// Entries that hold `T::default()`, which owns no memory.
    free: Vec<Gc<T>>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { chunks: ManuallyDrop::default(), free: Vec::new() }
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
        fallible(|| chunk.try_reserve_exact(chunk_length())).ok()?;
        chunk.resize_with(chunk_length(), Entry::default);
        fallible(|| self.chunks.try_reserve(1)).ok()?;
        fallible(|| self.free.try_reserve(chunk_length())).ok()?;
        self.free.extend(chunk.iter().rev().map(|entry| Gc(entry.into())));
        self.chunks.push(chunk);
        Some(())
    }

    /// # Safety
    /// No `Gc` into this pool, and nothing borrowed from one, may be used again.
    pub unsafe fn free_all(&mut self) {
        self.free.clear();
        *self.chunks = Vec::new();
    }

    /// Passes each unmarked object to `release`, and clears the marks. Keeps empty chunks for up to `spare_bytes`.
    ///
    /// # Safety
    /// No `Gc` to an unmarked object, and nothing borrowed from one, may be used again.
    pub unsafe fn sweep(&mut self, spare_bytes: usize, mut release: impl FnMut(T)) {
        let mut spare_chunks = spare_bytes / (chunk_length() * Gc::<T>::BYTES);
        self.free.clear();
        self.chunks.retain(|chunk| {
            let before = self.free.len();
            let unmarked = chunk.iter().rev().filter(|entry| !entry.is_marked.replace(false));
            self.free.extend(unmarked.map(|entry| Gc(entry.into())));
            if std::mem::needs_drop::<T>() {
                // SAFETY: nothing can reach an unmarked object.
                self.free[before..]
                    .iter()
                    .for_each(|dead| release(std::mem::take(unsafe { dead.get_mut() })));
            }
            if self.free.len() - before == chunk_length() {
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
