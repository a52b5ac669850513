//! The process's one timer, which keeps two times: when the current run is to stop, and when the process is to
//! end. Unlike a thread, it works under any limit on processes or memory.

use std::ptr;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::time::Duration;

use super::{end_for_lack_of_memory, ending};
use crate::interrupt::Interrupt;
use crate::sys::signals::{self, Context, Handler, Origin, Signal};

static RUN_STOPS: Alarm = Alarm::unset();
static PROCESS_ENDS: Alarm = Alarm::unset();
static WATCHED: AtomicPtr<Interrupt> = AtomicPtr::new(ptr::null_mut());
static DEADLINE_MESSAGE: OnceLock<String> = OnceLock::new();

/// A time on the clock of [`signals::now`].
struct Alarm(AtomicU64);

impl Alarm {
    const NEVER: u64 = u64::MAX;

    const fn unset() -> Self {
        Self(AtomicU64::new(Self::NEVER))
    }

    fn set(&self, after: Duration) {
        let after = after.as_micros().try_into().unwrap_or(Self::NEVER);
        self.0.store(signals::now().saturating_add(after), SeqCst);
        set_timer();
    }

    /// The timer may still go off, and then finds nothing to do.
    fn clear(&self) {
        self.0.store(Self::NEVER, SeqCst);
    }

    /// Whether the time has come. It says so only once.
    fn take_if_due(&self) -> bool {
        let is_due = self.0.load(SeqCst) <= signals::now();
        if is_due {
            self.clear();
        }
        is_due
    }
}

fn next_alarm() -> u64 {
    RUN_STOPS.0.load(SeqCst).min(PROCESS_ENDS.0.load(SeqCst))
}

/// Sets the timer for the earlier alarm, or as far off as it goes if there is none.
fn set_timer() {
    // SAFETY: `ring` uses only atomics, and those functions of `sys` that a handler may call.
    let handler = unsafe { Handler::new(ring) };
    if !signals::set_timer(next_alarm().saturating_sub(signals::now()), handler) {
        end_for_lack_of_memory();
    }
}

extern "C" fn ring(_: Signal, _: Origin, _: Context) {
    if RUN_STOPS.take_if_due() {
        // SAFETY: `watch` clears the alarm before the interrupt can go.
        unsafe { &*WATCHED.load(SeqCst) }.time_out();
    }
    if PROCESS_ENDS.take_if_due() {
        ending::time_is_up();
    }
    set_timer();
}

/// Runs `work`, raising `interrupt` if it is still running after `timeout`. A panic ends the process, so it
/// cannot skip the clearing.
pub(super) fn watch<T>(interrupt: &Interrupt, timeout: Duration, work: impl FnOnce() -> T) -> T {
    WATCHED.store(ptr::from_ref(interrupt).cast_mut(), SeqCst);
    RUN_STOPS.set(timeout);
    let result = work();
    RUN_STOPS.clear();
    result
}

/// Ends the process `after` from now, with `message` and the status of a limit. It backs up a run's
/// own timeout, which cannot cut short one long operation or a blocked write.
pub fn set_deadline(after: Duration, message: String) {
    let _ = DEADLINE_MESSAGE.set(message);
    set_end(after);
}

/// Withdraws the deadline. The timer is put off too, or its signal would interrupt a later wait, as Ctrl-C does.
pub fn clear_deadline() {
    PROCESS_ENDS.clear();
    set_timer();
}

pub(super) fn deadline_message() -> &'static str {
    DEADLINE_MESSAGE.get().map_or("", String::as_str)
}

/// Calls [`ending::time_is_up`] `after` from now, and at no time that was set before.
pub(super) fn set_end(after: Duration) {
    PROCESS_ENDS.set(after);
}
