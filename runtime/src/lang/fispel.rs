//! FISPEL's tape and its remembered return lines.
//!
//! Generated code reads and writes the fields that [`abi`](crate::abi) gives offsets for, so those
//! never move.

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::slice;

use super::saturating_index;
use crate::allocation::fallible;
use crate::diagnostics::{Diagnostic, Stop, counted};
use crate::limits::Memory;

/// How many return lines are remembered. A power of two.
pub const REMEMBERED: usize = 1 << 20;

/// The state of a FISPEL program, apart from its registers and flags.
#[repr(C)]
pub struct Machine {
    /// The unfinished `gosub`s.
    pub returns: Returns,
    /// The tape.
    pub tape: Tape,
}

impl Machine {
    /// The state at the start of a program.
    pub fn new() -> Result<Self, Stop> {
        Ok(Self { returns: Returns::new()?, tape: Tape::new() })
    }
}

/// A window that slides along a buffer, so that a slot is one load away and either end is freed in
/// constant time.
#[repr(C)]
pub struct Tape {
    pub(crate) first: *mut i64,
    pub(crate) len: usize,
    /// The end of the buffer's capacity.
    pub(crate) end: *mut i64,
    /// Owns the memory. Its own length stays 0, except while it grows.
    buffer: Vec<i64>,
}

impl Tape {
    fn new() -> Self {
        let mut buffer = Vec::new();
        Self { first: buffer.as_mut_ptr(), len: 0, end: buffer.as_mut_ptr(), buffer }
    }

    /// All the slots.
    pub fn slots(&self) -> &[i64] {
        // SAFETY: the window lies in the buffer, and each slot was written when it was reserved.
        unsafe { slice::from_raw_parts(self.first, self.len) }
    }

    #[inline]
    fn slots_mut(&mut self) -> &mut [i64] {
        // SAFETY: as in `slots`.
        unsafe { slice::from_raw_parts_mut(self.first, self.len) }
    }

    /// Slot `number`.
    #[inline]
    pub fn slot(&mut self, number: u64) -> Result<&mut i64, Stop> {
        let len = self.len;
        self.slots_mut().get_mut(saturating_index(number)).ok_or_else(|| missing_slot(number, len))
    }

    /// Appends a slot that holds 0.
    #[inline]
    pub fn reserve(&mut self, memory: &Memory) -> Result<(), Stop> {
        if self.first.wrapping_add(self.len) == self.end {
            self.make_room(memory)?;
        }
        // SAFETY: the window ends before the buffer does.
        unsafe { self.first.add(self.len).write(0) };
        self.len += 1;
        Ok(())
    }

    /// Deletes slot `number`, moving whichever side of it is shorter.
    #[inline]
    pub fn free(&mut self, number: u64) -> Result<(), Stop> {
        self.slot(number)?;
        let number = number as usize;
        if number < self.len / 2 {
            self.slots_mut().copy_within(..number, 1);
            self.first = self.first.wrapping_add(1);
        } else {
            self.slots_mut().copy_within(number + 1.., number);
        }
        self.len -= 1;
        Ok(())
    }

    /// Slides the window back to the buffer's start, and leaves room after it in proportion to its length, so that
    /// the copying takes constant time a slot on average.
    #[cold]
    fn make_room(&mut self, memory: &Memory) -> Result<(), Stop> {
        // SAFETY: the window fits the buffer, and is initialised where it has just been copied to.
        unsafe {
            self.first.copy_to(self.buffer.as_mut_ptr(), self.len);
            self.buffer.set_len(self.len);
        }
        let grown = memory
            .reserve(&mut self.buffer, self.len / 8 + 64)
            .or_else(|_| memory.reserve(&mut self.buffer, 1));
        self.buffer.clear();
        self.first = self.buffer.as_mut_ptr();
        self.end = self.first.wrapping_add(self.buffer.capacity());
        grown
    }
}

/// The error for a slot that a tape of `len` slots does not have.
#[cold]
pub fn missing_slot(number: u64, len: usize) -> Stop {
    Diagnostic::error(format!("slot {number} does not exist: the tape has {}", counted(len, "slot")))
        .help("slots are numbered from 0, and `reserve` adds one")
        .into()
}

/// The newest [`REMEMBERED`] commands to return to, in a ring.
#[repr(C)]
pub struct Returns {
    pub(crate) ring: NonNull<u32>,
    /// How many there would be if none were ever forgotten.
    pub(crate) height: u64,
    /// The greatest height so far. What lies more than [`REMEMBERED`] below it has been overwritten.
    pub(crate) peak: u64,
}

const RING: Layout = Layout::new::<[u32; REMEMBERED]>();

impl Returns {
    fn new() -> Result<Self, Stop> {
        // SAFETY: the layout is not empty.
        let ring =
            NonNull::new(fallible(|| unsafe { alloc::alloc(RING) })).ok_or_else(Stop::out_of_memory)?;
        Ok(Self { ring: ring.cast(), height: 0, peak: 0 })
    }

    #[inline]
    fn entry(&self, height: u64) -> *mut u32 {
        self.ring.as_ptr().wrapping_add((height % REMEMBERED as u64) as usize)
    }

    /// How many are remembered.
    #[inline]
    pub fn count(&self) -> usize {
        (self.height - self.peak.saturating_sub(REMEMBERED as u64)) as usize
    }

    /// The remembered commands, newest first.
    #[inline]
    pub fn newest_first(&self) -> impl Iterator<Item = u32> {
        // SAFETY: every remembered entry has been written.
        (1..self.count() + 1).map(|age| unsafe { self.entry(self.height - age as u64).read() })
    }

    /// Remembers a command to return to.
    #[inline]
    pub fn push(&mut self, command: u32) {
        // SAFETY: the entry is in the ring, which this owns.
        unsafe { self.entry(self.height).write(command) };
        self.height += 1;
        self.peak = self.peak.max(self.height);
    }

    /// Forgets the newest command to return to, and returns it.
    #[inline]
    pub fn pop(&mut self) -> Result<u32, Stop> {
        let newest = self.newest_first().next().ok_or_else(nothing_remembered)?;
        self.height -= 1;
        Ok(newest)
    }
}

impl Drop for Returns {
    fn drop(&mut self) {
        // SAFETY: `new` allocated the ring with this layout.
        unsafe { alloc::dealloc(self.ring.as_ptr().cast(), RING) };
    }
}

#[cold]
pub(crate) fn nothing_remembered() -> Stop {
    Diagnostic::error("`returnsub` has no `gosub` to return to")
        .note(format!("only the newest {REMEMBERED} return lines are remembered"))
        .help("to end the program, use `return`")
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_queue_runs_in_constant_memory() {
        let (memory, mut tape) = (Memory::new(2048), Tape::new());
        for turn in 0..10_000 {
            tape.reserve(&memory).unwrap();
            *tape.slot(tape.len as u64 - 1).unwrap() = turn;
            if turn >= 3 {
                tape.free(0).unwrap();
            }
        }
        assert_eq!(tape.slots(), [9997, 9998, 9999]);
    }

    #[test]
    fn the_oldest_return_lines_are_forgotten() {
        let mut returns = Returns::new().unwrap();
        (0..REMEMBERED as u32 + 5).for_each(|command| returns.push(command));
        assert_eq!(std::iter::from_fn(|| returns.pop().ok()).last(), Some(5));
    }

    #[test]
    fn the_height_can_pass_32_bits() {
        let mut returns = Returns::new().unwrap();
        (0..REMEMBERED).for_each(|_| returns.push(0));
        (returns.height, returns.peak) = (u32::MAX.into(), u32::MAX.into());
        (1..=3).for_each(|command| returns.push(command));
        assert_eq!(returns.count(), REMEMBERED);
        assert_eq!(Vec::from_iter(returns.newest_first().take(4)), [3, 2, 1, 0]);
    }
}
