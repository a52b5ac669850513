//! Ending the process from anywhere, with the output written first.
//!
//! Compiled loops do not check for signals, so a handler itself writes out the buffer. If the thread is in the
//! middle of something [`uninterrupted`], such as a write, the handler returns, and the thread ends the process
//! when that is done. Either may block, so a timer cuts both short.

use std::panic::PanicHookInfo;
use std::process::{Command, Output};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU32, AtomicU64};
use std::time::Duration;
use std::{io, ptr};

use super::{ProcessHost, is_ours, report, timer};
use crate::diagnostics::{Cause, Limit, escape};
use crate::io::Host;
use crate::io::buffers::Unwritten;
use crate::sys::signals::{self, CRASHES, OUT_OF_TIME, Signal};
use crate::sys::{self, programs, streams, terminal};

/// How long to keep trying to write the output, and then the message, before ending without it.
const GRACE_FOR_OUTPUT: Duration = Duration::from_secs(2);
const GRACE_FOR_MESSAGE: Duration = Duration::from_millis(100);

/// The status of a Rust program that has panicked.
const PANIC_STATUS: u8 = 101;

static OUTPUT: AtomicPtr<Unwritten> = AtomicPtr::new(ptr::null_mut());
/// The count of bytes on standard output at which the run reaches its limit.
static OUTPUT_ENDS: AtomicU64 = AtomicU64::new(u64::MAX);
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

    /// Why the process ends, and its status as a shell shows it.
    fn verdict(self) -> (Cause, u8) {
        const TIME_LIMIT: Cause = Cause::Limit(Limit::Time);
        let (Self::Exit(signal) | Self::Death(signal)) = self else {
            return (TIME_LIMIT, TIME_LIMIT.status());
        };
        let cause = match signal {
            _ if CRASHES.contains(&signal) => Cause::Outside,
            _ if OUT_OF_TIME.contains(&signal) => TIME_LIMIT,
            _ => Cause::Cancelled,
        };
        (cause, (128 + signal) as u8)
    }

    fn finish(self) -> ! {
        terminal::restore_settings();
        let (cause, status) = self.verdict();
        report::write_last(cause, status);
        match self {
            Self::Exit(_) => signals::exit_at_once(status.into()),
            Self::Death(signal) => signals::die_by(signal),
            Self::TimeLimit => {
                if !HAS_TRIED_MESSAGE.swap(true, SeqCst) {
                    write_message(&[timer::deadline_message()]);
                }
                signals::exit_at_once(status.into())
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

/// Ends the process for `cause`, with its output, the pieces of `message`, and `status`. It allocates nothing.
pub(super) fn fail(cause: Cause, status: u8, message: &[&str]) -> ! {
    kill_children();
    uninterrupted(write_output);
    terminal::restore_settings();
    report::write_last(cause, status);
    write_message(message);
    signals::exit_at_once(status.into())
}

pub(super) fn report_panic(panic: &PanicHookInfo<'_>) {
    let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
    let reason = escape(panic.payload_as_str().unwrap_or_default());
    let heading = "error: this is a fault in esojit, not in your program: it panicked";
    fail(Cause::Outside, PANIC_STATUS, &[heading, &place, ": ", &reason, "\n"])
}

fn write_output() {
    // SAFETY: the guard keeps the pointer valid or null, and the run that owns it never resumes.
    if let Some(output) = unsafe { OUTPUT.swap(ptr::null_mut(), SeqCst).as_ref() } {
        let _ = ProcessHost.write(output.bytes());
        let room = OUTPUT_ENDS.load(SeqCst).saturating_sub(sys::output_bytes());
        let _ = output
            .with_trailer(|trailer| ProcessHost.write(&trailer[..room.min(trailer.len() as u64) as usize]));
    }
}

fn write_message(pieces: &[&str]) {
    if ProcessHost::take_unfinished_line() && streams::output_is_terminal() {
        ProcessHost.write_error(b"\n");
    }
    pieces.iter().for_each(|piece| ProcessHost.write_error(piece.as_bytes()));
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
    pub(crate) unsafe fn new(output: *mut Unwritten, max_output: u64) -> Option<Self> {
        is_ours().then(|| {
            OUTPUT_ENDS.store(sys::output_bytes().saturating_add(max_output), SeqCst);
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
