//! The arguments of this program, and the starting and stopping of others.

use std::ffi::{OsString, c_char, c_int};
use std::os::windows::io::AsRawHandle;
use std::process::{Child, Command};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::{env, io, ptr};

use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, TerminateJobObject,
};

/// Holds the running child and all that it starts. The process waits for one child at a time.
static JOB: AtomicPtr<std::ffi::c_void> = AtomicPtr::new(ptr::null_mut());

/// The arguments of the UTF-16 command line. C's have lost each letter that the system's code page lacks.
///
/// # Safety
/// Nothing is asked on this system.
pub(crate) unsafe fn own_arguments(_: c_int, _: *const *const c_char) -> Vec<OsString> {
    env::args_os().collect()
}

/// Nothing, since only Linux's files are given a segment to look for.
pub fn last_segment() -> &'static [u8] {
    &[]
}

/// Starts `command`, so that [`kill_group`] ends it and all that it starts.
pub(crate) fn spawn_as_group(command: &mut Command) -> io::Result<Child> {
    let child = command.spawn()?;
    // SAFETY: a job needs neither attributes nor a name, and a call with a bad handle only fails.
    unsafe {
        if JOB.load(SeqCst).is_null() {
            JOB.store(CreateJobObjectW(ptr::null(), ptr::null()), SeqCst);
        }
        AssignProcessToJobObject(JOB.load(SeqCst), child.as_raw_handle());
    }
    Ok(child)
}

/// A signal handler may call this.
pub(crate) fn kill_group(_: u32) {
    // SAFETY: the handle is never closed.
    unsafe { TerminateJobObject(JOB.load(SeqCst), 1) };
}
