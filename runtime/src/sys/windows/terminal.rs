//! The settings of the console on standard input.

use std::sync::OnceLock;

use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, ENABLE_ECHO_INPUT, ENABLE_LINE_INPUT, STD_INPUT_HANDLE,
};

use super::streams;

/// The settings from before single keys were first asked for.
static ORIGINAL: OnceLock<CONSOLE_MODE> = OnceLock::new();

/// Makes the console deliver each key at once and without echo, or undoes that.
pub(crate) fn set_single_keys(on: bool) {
    if !on {
        restore_settings();
    } else if let Some(console) = streams::console(STD_INPUT_HANDLE) {
        console.set_mode(ORIGINAL.get_or_init(|| console.mode) & !(ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT));
    }
}

/// Puts back the settings from before [`set_single_keys`]. A signal handler may call this.
pub(crate) fn restore_settings() {
    if let Some(&mode) = ORIGINAL.get() {
        streams::console(STD_INPUT_HANDLE).map(|console| console.set_mode(mode));
    }
}

/// Does nothing, since Windows has no job control.
pub(crate) fn follow_job_control() {}

/// Does nothing, since a console always blocks.
pub fn make_terminal_blocking() {}

/// Does nothing, since a change of size is no signal here.
pub fn hold_resizes(_: bool) {}
