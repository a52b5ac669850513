//! Ending the process from anywhere, with the output written first.
//!
//! Compiled loops do not check for signals, so a handler itself writes out the buffer. If the thread is in the
//! middle of something [`uninterrupted`], such as a write, the handler returns, and the thread ends the process
//! when that is done. Either may block, so a timer cuts both short.

use std::panic::PanicHookInfo;
use std::process::{Command, Output};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU32};
use std::time::Duration;
use std::{io, ptr};

use super::{ProcessHost, is_ours, timer};
use crate::diagnostics::{Cause, escape};
use crate::io::Host;
use crate::io::buffers::Unwritten;
use crate::sys::signals::{self, Signal};
use crate::sys::{programs, streams, terminal};

/// How long to keep trying to write the output, and then the message, before ending without it.
const GRACE_FOR_OUTPUT: Duration = Duration::from_secs(2);
const GRACE_FOR_MESSAGE: Duration = Duration::from_millis(100);

/// The status of a Rust program that has panicked.
const PANIC_STATUS: u8 = 101;

static OUTPUT: AtomicPtr<Unwritten> = AtomicPtr::new(ptr::null_mut());
static IS_UNINTERRUPTED: AtomicBool = AtomicBool::new(false);
/// The code of the [`Ending`] that is under way, or 0.
static ENDING: AtomicI32 = AtomicI32::new(0);
static HAS_TRIED_MESSAGE: AtomicBool = AtomicBool::new(false);
/// The process group that [`output_of`] is waiting for, or 0.
static CHILD_GROUP: AtomicU32 = AtomicU32::new(0);

/// How the process is to end.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// With 128 plus the signal's number as its status.
    Exit(Signal),
    /// By the signal, as if there had been no handler.
    Death(Signal),
    /// With the deadline's message, and the status of a limit.
    TimeLimit,
}

impl Ending {
    fn code(self) -> i32 {
        match self {
            Self::Exit(signal) => signal,
            Self::Death(signal) => -signal,
            Self::TimeLimit => i32::MAX,
        }
    }

    fn under_way() -> Option<Self> {
        match ENDING.load(SeqCst) {
            0 => None,
            i32::MAX => Some(Self::TimeLimit),
            signal @ 1.. => Some(Self::Exit(signal)),
            negated => Some(Self::Death(-negated)),
        }
    }

    /// Ends the process, now or as soon as it can be interrupted. A handler may call this.
    pub(super) fn begin(self) {
        // Tools such as `timeout` send their signal twice, so only the timer may cut the writing short.
        if ENDING.compare_exchange(0, self.code(), SeqCst, SeqCst).is_ok() {
            timer::set_end(GRACE_FOR_OUTPUT);
            kill_children();
            if !IS_UNINTERRUPTED.load(SeqCst) {
                write_output();
                self.finish();
            }
        }
    }

    fn finish(self) -> ! {
        terminal::restore_settings();
        match self {
            Self::Exit(signal) => signals::exit_at_once(128 + signal),
            Self::Death(signal) => signals::die_by(signal),
            Self::TimeLimit => {
                if !HAS_TRIED_MESSAGE.swap(true, SeqCst) {
                    write_message(&[timer::deadline_message()]);
                }
                signals::exit_at_once(Cause::Limit.status().into())
            }
        }
    }
}

/// Called by the timer's handler, when the deadline or a grace has passed.
pub(super) fn time_is_up() {
    let Some(ending) = Ending::under_way() else { return Ending::TimeLimit.begin() };
    timer::set_end(GRACE_FOR_MESSAGE);
    ending.finish()
}

/// Ends the process with its output, the pieces of `message`, and `status`. It allocates nothing.
pub(super) fn fail(status: u8, message: &[&str]) -> ! {
    kill_children();
    uninterrupted(write_output);
    terminal::restore_settings();
    write_message(message);
    signals::exit_at_once(status.into())
}

pub(super) fn report_panic(panic: &PanicHookInfo<'_>) {
    let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
    let reason = escape(panic.payload_as_str().unwrap_or_default());
    let heading = "error: this is a fault in esojit, not in your program: it panicked";
    fail(PANIC_STATUS, &[heading, &place, ": ", &reason, "\n"])
}

fn write_output() {
    // SAFETY: the guard keeps the pointer valid or null, and the run that owns it never resumes.
    if let Some(output) = unsafe { OUTPUT.swap(ptr::null_mut(), SeqCst).as_ref() } {
        let _ = ProcessHost.write(output.bytes());
        let _ = output.with_trailer(|trailer| ProcessHost.write(trailer));
    }
}

fn write_message(pieces: &[&str]) {
    if ProcessHost::take_unfinished_line() && streams::output_is_terminal() {
        ProcessHost.write_error("\n");
    }
    pieces.iter().for_each(|piece| ProcessHost.write_error(piece));
}

fn kill_children() {
    match CHILD_GROUP.load(SeqCst) {
        0 => {}
        group => programs::kill_group(group),
    }
}

/// Runs `work`, which must not be left half done. A signal that would end the process waits for it, for as long
/// as the grace lasts.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    if !is_ours() || IS_UNINTERRUPTED.swap(true, SeqCst) {
        return work();
    }
    let result = work();
    IS_UNINTERRUPTED.store(false, SeqCst);
    let Some(ending) = Ending::under_way() else { return result };
    write_output();
    ending.finish()
}

/// As [`Command::output`], with both streams piped by the caller. If the process begins to end meanwhile, the
/// command is killed, along with all that it has started.
pub fn output_of(command: &mut Command) -> io::Result<Output> {
    if !is_ours() {
        return command.output();
    }
    uninterrupted(|| {
        let child = programs::spawn_as_group(command)?;
        CHILD_GROUP.store(child.id(), SeqCst);
        if Ending::under_way().is_some() {
            kill_children();
        }
        let output = child.wait_with_output();
        CHILD_GROUP.store(0, SeqCst);
        output
    })
}

/// While one of these lives, a run's output is written if the process ends.
pub(crate) struct Guard(());

impl Guard {
    /// Returns `None` in a process that is not ours.
    ///
    /// # Safety
    /// `output` must stay valid and in place until the guard is dropped.
    pub(crate) unsafe fn new(output: *mut Unwritten) -> Option<Self> {
        is_ours().then(|| {
            OUTPUT.store(output, SeqCst);
            Self(())
        })
    }

    /// Runs `write`, which moves bytes from the buffer to the stream, so that no signal finds it half done.
    pub(crate) fn uninterrupted<T>(&self, write: impl FnOnce() -> T) -> T {
        uninterrupted(write)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        OUTPUT.store(ptr::null_mut(), SeqCst);
    }
}
