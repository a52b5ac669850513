//! A string register.
//!
//! It borrows a name's bytes until it is changed, so setting it to a literal copies nothing, and it
//! keeps its own buffer meanwhile, so building a short key allocates nothing.

use std::{ptr, slice};

use super::{Name, index};
use crate::diagnostics::Stop;
use crate::lang::saturating_index;
use crate::limits::Memory;
use crate::run::Run;

/// The value of the `name` field when the text is its own.
pub const NO_NAME: u64 = u64::MAX;
/// The value of the `name` field when generated code has pointed the text at an item of the list. That
/// code makes the text its own before the item can change, and before it hands over to the interpreter,
/// but not when it stops or ends.
pub const LENT: u64 = NO_NAME - 1;

/// How many bytes any string's buffer has room for.
pub const LEAST_TEXT_CAPACITY: usize = 48;

/// A byte string that either is a name or owns its bytes.
#[repr(C)]
pub struct Text {
    pub(crate) start: *const u8,
    pub(crate) len: usize,
    /// How many bytes may be overwritten in place: all of its own, and none of a name's.
    pub(crate) writable: usize,
    pub(crate) name: u64,
    /// A vector of length `writable`, taken apart for generated code.
    pub(crate) buffer: *mut u8,
    pub(crate) capacity: usize,
}

impl Drop for Text {
    fn drop(&mut self) {
        // SAFETY: these are the parts of a vector, which nothing else owns.
        drop(unsafe { Vec::from_raw_parts(self.buffer, 0, self.capacity) });
    }
}

impl Text {
    pub(super) fn new() -> Self {
        let (buffer, _, capacity) = Vec::with_capacity(LEAST_TEXT_CAPACITY).into_raw_parts();
        Self { start: buffer, len: 0, writable: 0, name: NO_NAME, buffer, capacity }
    }

    /// Makes this like a new string, and says whether its buffer is like one's too.
    pub(super) fn reset(&mut self) -> bool {
        (self.start, self.len, self.writable, self.name) = (self.buffer, 0, 0, NO_NAME);
        self.capacity == LEAST_TEXT_CAPACITY
    }

    /// The string.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the pointer is into `buffer`, to a name, which lives as long as its machine, or to an item
        // that is [`LENT`].
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }

    /// The name that the string was set to, if it has not changed since.
    #[inline]
    pub(super) fn name(&self) -> Option<Name> {
        (self.name < LENT).then_some(self.name as Name)
    }

    /// Sets the string to `name`, whose spelling is `bytes`, without copying those.
    ///
    /// # Safety
    /// `bytes` must stay in place and unchanged for as long as the string is used.
    #[inline]
    pub(super) unsafe fn borrow_name(&mut self, name: Name, bytes: &[u8]) {
        (self.start, self.len, self.writable, self.name) = (bytes.as_ptr(), bytes.len(), 0, name.into());
    }

    /// Sets the string to a copy of `bytes`.
    #[inline]
    pub(crate) fn set(&mut self, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        self.clear();
        self.append(bytes, memory)
    }

    /// `I`: sets the string to the rest of the line of input.
    pub(crate) fn read_line(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.clear();
        self.as_vector(|buffer| run.read_line(buffer).map(drop))
    }

    /// `e`
    #[inline]
    pub(crate) fn append(&mut self, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        let len = self.len;
        self.own(len + bytes.len(), memory)?;
        // SAFETY: the buffer has room, and a unique borrow of the text means that `bytes` is not in it.
        unsafe { copy(bytes, self.buffer.add(len)) };
        self.use_buffer(len + bytes.len());
        Ok(())
    }

    /// `j`
    #[inline]
    pub fn byte(&self, counter: i64) -> i64 {
        self.bytes().get(saturating_index(counter as u64)).map_or(0, |&byte| i64::from(byte as i8))
    }

    /// `k`
    #[inline]
    pub(crate) fn set_byte(&mut self, counter: i64, byte: u8, memory: &Memory) -> Result<(), Stop> {
        let at = index(counter, "byte")?;
        if at >= self.writable {
            let len = self.len.max(at.saturating_add(1));
            self.own(len, memory)?;
            self.as_vector(|buffer| buffer.resize(len, b' '));
        }
        // SAFETY: `at` is below `writable`, so it is inside the buffer.
        unsafe { self.buffer.add(at).write(byte) };
        Ok(())
    }

    /// Stops borrowing the string's bytes.
    pub(crate) fn make_own(&mut self, memory: &Memory) -> Result<(), Stop> {
        self.own(self.len, memory)
    }

    /// Moves the string into the buffer, with room for `len` bytes, which is no less than it has.
    #[inline]
    fn own(&mut self, len: usize, memory: &Memory) -> Result<(), Stop> {
        if len > self.capacity {
            self.grow(len, memory)?;
        }
        if self.name != NO_NAME {
            // SAFETY: the buffer has room, and borrowed bytes are not in it.
            unsafe { copy(self.bytes(), self.buffer) };
            self.use_buffer(self.len);
        }
        Ok(())
    }

    #[cold]
    fn grow(&mut self, len: usize, memory: &Memory) -> Result<(), Stop> {
        let (start, old_len, name) = (self.start, self.len, self.name);
        let result = self.as_vector(|buffer| memory.reserve(buffer, len - buffer.len()));
        if name != NO_NAME {
            (self.start, self.len, self.name) = (start, old_len, name);
        }
        result
    }

    /// Lends the buffer to `change`, and makes the string what is in it afterwards.
    #[inline]
    fn as_vector<T>(&mut self, change: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        // SAFETY: these are the parts of a vector, which the text gives up before anything can panic.
        let mut vector = unsafe { Vec::from_raw_parts(self.buffer, self.writable, self.capacity) };
        (self.buffer, self.capacity) = (ptr::dangling_mut(), 0);
        self.clear();
        let (result, len) = (change(&mut vector), vector.len());
        (self.buffer, _, self.capacity) = vector.into_raw_parts();
        self.use_buffer(len);
        result
    }

    #[inline]
    fn clear(&mut self) {
        self.use_buffer(0);
    }

    #[inline]
    fn use_buffer(&mut self, len: usize) {
        (self.start, self.len, self.writable, self.name) = (self.buffer, len, len, NO_NAME);
    }
}

/// Copies a few bytes without the cost of a call, and more with it.
///
/// # Safety
/// `to` must have room for `bytes`, and not overlap them.
#[inline(always)]
unsafe fn copy(bytes: &[u8], to: *mut u8) {
    // SAFETY: the caller vouches for `to`, and each index is below the length.
    unsafe {
        match bytes.len() {
            0 => {}
            len @ 1..=3 => [0, len / 2, len - 1].into_iter().for_each(|at| to.add(at).write(bytes[at])),
            len => ptr::copy_nonoverlapping(bytes.as_ptr(), to, len),
        }
    }
}
