//! A run's two buffers, as the raw pointers that generated code and the signal handler use.
//!
//! Between any two operations, the output that has not been written lies between its buffer's start and
//! its cursor. The cursor is atomic so that no compiler keeps it in a register through a loop, where a
//! signal handler could not find it.

use std::alloc::{self, Layout};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::{ptr, slice};

use crate::allocation::fallible;
use crate::cache::Cache;
use crate::diagnostics::Stop;

/// The size of the input buffer and of the output buffer.
pub(crate) const BUFFER_BYTES: usize = 64 << 10;

/// Generated code that has found the cursor below the limit may write this many bytes without another test.
pub const OUTPUT_SLACK: usize = 32;

/// The results of [`allocate`] that no run is using.
pub(crate) static IDLE: Cache<Vec<u8>> = Cache::new();

/// Room for both buffers. The vector's contents are the input's, all zeros, and its spare capacity is the output's.
pub(crate) fn allocate() -> Result<Vec<u8>, Stop> {
    if let Some(buffers) = IDLE.take(|_| true) {
        return Ok(buffers);
    }
    const LAYOUT: Layout = Layout::new::<[u8; 2 * BUFFER_BYTES + OUTPUT_SLACK]>();
    // The allocator knows which pages are new, and need not touch those to give zeros.
    // SAFETY: the size is not zero.
    let start = fallible(|| unsafe { alloc::alloc_zeroed(LAYOUT) });
    if start.is_null() {
        return Err(Stop::out_of_memory());
    }
    // SAFETY: the block is the global allocator's, has this size, and is initialised.
    Ok(unsafe { Vec::from_raw_parts(start, BUFFER_BYTES, LAYOUT.size()) })
}

/// Keeps `buffers` for another run. That run's host will see the input buffer, so the `filled` bytes are erased.
pub(crate) fn recycle(mut buffers: Vec<u8>, filled: usize) {
    buffers[..filled].fill(0);
    IDLE.put(buffers);
}

/// Output that the host has not been given yet.
#[repr(C)]
pub(crate) struct Unwritten {
    pub(crate) cursor: AtomicPtr<u8>,
    /// A write at or past this takes the slow path. On a terminal, and for the last bytes that the limit on
    /// output allows, it is the start, so that every write does.
    pub(crate) limit: *mut u8,
    /// Bytes to write when the run ends, however it ends: little-endian, up to the first zero.
    pub(crate) trailer: AtomicU64,
    pub(crate) start: *mut u8,
}

impl Unwritten {
    /// An empty buffer at `start`.
    ///
    /// # Safety
    /// [`BUFFER_BYTES`] and [`OUTPUT_SLACK`] bytes from `start` must be the result's alone while it lives.
    pub(crate) unsafe fn new(start: *mut u8) -> Self {
        Self { cursor: AtomicPtr::new(start), limit: start, trailer: AtomicU64::new(0), start }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the cursor stays inside the buffer, and everything before it has been written.
        unsafe {
            slice::from_raw_parts(self.start, self.cursor.load(Acquire).offset_from_unsigned(self.start))
        }
    }

    pub(crate) fn with_trailer<T>(&self, write: impl FnOnce(&[u8]) -> T) -> T {
        let bytes = self.trailer.load(Relaxed).to_le_bytes();
        write(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
    }

    /// Lets writes take the fast path for as long as they cannot make the buffer hold more than `most`.
    pub(crate) fn set_limit(&mut self, most: usize) {
        self.limit = self.start.wrapping_add(most.saturating_sub(OUTPUT_SLACK).min(BUFFER_BYTES));
    }

    pub(crate) fn clear(&mut self) {
        self.cursor.store(self.start, Release);
    }

    /// Appends `bytes` if they end at or before the limit, and says whether they do.
    #[inline]
    pub(crate) fn append_below_limit(&mut self, bytes: &[u8]) -> bool {
        // The sum can pass 32 bits.
        if self.cursor.load(Relaxed).addr() as u64 + bytes.len() as u64 > self.limit.addr() as u64 {
            return false;
        }
        // SAFETY: the limit is inside the buffer.
        unsafe { self.append(bytes) };
        true
    }

    /// Appends `bytes` if the buffer then holds no more than `most`, and says whether it did.
    pub(crate) fn append_within(&mut self, most: usize, bytes: &[u8]) -> bool {
        if self.bytes().len() + bytes.len() > most.min(BUFFER_BYTES + OUTPUT_SLACK) {
            return false;
        }
        // SAFETY: the bytes fit, as just tested.
        unsafe { self.append(bytes) };
        true
    }

    /// # Safety
    /// The buffer must have room for `bytes`.
    #[inline]
    unsafe fn append(&self, bytes: &[u8]) {
        let cursor = self.cursor.load(Relaxed);
        // SAFETY: the caller has checked for room.
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), cursor, bytes.len());
            self.cursor.store(cursor.add(bytes.len()), Release);
        }
    }
}

/// Input that the program has not consumed yet.
#[repr(C)]
pub(crate) struct Unread {
    pub(crate) cursor: *const u8,
    pub(crate) end: *const u8,
    start: *mut u8,
    pub(crate) is_finished: bool,
    /// The most bytes that any read may have left in the buffer.
    pub(crate) most_filled: u32,
}

impl Unread {
    /// An empty buffer at `start`.
    ///
    /// # Safety
    /// [`BUFFER_BYTES`] bytes from `start` must be initialised, and the result's alone while it lives.
    pub(crate) unsafe fn new(start: *mut u8) -> Self {
        Self { cursor: start, end: start, start, is_finished: false, most_filled: 0 }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: both pointers are in the buffer, in this order.
        unsafe { slice::from_raw_parts(self.cursor, self.end.offset_from_unsigned(self.cursor)) }
    }

    #[inline]
    pub(crate) fn consume(&mut self, count: usize) {
        self.cursor = self.bytes()[count..].as_ptr();
    }

    /// Replaces the contents with what `read` puts in the buffer. A count of 0 ends the input.
    pub(crate) fn refill<E>(&mut self, read: impl FnOnce(&mut [u8]) -> Result<usize, E>) -> Result<(), E> {
        // SAFETY: the buffer is initialised, and `self` is borrowed, so no other slice of it is alive.
        let result = read(unsafe { slice::from_raw_parts_mut(self.start, BUFFER_BYTES) });
        let count = result.as_ref().map_or(BUFFER_BYTES, |&count| count.min(BUFFER_BYTES));
        self.most_filled = self.most_filled.max(count as u32);
        result?;
        (self.cursor, self.end) = (self.start, self.start.wrapping_add(count));
        self.is_finished = count == 0;
        Ok(())
    }
}
