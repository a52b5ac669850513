//! Ending the process on a signal without losing output. Only the command line and built executables
//! turn this on; a library or an object file never does.
//!
//! Compiled loops do not look for signals, so the handler itself writes what is in the buffer. It runs
//! on the program's thread, because every other thread of ours starts inside [`masked`]. While that
//! thread is writing the buffer out, the handler leaves the job to it.

use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr};
use std::time::Duration;

use crate::io::buffers::Unwritten;
pub use crate::sys::signals::masked;
use crate::sys::signals::{self, Handler, Signal, TIMER};
use crate::sys::{Sink, streams};
use crate::{Cause, Interrupt};

/// How long, after a signal, a reader that has stopped reading can keep the process alive.
const GRACE_SECONDS: u32 = 2;

static INSTALLED: AtomicBool = AtomicBool::new(false);
static OUTPUT: AtomicPtr<Unwritten> = AtomicPtr::new(ptr::null_mut());
static WRITING: AtomicBool = AtomicBool::new(false);
/// The signal that is ending the process, or 0.
static CAUGHT: AtomicI32 = AtomicI32::new(0);
static DEADLINE_MESSAGE: OnceLock<String> = OnceLock::new();
static CANCELS: OnceLock<Interrupt> = OnceLock::new();

/// Makes Ctrl-C, SIGTERM and SIGHUP write out the running program's output and exit with 128 plus
/// the signal's number, and makes a closed pipe or a file size limit a failed write.
pub fn install() {
    INSTALLED.store(true, SeqCst);
    signals::on_termination(ending());
    signals::report_failed_writes();
}

/// Ends the process `after` from now, with `message` and the status of a limit. It backs up a run's
/// own timeout, which cannot cut short one long operation or a blocked write.
pub fn set_deadline(after: Duration, message: String) {
    let _ = DEADLINE_MESSAGE.set(message);
    signals::set_timer(after, ending());
}

/// Makes Ctrl-C raise `interrupt` and leave the process running. A process can name only one.
pub fn cancel_on_ctrl_c(interrupt: &Interrupt) {
    extern "C" fn cancel(_: Signal) {
        if let Some(interrupt) = CANCELS.get() {
            interrupt.cancel();
        }
    }
    let _ = CANCELS.set(interrupt.clone());
    // SAFETY: `cancel` only loads and stores atomics.
    signals::on_ctrl_c(unsafe { Handler::new(cancel) });
}

/// While one of these lives, the handler can find a run's output buffer.
pub(crate) struct Guard(());

impl Guard {
    /// Returns `None` in a process that has not called [`install`].
    ///
    /// # Safety
    /// `output` must stay valid and in place until the guard is dropped.
    pub(crate) unsafe fn new(output: *mut Unwritten) -> Option<Self> {
        INSTALLED.load(SeqCst).then(|| {
            OUTPUT.store(output, SeqCst);
            Self(())
        })
    }

    /// Runs `write`, which changes the buffer and the stream together, with the handler held off.
    pub(crate) fn while_writing<T>(&self, write: impl FnOnce() -> T) -> T {
        WRITING.store(true, SeqCst);
        let result = write();
        WRITING.store(false, SeqCst);
        match CAUGHT.load(SeqCst) {
            0 => result,
            signal => write_and_exit(signal),
        }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        OUTPUT.store(ptr::null_mut(), SeqCst);
    }
}

fn ending() -> Handler {
    // SAFETY: `end` uses only atomics, and those functions of `sys` that a handler may call.
    unsafe { Handler::new(end) }
}

extern "C" fn end(signal: Signal) {
    if let Err(first) = CAUGHT.compare_exchange(0, signal, SeqCst, SeqCst) {
        // Tools such as `timeout` send their signal twice, so only the grace timer may cut the writing short.
        if signal == TIMER {
            exit(first);
        }
        return;
    }
    signals::set_coarse_timer(GRACE_SECONDS, ending());
    if !WRITING.load(SeqCst) {
        write_and_exit(signal);
    }
}

fn write_and_exit(signal: Signal) -> ! {
    // SAFETY: the guard keeps the pointer valid or null, and the run that owns it never resumes.
    if let Some(output) = unsafe { OUTPUT.load(SeqCst).as_ref() } {
        let _ = streams::write_all(Sink::Output, output.bytes());
        let _ = output.with_trailer(|trailer| streams::write_all(Sink::Output, trailer));
    }
    exit(signal)
}

fn exit(signal: Signal) -> ! {
    streams::restore_terminal();
    let status = match DEADLINE_MESSAGE.get() {
        Some(message) if signal == TIMER => {
            let _ = streams::write_all(Sink::Error, message.as_bytes());
            i32::from(Cause::Limit.status())
        }
        _ => 128 + signal,
    };
    signals::exit_at_once(status)
}
