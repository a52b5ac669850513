//! The limits on a run, the count of its memory, and the refusals when one is reached.

use std::cell::Cell;
use std::time::Duration;

use crate::allocation::fallible;
use crate::diagnostics::{Cause, Diagnostic, Limit, Stop, counted};

/// The largest source file, in bytes.
pub const MAX_SOURCE_BYTES: usize = 64 << 20;

/// The deepest nesting of brackets in a source file.
pub const MAX_NESTING: usize = 1000;

/// The limits that a user can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How long the run may take.
    pub timeout: Option<Duration>,
    /// How many bytes the program's own data may hold.
    pub max_memory: u64,
    /// How many calls may be unfinished at once.
    pub max_depth: u64,
    /// How many bytes the program may write, to both of its streams together.
    pub max_output: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { timeout: None, max_memory: 4 << 30, max_depth: 1_000_000, max_output: u64::MAX }
    }
}

impl Limits {
    /// How many bytes unfinished calls may take. A call's size differs between engines, so calls are counted
    /// apart from the program's data, and always have room for the default depth.
    pub fn max_stack(&self) -> u64 {
        self.max_memory.max(256 << 20)
    }
}

impl Stop {
    /// The refusal of the call that would pass `max_depth`.
    pub fn too_deep(max_depth: u64) -> Self {
        let message = format!("the depth limit of {} was reached", counted(max_depth, "call"));
        Self::new(Cause::Limit(Limit::Depth), Diagnostic::error(message).help("raise it with `--max-depth`"))
    }

    /// The refusal of the bracket that passes [`MAX_NESTING`].
    pub fn too_nested() -> Self {
        let message = format!("the nesting limit of {MAX_NESTING} brackets was reached");
        Self::new(
            Cause::Limit(Limit::Source),
            Diagnostic::error(message).label("this bracket is one too deep"),
        )
    }

    /// The end of a run that has used up `timeout`.
    pub fn timed_out(timeout: Duration) -> Self {
        let message = match timeout.as_millis() {
            millis if millis % 1000 == 0 => format!("the time limit of {}s was reached", millis / 1000),
            millis => format!("the time limit of {millis}ms was reached"),
        };
        Self::new(Cause::Limit(Limit::Time), Diagnostic::error(message).help("raise it with `--timeout`"))
    }

    /// The refusal of the byte that would pass `max_output`.
    pub(crate) fn too_much_output(max_output: u64) -> Self {
        let message = format!("the output limit of {} was reached", size(max_output));
        Self::new(
            Cause::Limit(Limit::Output),
            Diagnostic::error(message).help("raise it with `--max-output`"),
        )
    }
}

/// `bytes` in the largest unit that divides it.
fn size(bytes: u64) -> String {
    let units = [("GiB", 30), ("MiB", 20), ("KiB", 10)];
    match units.into_iter().find(|&(_, bits)| bytes != 0 && bytes.trailing_zeros() >= bits) {
        Some((unit, bits)) => format!("{} {unit}", bytes >> bits),
        None => counted(bytes, "byte"),
    }
}

/// The room that an empty vector grows to, away from the limit.
const LEAST_CAPACITY: usize = 4;

/// The count of the bytes that a program's data holds. Memory is charged before it is allocated, so
/// a huge request is refused without being tried.
#[derive(Debug)]
pub struct Memory {
    limit: usize,
    used: Cell<usize>,
}

impl Memory {
    /// A count that starts at zero.
    pub fn new(limit: u64) -> Self {
        Self { limit: limit.min(isize::MAX as u64) as usize, used: Cell::new(0) }
    }

    /// How many more bytes may be charged.
    #[inline]
    pub fn available(&self) -> usize {
        self.limit - self.used.get()
    }

    /// Refuses if `bytes` more would pass the limit, and charges nothing.
    #[inline]
    pub fn check(&self, bytes: usize) -> Result<(), Stop> {
        if bytes > self.available() { Err(self.refusal()) } else { Ok(()) }
    }

    /// Counts `bytes` more, or refuses.
    #[inline]
    pub fn charge(&self, bytes: usize) -> Result<(), Stop> {
        self.check(bytes)?;
        self.used.set(self.used.get() + bytes);
        Ok(())
    }

    /// Gives back bytes that were charged.
    #[inline]
    pub fn release(&self, bytes: usize) {
        self.used.set(self.used.get().saturating_sub(bytes));
    }

    /// Makes room for `additional` more items, and charges for the capacity that this adds.
    #[inline]
    pub fn reserve<T>(&self, items: &mut Vec<T>, additional: usize) -> Result<(), Stop> {
        if items.capacity() - items.len() >= additional { Ok(()) } else { self.grow(items, additional) }
    }

    /// Doubles the capacity, but near the limit takes only half of what is left.
    #[cold]
    fn grow<T>(&self, items: &mut Vec<T>, additional: usize) -> Result<(), Stop> {
        let (size, capacity) = (size_of::<T>().max(1), items.capacity());
        let needed = items.len().saturating_add(additional) - capacity;
        let added = needed.max(capacity.max(LEAST_CAPACITY).min(self.available() / size / 2));
        self.charge(added.saturating_mul(size))?;
        fallible(|| items.try_reserve_exact(capacity + added - items.len())).map_err(|_| {
            self.release(added * size);
            Stop::out_of_memory()
        })
    }

    /// The refusal of a request that would pass the limit.
    #[cold]
    pub fn refusal(&self) -> Stop {
        let message = format!("the memory limit of {} was reached", size(self.limit as u64));
        Stop::new(
            Cause::Limit(Limit::Memory),
            Diagnostic::error(message).help("raise it with `--max-memory`"),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vector_can_fill_the_limit_and_no_more() {
        let (memory, mut items) = (Memory::new(1024), Vec::new());
        while memory.reserve(&mut items, 1).is_ok() {
            items.push(0u64);
        }
        assert_eq!(items.len(), 128);
        assert_eq!(memory.refusal().diagnostic().message, "the memory limit of 1 KiB was reached");
    }

    #[test]
    fn a_huge_request_is_refused_untried() {
        let refusal = Memory::new(u64::MAX).reserve(&mut vec![0u64], usize::MAX).unwrap_err();
        assert_eq!(refusal.cause(), Cause::Limit(Limit::Memory));
    }
}
