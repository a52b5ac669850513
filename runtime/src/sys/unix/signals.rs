//! Signal handlers, the timer, and ending from inside a handler. A handler may call any function here.

use std::{mem, ptr};

use libc::{SIG_DFL, SIG_IGN, SIGALRM, c_int, c_void, sighandler_t};

/// A signal's number.
pub(crate) type Signal = c_int;

pub(crate) const CTRL_C: Signal = libc::SIGINT;

/// The signals by which a process is asked to end.
pub(crate) const REQUESTS_TO_END: &[Signal] = &[CTRL_C, libc::SIGTERM, libc::SIGHUP];

/// The signals that a fault in the process itself raises.
pub(crate) const CRASHES: &[Signal] =
    &[libc::SIGABRT, libc::SIGSYS, libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE];

/// The signals by which the system says that the process has had its processor time.
pub(crate) const OUT_OF_TIME: &[Signal] = &[libc::SIGXCPU];

/// The other signals that end a process which does not handle them.
pub(crate) const FATAL: &[Signal] =
    &[libc::SIGQUIT, SIGALRM, libc::SIGVTALRM, libc::SIGPROF, libc::SIGUSR1, libc::SIGUSR2];

/// Who sent a signal. Only the system makes one, for the length of a handler's call.
#[repr(transparent)]
pub(crate) struct Origin(*const libc::siginfo_t);

impl Origin {
    /// Whether a signal that a key can send came from the terminal, and not from `kill`.
    pub(crate) fn is_terminal(&self) -> bool {
        // SAFETY: the system passes a valid pointer.
        let details = unsafe { &*self.0 };
        cfg_select! {
            target_os = "linux" => details.si_code == libc::SI_KERNEL,
            target_vendor = "apple" => seems_typed(details.si_pid),
            _ => details.si_pid == 0,
        }
    }
}

/// XNU describes a typed signal as it does one from `kill`, with the process that wrote the key to the terminal as its
/// `sender`. But that one is outside the terminal's session, and a key signals only the job in the foreground.
#[cfg(any(target_vendor = "apple", test))]
fn seems_typed(sender: libc::pid_t) -> bool {
    // SAFETY: the path is a C string, and the other calls take any numbers.
    unsafe {
        let terminal = libc::open(c"/dev/tty".as_ptr(), libc::O_RDONLY | libc::O_NONBLOCK);
        let is_in_foreground = libc::tcgetpgrp(terminal) == libc::getpgrp();
        libc::close(terminal);
        is_in_foreground && (sender == 0 || libc::getsid(sender) != libc::getsid(0))
    }
}

/// The registers of the code that a signal has interrupted.
pub(crate) type Context = *mut c_void;

/// A function that may run in the middle of any other.
#[derive(Clone, Copy)]
pub(crate) struct Handler {
    address: sighandler_t,
    flags: c_int,
}

impl Handler {
    /// A call that it interrupts fails, so that a blocked read notices a cancellation. It may interrupt itself,
    /// so that the timer can end a handler that has blocked.
    ///
    /// # Safety
    /// `function` must be async-signal-safe: it may not lock or allocate.
    pub(crate) unsafe fn new(function: extern "C" fn(Signal, Origin, Context)) -> Self {
        Self { address: function as *const () as sighandler_t, flags: libc::SA_SIGINFO | libc::SA_NODEFER }
    }

    /// The same, but a call that it interrupts goes on afterwards.
    pub(super) fn unnoticed(self) -> Self {
        Self { flags: self.flags | libc::SA_RESTART, ..self }
    }

    /// The same, but it does not interrupt itself.
    pub(super) fn alone(self) -> Self {
        Self { flags: self.flags & !libc::SA_NODEFER, ..self }
    }
}

const IGNORE: Handler = Handler { address: SIG_IGN, flags: 0 };
const DEFAULT: Handler = Handler { address: SIG_DFL, flags: 0 };

pub(crate) fn handle(signal: Signal, handler: Handler) {
    replace_action(signal, handler);
}

/// Handles `signal`, unless it is ignored, as under `nohup`, or has a handler, such as a profiler's.
pub(crate) fn handle_unless_claimed(signal: Signal, handler: Handler) {
    let old = replace_action(signal, handler);
    if old.sa_sigaction != SIG_DFL {
        // SAFETY: this puts back what was there.
        unsafe { libc::sigaction(signal, &old, ptr::null_mut()) };
    }
}

fn replace_action(signal: Signal, handler: Handler) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and a `Handler` is async-signal-safe.
    unsafe {
        let (mut new, mut old): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        (new.sa_sigaction, new.sa_flags) = (handler.address, handler.flags);
        libc::sigaction(signal, &new, &mut old);
        old
    }
}

/// Sets the signals that need no handler.
pub(crate) fn prepare() {
    // A closed pipe or a file size limit is to fail the write, instead of ending the process.
    handle(libc::SIGPIPE, IGNORE);
    handle(libc::SIGXFSZ, IGNORE);
    // A process that was started ignoring this cannot wait for a child.
    handle(libc::SIGCHLD, DEFAULT);
}

/// The microseconds since some fixed time.
pub(crate) fn now() -> u64 {
    read_clock(libc::CLOCK_MONOTONIC) / 1000
}

/// In nanoseconds.
pub(super) fn read_clock(clock: libc::clockid_t) -> u64 {
    // SAFETY: all zeros is a valid `timespec`, and it is writable.
    let time = unsafe {
        let mut time: libc::timespec = mem::zeroed();
        libc::clock_gettime(clock, &mut time);
        time
    };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Calls `handler` once, `microseconds` from now, even if the process was started with the signal blocked. Says
/// whether the system had the resources, which here it always has.
pub(crate) fn set_timer(microseconds: u64, handler: Handler) -> bool {
    // A time of zero would stop the timer, and some systems refuse one of years.
    let microseconds = microseconds.clamp(1, 1_000_000 * 1_000_000);
    let it_value =
        libc::timeval { tv_sec: (microseconds / 1_000_000) as _, tv_usec: (microseconds % 1_000_000) as _ };
    let timer = libc::itimerval { it_value, it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 } };
    handle(SIGALRM, handler);
    // SAFETY: `timer` is valid, and the old value may be null.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
    set_blocked(SIGALRM, false);
    true
}

pub(super) fn set_blocked(signal: Signal, is_blocked: bool) {
    let change = if is_blocked { libc::SIG_BLOCK } else { libc::SIG_UNBLOCK };
    // SAFETY: all zeros is a valid `sigset_t`, and the previous mask need not be asked for.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(change, &set, ptr::null_mut());
    }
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

/// Removes the handler of `signal`, and lets that do what it does to any process.
pub(super) fn submit_to(signal: Signal) {
    handle(signal, DEFAULT);
    // This is `raise`, whose name an object may have exported.
    // SAFETY: the thread is this one, and any number will do as a signal.
    unsafe { libc::pthread_kill(libc::pthread_self(), signal) };
}

/// Ends the process by `signal`.
pub(crate) fn die_by(signal: Signal) -> ! {
    submit_to(signal);
    // The first process of a container is immune.
    exit_at_once(128 + signal)
}

/// Ends the process without running any clean-up.
pub(crate) fn exit_at_once(status: i32) -> ! {
    // SAFETY: `_exit` may be called from anywhere.
    unsafe { libc::_exit(status) }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    /// The test's own process stands for a terminal emulator, and its child for the job.
    #[test]
    fn only_a_sender_outside_the_session_of_a_job_in_the_foreground_seems_to_type() {
        // SAFETY: the child makes only system calls, on values of its own.
        let status = unsafe {
            let (emulator, mut user, mut line, mut status) = (libc::getpid(), 0, 0, 0);
            assert_eq!(libc::openpty(&mut user, &mut line, ptr::null_mut(), ptr::null(), ptr::null()), 0);
            let child = libc::fork();
            if child == 0 {
                libc::setsid();
                let with_no_terminal = seems_typed(emulator);
                libc::ioctl(line, libc::TIOCSCTTY, 0);
                let answers = [with_no_terminal, seems_typed(emulator), seems_typed(libc::getpid())];
                libc::_exit((answers != [false, true, false]).into());
            }
            assert_eq!(libc::waitpid(child, &mut status, 0), child);
            status
        };
        assert_eq!(status, 0);
    }
}
