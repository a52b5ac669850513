//! A string register.
//!
//! It borrows a name's bytes until it is changed, so setting it to a literal copies nothing, and it
//! keeps its own buffer meanwhile, so building a short key allocates nothing.

use std::slice;

use super::{Name, Names, index};
use crate::{Memory, Run, Stop};

/// The value of the `name` field when the text is its own.
const NO_NAME: u64 = u64::MAX;

/// A byte string that either is a name or owns its bytes.
#[repr(C)]
pub struct Text {
    pub(crate) start: *const u8,
    pub(crate) len: usize,
    /// How many bytes may be overwritten in place: all of its own, and none of a name's.
    pub(crate) writable: usize,
    pub(crate) name: u64,
    /// The bytes, if `name` is [`NO_NAME`]; otherwise only spare capacity.
    buffer: Vec<u8>,
}

impl Text {
    pub(super) fn new() -> Self {
        let buffer = Vec::new();
        Self { start: buffer.as_ptr(), len: 0, writable: 0, name: NO_NAME, buffer }
    }

    /// The string.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the pointer is into `buffer` or to a name, and names live as long as their machine.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }

    /// The name that the string was set to, if it has not changed since.
    #[inline]
    pub(super) fn name(&self) -> Option<Name> {
        (self.name != NO_NAME).then_some(self.name as Name)
    }

    /// Sets the string to one of `names`, which must be those of the same machine.
    #[inline]
    pub fn set_to_name(&mut self, names: &Names, name: Name) {
        let bytes = names.spelling(name);
        (self.start, self.len, self.writable, self.name) = (bytes.as_ptr(), bytes.len(), 0, name.into());
    }

    /// Sets the string to a copy of `bytes`.
    #[inline]
    pub fn set(&mut self, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        self.clear();
        self.append(bytes, memory)
    }

    /// `I`: sets the string to the rest of the line of input.
    pub fn read_line(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.clear();
        let result = run.read_line(&mut self.buffer);
        self.point_at_buffer();
        result.map(drop)
    }

    /// `e`
    #[inline]
    pub fn append(&mut self, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        self.own(bytes.len(), memory)?;
        self.buffer.extend_from_slice(bytes);
        self.point_at_buffer();
        Ok(())
    }

    /// `j`
    #[inline]
    pub fn byte(&self, counter: i64) -> i64 {
        self.bytes().get(counter as usize).map_or(0, |&byte| i64::from(byte as i8))
    }

    /// `k`
    #[inline]
    pub fn set_byte(&mut self, counter: i64, byte: u8, memory: &Memory) -> Result<(), Stop> {
        let at = index(counter, "byte")?;
        if at >= self.writable {
            self.own((at + 1).saturating_sub(self.len), memory)?;
            self.buffer.resize(self.len.max(at + 1), b' ');
            self.point_at_buffer();
        }
        // SAFETY: `at` is below `writable`, so it is inside the buffer.
        unsafe { self.start.cast_mut().add(at).write(byte) };
        Ok(())
    }

    /// Moves the string into the buffer, with room for `more`. Only if that succeeds does the caller
    /// have to call [`Self::point_at_buffer`].
    #[inline]
    fn own(&mut self, more: usize, memory: &Memory) -> Result<(), Stop> {
        if self.name == NO_NAME {
            return memory.reserve(&mut self.buffer, more);
        }
        self.buffer.clear();
        memory.reserve(&mut self.buffer, self.len.saturating_add(more))?;
        // SAFETY: the pointer is to a name, which is not the buffer.
        self.buffer.extend_from_slice(unsafe { slice::from_raw_parts(self.start, self.len) });
        Ok(())
    }

    #[inline]
    fn clear(&mut self) {
        self.buffer.clear();
        self.point_at_buffer();
    }

    #[inline]
    fn point_at_buffer(&mut self) {
        let len = self.buffer.len();
        (self.start, self.len, self.writable, self.name) = (self.buffer.as_mut_ptr(), len, len, NO_NAME);
    }
}
