//! A string register.
//!
//! It borrows the bytes of a name or of an item until it is changed, so a literal or a `b` copies nothing. It keeps its
//! own buffer meanwhile, so building a short key allocates nothing. [`sharing`](super::sharing) has the rules for
//! items.

use std::{ptr, slice};

use super::{Name, index};
use crate::diagnostics::Stop;
use crate::lang::saturating_index;
use crate::limits::Memory;
use crate::run::Run;

/// The tag of a string that is no name and has no room. One that has room has this less its room.
///
/// Older objects give this tag to an item that they borrow, and all ones to a string in its own buffer.
pub const UNNAMED: u64 = u64::MAX - 1;

/// How many bytes can be read from the start of any string, however short it is. So a short one is copied or hashed
/// a word at a time. As many can be written at the start of any item.
pub const READABLE: usize = 24;

/// The longest string whose bytes generated code keeps track of. Any register's buffer has room for that many.
pub const LONGEST_TEMPLATE: usize = 48;

/// A byte string that is in its own buffer, or is borrowed.
#[repr(C)]
pub struct Text {
    pub(crate) start: *const u8,
    pub(crate) len: usize,
    /// The length if the bytes are its own, and otherwise 0. Only older objects read it.
    pub(crate) writable: usize,
    /// The name that it was set to, if it has not changed since. Otherwise it is [`UNNAMED`] less its *room*: the
    /// length up to which it may grow where it is.
    pub(crate) tag: u64,
    /// A vector, taken apart for generated code.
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
        let (buffer, _, capacity) = vec![0; LONGEST_TEMPLATE].into_raw_parts();
        Self { start: buffer, len: 0, writable: 0, tag: UNNAMED, buffer, capacity }
    }

    /// Makes this like a new string, and says whether its buffer is like one's too.
    pub(super) fn reset(&mut self) -> bool {
        self.clear();
        self.capacity == LONGEST_TEMPLATE
    }

    /// The string.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the pointer is into `buffer`, or to what `borrow` was promised would last.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }

    /// The name that the string was set to, if it has not changed since.
    #[inline]
    pub(super) fn name(&self) -> Option<Name> {
        self.tag.try_into().ok()
    }

    #[inline]
    pub(super) fn is_own(&self) -> bool {
        self.start == self.buffer
    }

    /// The length up to which it may grow in the item that it borrows. It is 0 for any other string.
    #[inline]
    pub(super) fn borrowed_room(&self) -> usize {
        if self.is_own() { 0 } else { (UNNAMED.wrapping_sub(self.tag) as i64).max(0) as usize }
    }

    /// Sets the string to the `len` bytes at `start`, without copying those.
    ///
    /// # Safety
    /// For as long as the string borrows them they must stay in place, and change only through it. At least
    /// [`READABLE`] bytes must be initialised there, and any room that `tag` gives must be allocated.
    #[inline]
    pub(super) unsafe fn borrow(&mut self, (start, len): (*const u8, usize), tag: u64) {
        (self.start, self.len, self.writable, self.tag) = (start, len, 0, tag);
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

    /// `e`, in the string's own buffer.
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

    /// The byte at `counter`, if there is one and the string is in its own buffer.
    #[inline(always)]
    pub(super) fn own_byte(&mut self, counter: i64) -> Option<&mut u8> {
        // SAFETY: the byte is in the buffer, which is borrowed with the string.
        (self.is_own() && (counter as u64) < self.len as u64)
            .then(|| unsafe { &mut *self.buffer.add(counter as usize) })
    }

    /// `k`, in the string's own buffer.
    #[inline]
    pub(crate) fn set_byte(&mut self, counter: i64, byte: u8, memory: &Memory) -> Result<(), Stop> {
        let at = index(counter, "byte")?;
        if at >= self.len || !self.is_own() {
            let len = self.len.max(at.saturating_add(1));
            self.own(len, memory)?;
            self.as_vector(|buffer| buffer.resize(len, b' '));
        }
        // SAFETY: the string is in the buffer, and `at` is inside it.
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
        if !self.is_own() {
            // SAFETY: the buffer has room, and borrowed bytes are not in it.
            unsafe { copy(self.bytes(), self.buffer) };
            self.use_buffer(self.len);
        }
        Ok(())
    }

    #[cold]
    fn grow(&mut self, len: usize, memory: &Memory) -> Result<(), Stop> {
        let borrowed = (!self.is_own()).then_some((self.start, self.len, 0, self.tag));
        let result = self.as_vector(|buffer| memory.reserve(buffer, len - buffer.len()));
        if let Some(fields) = borrowed {
            (self.start, self.len, self.writable, self.tag) = fields;
        }
        result
    }

    /// Lends the buffer to `change`, and makes the string what is in it afterwards. A vector that grows keeps all of
    /// its bytes, so the first [`READABLE`] stay initialised.
    #[inline]
    fn as_vector<T>(&mut self, change: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let len = if self.is_own() { self.len } else { 0 };
        // SAFETY: these are the parts of a vector, which the text gives up before anything can panic.
        let mut vector = unsafe { Vec::from_raw_parts(self.buffer, len, self.capacity) };
        (self.buffer, self.capacity) = (ptr::dangling_mut(), 0);
        self.clear();
        let (result, len) = (change(&mut vector), vector.len());
        (self.buffer, _, self.capacity) = vector.into_raw_parts();
        self.use_buffer(len);
        result
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.use_buffer(0);
    }

    #[inline]
    fn use_buffer(&mut self, len: usize) {
        (self.start, self.len, self.writable, self.tag) =
            (self.buffer, len, len, UNNAMED - self.capacity as u64);
    }
}

/// Copies a few bytes without the cost of a call, and more with it.
///
/// # Safety
/// `to` must have room for `bytes`, and not overlap them.
#[inline(always)]
pub(super) unsafe fn copy(bytes: &[u8], to: *mut u8) {
    // SAFETY: the caller vouches for `to`, and each index is below the length.
    unsafe {
        match bytes.len() {
            0 => {}
            len @ 1..=3 => [0, len / 2, len - 1].into_iter().for_each(|at| to.add(at).write(bytes[at])),
            len => ptr::copy_nonoverlapping(bytes.as_ptr(), to, len),
        }
    }
}
