//! Signal handlers, timers, and exiting from inside a handler.

use std::time::Duration;
use std::{mem, ptr};

use libc::{SIG_IGN, SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ, c_int, sighandler_t};

/// A signal's number. A process that it ends exits with 128 plus this.
pub(crate) type Signal = c_int;

/// The signal of both timers.
pub(crate) const TIMER: Signal = SIGALRM;

/// A function that may run in the middle of any other.
#[derive(Clone, Copy)]
pub(crate) struct Handler(sighandler_t);

impl Handler {
    /// # Safety
    /// `function` must be async-signal-safe: it may not lock or allocate.
    pub(crate) unsafe fn new(function: extern "C" fn(Signal)) -> Self {
        Self(function as *const () as sighandler_t)
    }
}

const IGNORE: Handler = Handler(SIG_IGN);

/// Handles Ctrl-C, SIGTERM and SIGHUP. One that the process was started ignoring, as under `nohup`, stays
/// ignored.
pub(crate) fn on_termination(handler: Handler) {
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        if set_action(signal, handler) == SIG_IGN {
            set_action(signal, IGNORE);
        }
    }
}

pub(crate) fn on_ctrl_c(handler: Handler) {
    set_action(SIGINT, handler);
}

/// Makes a closed pipe or a file size limit fail the write, instead of ending the process.
pub(crate) fn report_failed_writes() {
    set_action(SIGPIPE, IGNORE);
    set_action(SIGXFSZ, IGNORE);
}

/// Calls `handler` once, `after` from now. A time of zero stops the timer.
pub(crate) fn set_timer(after: Duration, handler: Handler) {
    set_action(TIMER, handler);
    let it_value = libc::timeval {
        tv_sec: after.as_secs().min(i32::MAX as u64) as _,
        tv_usec: after.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_value, it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 } };
    // SAFETY: `timer` is valid, and the old value may be null.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
}

/// As [`set_timer`], in whole seconds. A handler may call this one.
pub(crate) fn set_coarse_timer(seconds: u32, handler: Handler) {
    set_action(TIMER, handler);
    // SAFETY: `alarm` has no preconditions.
    unsafe { libc::alarm(seconds) };
}

/// Runs `spawn` with signals blocked, so that the threads that it starts never receive one.
pub fn masked<T>(spawn: impl FnOnce() -> T) -> T {
    // SAFETY: all zeros is a valid `sigset_t`, and the pointers are to live sets.
    let old = unsafe {
        let (mut all, mut old) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut old);
        old
    };
    let result = spawn();
    // SAFETY: `old` is a live set, and the previous mask need not be asked for.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &old, ptr::null_mut()) };
    result
}

/// Ends the process without running any clean-up. A handler may call this.
pub(crate) fn exit_at_once(status: i32) -> ! {
    // SAFETY: `_exit` may be called from anywhere.
    unsafe { libc::_exit(status) }
}

/// Sets a signal's handler and returns the old one. Interrupted calls fail rather than restart, so
/// that a blocked read notices a cancellation.
fn set_action(signal: Signal, Handler(handler): Handler) -> sighandler_t {
    // SAFETY: all zeros is a valid `sigaction`, and a `Handler` is async-signal-safe.
    unsafe {
        let (mut new, mut old): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        new.sa_sigaction = handler;
        new.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, &new, &mut old);
        old.sa_sigaction
    }
}
