//! What a run asks of its process, answered for a WebAssembly module, which has none. This file takes the place
//! of the whole folder.

use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use std::{io, ptr};

use crate::interrupt::Interrupt;
use crate::io::buffers::Unwritten;

/// The output buffer of the run that holds the [`Guard`], or null.
static OUTPUT: AtomicPtr<Unwritten> = AtomicPtr::new(ptr::null_mut());

/// Lets [`copy_unwritten_output`] find a run's buffer, as a signal handler would.
pub(crate) struct Guard(());

impl Guard {
    /// # Safety
    /// `output` must stay valid until the guard is dropped.
    pub(crate) unsafe fn new(output: *mut Unwritten, _: u64) -> Option<Self> {
        OUTPUT.compare_exchange(ptr::null_mut(), output, Relaxed, Relaxed).ok().map(|_| Self(()))
    }

    pub(crate) fn uninterrupted<T>(&self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        OUTPUT.store(ptr::null_mut(), Relaxed);
    }
}

/// What the current run has printed but not yet given to its host, without the first `skipped` bytes. That host must
/// say that it [writes to stdout](crate::Host::writes_to_stdout), and will still be given all of them. This is for a
/// [heartbeat](crate::set_heartbeat), and for after a trap.
pub fn copy_unwritten_output(skipped: usize) -> Vec<u8> {
    // SAFETY: the guard's maker has promised that the pointer is valid. A trap frees nothing.
    let output = unsafe { OUTPUT.load(Relaxed).as_ref() };
    output.and_then(|output| output.bytes().get(skipped..)).unwrap_or_default().to_vec()
}

/// Refuses the timeout. The embedder has to keep the time itself, and end the module's worker.
pub(crate) fn watch<T>(_: &Interrupt, _: Duration, _: impl FnOnce() -> T) -> io::Result<T> {
    Err(io::Error::new(
        io::ErrorKind::Unsupported,
        "WebAssembly has no clock, so a run cannot have a timeout",
    ))
}
