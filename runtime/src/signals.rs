//! Ending the process on a signal without losing output. Only the command line and built executables
//! turn this on; a library or an object file never does.
//!
//! Compiled loops do not look for signals, so the handler itself writes what is in the buffer. It runs
//! on the program's thread, because every other thread of ours starts inside [`masked`]. While that
//! thread is writing the buffer out, the handler leaves the job to it.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr};
use std::time::Duration;
use std::{mem, ptr};

use libc::{SIGALRM, SIGHUP, SIGINT, SIGTERM, c_int};

use crate::io::output::Unwritten;
use crate::io::process;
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
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        // A signal that we were started ignoring, as under `nohup`, stays ignored.
        if set_action(signal, end as *const () as usize) == libc::SIG_IGN {
            set_action(signal, libc::SIG_IGN);
        }
    }
    set_action(libc::SIGPIPE, libc::SIG_IGN);
    set_action(libc::SIGXFSZ, libc::SIG_IGN);
}

/// Ends the process `after` from now, with `message` and the status of a limit. It backs up a run's
/// own timeout, which cannot cut short one long operation or a blocked write.
pub fn set_deadline(after: Duration, message: String) {
    let _ = DEADLINE_MESSAGE.set(message);
    set_action(SIGALRM, end as *const () as usize);
    let it_value = libc::timeval {
        tv_sec: after.as_secs().min(i32::MAX as u64) as _,
        tv_usec: after.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_value, it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 } };
    // SAFETY: `timer` is valid, and the old value may be null.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
}

/// Makes Ctrl-C raise `interrupt` and leave the process running. A process can name only one.
pub fn cancel_on_ctrl_c(interrupt: &Interrupt) {
    extern "C" fn cancel(_: c_int) {
        if let Some(interrupt) = CANCELS.get() {
            interrupt.cancel();
        }
    }
    let _ = CANCELS.set(interrupt.clone());
    set_action(SIGINT, cancel as *const () as usize);
}

/// Runs `spawn` with signals blocked, so that the threads that it starts never receive one.
pub fn masked<T>(spawn: impl FnOnce() -> T) -> T {
    // SAFETY: all zeros is a valid `sigset_t`, and the pointers are to live sets.
    unsafe {
        let (mut all, mut old) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut old);
        let result = spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, &old, ptr::null_mut());
        result
    }
}

/// Shows the handler a run's buffer for as long as it lives.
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

extern "C" fn end(signal: c_int) {
    if let Err(first) = CAUGHT.compare_exchange(0, signal, SeqCst, SeqCst) {
        // Tools such as `timeout` send their signal twice, so only the grace's alarm cuts the writing short.
        if signal == SIGALRM {
            exit(first);
        }
        return;
    }
    set_action(SIGALRM, end as *const () as usize);
    // SAFETY: `alarm` has no preconditions.
    unsafe { libc::alarm(GRACE_SECONDS) };
    if !WRITING.load(SeqCst) {
        write_and_exit(signal);
    }
}

fn write_and_exit(signal: c_int) -> ! {
    // SAFETY: the guard keeps the pointer valid or null, and the run that owns it never resumes.
    if let Some(output) = unsafe { OUTPUT.load(SeqCst).as_ref() } {
        let _ = process::write_all(libc::STDOUT_FILENO, output.bytes());
        let _ = output.with_trailer(|trailer| process::write_all(libc::STDOUT_FILENO, trailer));
    }
    exit(signal)
}

fn exit(signal: c_int) -> ! {
    process::restore_terminal();
    let status = match DEADLINE_MESSAGE.get() {
        Some(message) if signal == SIGALRM => {
            let _ = process::write_all(libc::STDERR_FILENO, message.as_bytes());
            c_int::from(Cause::Limit.status())
        }
        _ => 128 + signal,
    };
    // SAFETY: `_exit` may be called from anywhere.
    unsafe { libc::_exit(status) }
}

/// Sets a signal's handler and returns the old one. Interrupted calls fail rather than restart, so
/// that a blocked read notices a cancellation.
fn set_action(signal: c_int, handler: libc::sighandler_t) -> libc::sighandler_t {
    // SAFETY: all zeros is a valid `sigaction`, and our handlers make only async-signal-safe calls.
    unsafe {
        let (mut new, mut old): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        new.sa_sigaction = handler;
        new.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, &new, &mut old);
        old.sa_sigaction
    }
}
