//! A module's stand-in for a timer. Nothing can interrupt a module, so a run counts its polls, which every unbounded
//! loop makes, and calls the embedder after so many.

use std::cell::Cell;

thread_local! {
    static POLLS_LEFT: Cell<u32> = const { Cell::new(0) };
    static HEARTBEAT: Cell<fn() -> u32> = const { Cell::new(|| u32::MAX) };
}

/// Calls `heartbeat` at the next poll, and then each time that as many have been passed over as it last returned.
pub fn set_heartbeat(heartbeat: fn() -> u32) {
    HEARTBEAT.set(heartbeat);
    POLLS_LEFT.set(0);
}

#[inline(always)]
pub(crate) fn count_poll() {
    match POLLS_LEFT.get() {
        0 => beat(),
        left => POLLS_LEFT.set(left - 1),
    }
}

#[cold]
#[inline(never)]
fn beat() {
    POLLS_LEFT.set(HEARTBEAT.get()());
}
