//! All that the command line asks of the operating system, beyond what `std` does alike everywhere. A port
//! is one more file here, with the same items as `unix.rs`.
//!
//! Signals and the unbuffered standard streams come from the runtime, since built executables need them too.

#[cfg(unix)]
mod unix;

use std::io;

use esojit_runtime::{Host, ProcessHost};

pub use esojit_runtime::signals::{cancel_on_ctrl_c, install as install_signal_handlers, set_deadline};
pub use esojit_runtime::stderr_takes_colour;
#[cfg(unix)]
pub use unix::{FileId, open_own_executable, state_folder, temporary_file};

/// Writes all of `bytes` to standard output, with no buffer.
pub fn write_output(bytes: &[u8]) -> io::Result<()> {
    ProcessHost.write(bytes)
}

/// Whether standard output has stopped in the middle of a line. It says so only once, since the caller is
/// expected to end that line.
pub fn take_unfinished_line() -> bool {
    ProcessHost::take_unfinished_line()
}

/// Records the terminal's settings, so that a fatal signal puts them back.
pub fn remember_terminal_settings() {
    ProcessHost.set_single_keys(true);
    ProcessHost.set_single_keys(false);
}
