//! What each signal does.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use super::ending::Ending;
use super::is_ours;
use crate::interrupt::Interrupt;
use crate::sys::signals::{
    self, CRASHES, CTRL_C, Context, FATAL, Handler, OUT_OF_TIME, Origin, REQUESTS_TO_END, Signal,
};
use crate::sys::terminal;

static CANCELS: OnceLock<Interrupt> = OnceLock::new();
static LAST_CTRL_C_WAS_TYPED: AtomicBool = AtomicBool::new(false);

pub(super) fn install() {
    extern "C" fn end(signal: Signal, origin: Origin, _: Context) {
        // A shell stops its script at Ctrl-C only if the command has died of it.
        let is_typed = signal == CTRL_C && origin.is_terminal();
        let exits = REQUESTS_TO_END.contains(&signal) && !is_typed;
        (if exits { Ending::Exit(signal) } else { Ending::Death(signal) }).begin();
    }
    // SAFETY: `end` uses only atomics, and those functions of `sys` that a handler may call.
    let handler = unsafe { Handler::new(end) };
    for &signal in [REQUESTS_TO_END, CRASHES, OUT_OF_TIME, FATAL].into_iter().flatten() {
        signals::handle_unless_claimed(signal, handler);
    }
    signals::prepare();
}

/// Makes Ctrl-C raise `interrupt` and leave the process running. A process can name only one.
pub fn cancel_on_ctrl_c(interrupt: &Interrupt) {
    extern "C" fn cancel(_: Signal, origin: Origin, _: Context) {
        LAST_CTRL_C_WAS_TYPED.store(origin.is_terminal(), SeqCst);
        if let Some(interrupt) = CANCELS.get() {
            interrupt.cancel();
        }
    }
    let _ = CANCELS.set(interrupt.clone());
    // SAFETY: `cancel` only loads and stores atomics.
    signals::handle(CTRL_C, unsafe { Handler::new(cancel) });
}

/// Ends the process as the last Ctrl-C would have, but for [`cancel_on_ctrl_c`].
pub fn pass_on_ctrl_c() {
    (if LAST_CTRL_C_WAS_TYPED.load(SeqCst) { Ending::Death(CTRL_C) } else { Ending::Exit(CTRL_C) }).begin();
}

/// Makes the terminal deliver each key at once and without echo, or undoes that. While a process of ours is
/// suspended, the terminal has its own settings back.
pub(super) fn set_single_keys(on: bool) {
    if is_ours() && on {
        terminal::follow_job_control();
    }
    terminal::set_single_keys(on);
}
