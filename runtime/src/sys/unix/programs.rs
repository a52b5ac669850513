//! The arguments of this program, and the starting and stopping of others.

use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

/// # Safety
/// `argv` must hold `argc` C strings.
pub(crate) unsafe fn own_arguments(argc: c_int, argv: *const *const c_char) -> Vec<OsString> {
    // SAFETY: the index is below `argc`.
    let argument = |index| unsafe { CStr::from_ptr(*argv.offset(index as isize)) };
    (0..argc).map(|index| OsStr::from_bytes(argument(index).to_bytes()).to_owned()).collect()
}

/// Starts `command` in a new process group, which has the child's id and will hold all that it starts.
pub(crate) fn spawn_as_group(command: &mut Command) -> io::Result<Child> {
    command.process_group(0).spawn()
}

/// A signal handler may call this.
pub(crate) fn kill_group(group: u32) {
    // SAFETY: `kill` takes any numbers.
    unsafe { libc::kill(-(group as libc::pid_t), libc::SIGKILL) };
}
