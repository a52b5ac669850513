//! Allocations that the system may refuse.

use std::cell::Cell;
use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, compiler_fence};

use crate::cache::Cache;
use crate::diagnostics::{Cause, Diagnostic, Limit, Stop};

pub(crate) const OUT_OF_MEMORY: &str = "the system's memory limit was reached: an allocation failed";

/// Enough to put an error into words. A run's data is freed before the error is shown.
const SPARE_BYTES: usize = 32 << 10;

/// Spare memory that no run has set aside.
pub(crate) static IDLE: Cache<Vec<u8>> = Cache::new();

// Neither has a destructor, since registering one allocates.
thread_local! {
    #[cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "it misreads MinGW's expansion"))]
    static MAY_FAIL: AtomicBool = const { AtomicBool::new(false) };
    #[cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "as above"))]
    static SPARE: Cell<ManuallyDrop<Vec<u8>>> = const { Cell::new(ManuallyDrop::new(Vec::new())) };
}

/// Runs `allocate`, which has to check each allocation that it makes, as `try_reserve` does. Anywhere else, a
/// refusal ends the command line or a built executable at once, with a message that names no place in the program,
/// and an object draws on a small reserve.
#[inline(always)]
pub fn fallible<T>(allocate: impl FnOnce() -> T) -> T {
    // The compiler may assume that an allocator reads nothing of ours, hence the fences.
    MAY_FAIL.with(|flag| flag.store(true, Relaxed));
    compiler_fence(SeqCst);
    let result = allocate();
    compiler_fence(SeqCst);
    MAY_FAIL.with(|flag| flag.store(false, Relaxed));
    result
}

/// Whether this thread is inside [`fallible`].
pub(crate) fn may_fail() -> bool {
    MAY_FAIL.with(|flag| flag.load(Relaxed))
}

/// Checks that the system would give `bytes`, before work that cannot survive a refusal.
pub fn try_allocating(bytes: usize) -> Result<(), Stop> {
    untouched(bytes).map(drop)
}

fn untouched(bytes: usize) -> Result<Vec<u8>, Stop> {
    let mut block = Vec::new();
    fallible(|| block.try_reserve_exact(bytes)).map_err(|_| Stop::out_of_memory())?;
    Ok(black_box(block))
}

/// While one of these lives, the thread has a spare block that [`Stop::out_of_memory`] frees, so that it can
/// allocate its error. The field keeps the block of an enclosing run, which is put back afterwards.
pub(crate) struct Spare(Vec<u8>);

impl Spare {
    pub(crate) fn set_aside() -> Result<Self, Stop> {
        IDLE.take(|_| true).map_or_else(|| untouched(SPARE_BYTES), Ok).map(replace_spare).map(Self)
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        let unused = replace_spare(std::mem::take(&mut self.0));
        if unused.capacity() != 0 {
            IDLE.put(unused);
        }
    }
}

fn replace_spare(block: Vec<u8>) -> Vec<u8> {
    ManuallyDrop::into_inner(SPARE.replace(ManuallyDrop::new(block)))
}

impl Stop {
    /// The end of a run that the system has no more memory for.
    #[cold]
    pub fn out_of_memory() -> Self {
        replace_spare(Vec::new());
        Self::new(Cause::Limit(Limit::Memory), Diagnostic::error(OUT_OF_MEMORY))
    }
}
