//! All that the command line asks of the operating system, beyond what `std` does alike everywhere. Each
//! system has a file here, with the same items.
//!
//! The entry point, signals and the unbuffered standard streams come from the runtime, since built executables need them too.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::io::{self, Read};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use esojit_runtime::{Host, ProcessHost, process};

pub use esojit_runtime::process::{
    cancel_on_ctrl_c, clear_deadline, hold_resizes, last_segment, pass_on_ctrl_c, set_deadline,
    set_out_of_memory_message, set_report, uninterrupted, write_report,
};
pub use esojit_runtime::stderr_takes_colour;
pub use system::{
    FileId, open_own_executable, path_from_bytes, path_from_uri, path_to_uri, state_folder, streams_are_one,
    temporary_file,
};

// SAFETY: the commands run every program on this thread, and leave the panic hook alone.
esojit_runtime::define_main!(unsafe super::main);

/// Standard input, with no buffer. Unlike [`io::stdin`], it waits even if the stream is non-blocking.
pub struct StandardInput;

impl StandardInput {
    /// Whether a read would return at once, after a wait of up to `at_most`.
    pub fn is_ready(at_most: Duration) -> bool {
        ProcessHost.wait_for_input(at_most)
    }
}

impl Read for StandardInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        ProcessHost.read(buffer)
    }
}

/// Writes all of `text` to standard error, with no buffer.
pub fn write_error(text: &str) -> io::Result<()> {
    ProcessHost::try_write_error(text)
}

/// Writes all of `bytes` to standard output, with no buffer.
pub fn write_output(bytes: &[u8]) -> io::Result<()> {
    ProcessHost.write(bytes)
}

/// Whether standard output has stopped in the middle of a line. It says so only once, since the caller is
/// expected to end that line.
pub fn take_unfinished_line() -> bool {
    ProcessHost::take_unfinished_line()
}

/// Makes the terminal fit for a line editor, and records its settings, so that a fatal signal puts them back.
pub fn prepare_terminal() {
    process::make_terminal_blocking();
    ProcessHost.set_single_keys(true);
    ProcessHost.set_single_keys(false);
}

/// Starts a thread that takes no signal. `work` may run programs, but may not use the process's streams or deadline.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    process::masked(|| thread::Builder::new().stack_size(2 << 20).spawn(work))
}
