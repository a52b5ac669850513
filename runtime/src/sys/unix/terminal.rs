//! The settings of the terminal on standard input.

use std::mem::MaybeUninit;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use libc::{SIGCONT, SIGTSTP, STDIN_FILENO, STDOUT_FILENO, termios};

use super::signals::{self, Context, Handler, Origin, Signal};

/// The settings from before single keys were first asked for.
static ORIGINAL: OnceLock<termios> = OnceLock::new();
static WANTS_SINGLE_KEYS: AtomicBool = AtomicBool::new(false);

/// Makes the terminal deliver each key at once and without echo, or undoes that.
pub(crate) fn set_single_keys(on: bool) {
    WANTS_SINGLE_KEYS.store(on, SeqCst);
    if !on {
        return restore_settings();
    }
    let mut current = MaybeUninit::uninit();
    // SAFETY: the settings are read only if `tcgetattr` has filled them in.
    unsafe {
        // A job in the background stops here until `fg`. Before that, the settings are those of the shell's editor.
        libc::tcdrain(STDIN_FILENO);
        if libc::tcgetattr(STDIN_FILENO, current.as_mut_ptr()) == 0 {
            ORIGINAL.get_or_init(|| current.assume_init());
        }
    }
    apply_single_keys();
}

fn apply_single_keys() {
    if let Some(mut settings) = ORIGINAL.get().copied().filter(|_| WANTS_SINGLE_KEYS.load(SeqCst)) {
        settings.c_lflag &= !(libc::ICANON | libc::ECHO);
        settings.c_cc[libc::VMIN] = 1;
        settings.c_cc[libc::VTIME] = 0;
        apply(&settings);
    }
}

/// Puts back the settings from before [`set_single_keys`]. A signal handler may call this.
pub(crate) fn restore_settings() {
    ORIGINAL.get().into_iter().for_each(apply);
}

/// Leaves the terminal alone if another job has it: the attempt would suspend this one.
fn apply(settings: &termios) {
    // SAFETY: `settings` came from `tcgetattr`, and the other calls take any numbers.
    unsafe {
        let foreground = libc::tcgetpgrp(STDIN_FILENO);
        if foreground < 0 || foreground == libc::getpgrp() {
            libc::tcsetattr(STDIN_FILENO, libc::TCSANOW, settings);
        }
    }
}

/// From now on, undoes single keys at Ctrl-Z, and sets them again at `fg`.
pub(crate) fn follow_job_control() {
    extern "C" fn suspend(signal: Signal, _: Origin, _: Context) {
        if WANTS_SINGLE_KEYS.load(SeqCst) {
            restore_settings();
        }
        signals::submit_to(signal);
        follow_job_control();
        // A process with no shell above it has not been suspended, and gets no SIGCONT.
        apply_single_keys();
    }
    extern "C" fn resume(_: Signal, _: Origin, _: Context) {
        apply_single_keys();
    }
    // SAFETY: both use only atomics and async-signal-safe calls.
    let (suspend, resume) = unsafe { (Handler::new(suspend), Handler::new(resume)) };
    signals::handle_unless_claimed(SIGTSTP, suspend.unnoticed());
    signals::handle_unless_claimed(SIGCONT, resume.unnoticed());
}

/// Makes reads and writes of the terminal wait, as a shell does before its prompt, if an earlier program has left
/// them non-blocking.
pub fn make_terminal_blocking() {
    for descriptor in [STDIN_FILENO, STDOUT_FILENO] {
        // SAFETY: these calls take any numbers.
        unsafe {
            let flags = libc::fcntl(descriptor, libc::F_GETFL);
            if flags >= 0 && libc::isatty(descriptor) == 1 {
                libc::fcntl(descriptor, libc::F_SETFL, flags & !libc::O_NONBLOCK);
            }
        }
    }
}

/// Keeps back the signal that the terminal's size has changed, or lets it through.
pub fn hold_resizes(on: bool) {
    signals::set_blocked(libc::SIGWINCH, on);
}
