//! Counting the memory of values against the limit.
//!
//! Bytes are charged before they are allocated. A value that is dropped has no access to the run, so its
//! [`Charge`] adds them to a shared count of freed bytes. The [`Heap`] releases those before it next checks
//! the limit.

use std::cell::Cell;
use std::rc::Rc;

use esojit_runtime::{Memory, Run, Stop, try_allocating};

/// What the allocator and a reference count add to a block.
pub(crate) const BLOCK_OVERHEAD: usize = 32;

/// The run, and the bytes that have been freed but not yet released from its count.
pub(crate) struct Heap<'r, 'a> {
    pub run: &'r mut Run<'a>,
    freed: Rc<Cell<usize>>,
}

impl<'r, 'a> Heap<'r, 'a> {
    pub fn new(run: &'r mut Run<'a>) -> Self {
        Self { run, freed: Rc::default() }
    }

    /// The run's count of memory, after releasing what has been freed.
    #[inline]
    pub fn memory(&self) -> &Memory {
        self.run.memory.release(self.freed.take());
        &self.run.memory
    }

    /// Counts `bytes` for as long as the result lives.
    #[inline]
    pub fn charge(&self, bytes: usize) -> Result<Charge, Stop> {
        self.memory().charge(bytes)?;
        Ok(Charge { bytes, freed: Rc::clone(&self.freed) })
    }

    /// Checks that `bytes` can be allocated, before work that would abort the process if they could not.
    pub fn check_allocation(&self, bytes: usize) -> Result<(), Stop> {
        self.memory().check(bytes)?;
        if bytes >= 1 << 16 { try_allocating(bytes) } else { Ok(()) }
    }
}

/// Bytes that count against the limit until this is dropped.
pub(crate) struct Charge {
    bytes: usize,
    freed: Rc<Cell<usize>>,
}

impl Charge {
    /// Counts `bytes` more.
    pub fn add(&mut self, bytes: usize, heap: &Heap) -> Result<(), Stop> {
        heap.memory().charge(bytes)?;
        self.bytes += bytes;
        Ok(())
    }

    /// Appends to a vector, and adds any new capacity to this charge.
    #[inline]
    pub fn push<T>(&mut self, items: &mut Vec<T>, item: T, heap: &Heap) -> Result<(), Stop> {
        let capacity = items.capacity();
        if items.len() == capacity {
            heap.memory().reserve(items, 1)?;
            self.bytes += (items.capacity() - capacity) * size_of::<T>();
        }
        items.push(item);
        Ok(())
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        self.freed.set(self.freed.get() + self.bytes);
    }
}
