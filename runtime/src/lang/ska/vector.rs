//! A vector whose fields generated code can find. The order of a `Vec`'s is not promised.

use std::alloc::{self, Layout};
use std::ops::{Deref, DerefMut};
use std::{mem, slice};

use crate::allocation::fallible;

/// The parts of a `Vec`, which this owns.
#[repr(C)]
pub struct Vector<T> {
    pub(crate) start: *mut T,
    pub(crate) len: usize,
    pub(crate) capacity: usize,
}

/// A type for which all zeros is a value.
///
/// # Safety
/// That must be so, and the type must not be empty.
pub(super) unsafe trait Zeroable {}

// SAFETY: any bits are an integer.
unsafe impl Zeroable for u8 {}
// SAFETY: likewise.
unsafe impl Zeroable for i64 {}

impl<T> Vector<T> {
    /// `len` zeros, if there is the address space. A large block takes no memory until it is written to.
    pub(super) fn zeroed(len: usize) -> Option<Self>
    where
        T: Zeroable,
    {
        let layout = Layout::array::<T>(len).ok().filter(|_| len > 0)?;
        // SAFETY: the layout is not empty.
        let start = fallible(|| unsafe { alloc::alloc_zeroed(layout) }).cast::<T>();
        (!start.is_null()).then(|| Self { start, len, capacity: len })
    }

    /// Lends the contents to `change` as a `Vec`.
    #[inline]
    pub(super) fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> R {
        let Self { start, len, capacity } = *mem::ManuallyDrop::new(mem::take(self));
        // SAFETY: these are the parts of a vector, and `self` has just given them up.
        let mut vector = unsafe { Vec::from_raw_parts(start, len, capacity) };
        let result = change(&mut vector);
        (self.start, self.len, self.capacity) = vector.into_raw_parts();
        result
    }
}

impl<T> Default for Vector<T> {
    #[inline]
    fn default() -> Self {
        let (start, len, capacity) = Vec::new().into_raw_parts();
        Self { start, len, capacity }
    }
}

impl<T> Drop for Vector<T> {
    fn drop(&mut self) {
        // SAFETY: these are the parts of a vector, which nothing else owns.
        drop(unsafe { Vec::from_raw_parts(self.start, self.len, self.capacity) });
    }
}

impl<T> Deref for Vector<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: a vector's first `len` items are initialised.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }
}

impl<T> DerefMut for Vector<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { slice::from_raw_parts_mut(self.start, self.len) }
    }
}
