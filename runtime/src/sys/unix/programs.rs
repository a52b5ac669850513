//! The arguments and the segments of this program, and the starting and stopping of others.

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

/// The last segment of this program's file, as it has been loaded. It is empty unless that is read-only data.
#[cfg(target_os = "linux")]
pub fn last_segment() -> &'static [u8] {
    use std::ffi::c_void;
    use std::slice;

    unsafe extern "C" fn visit(file: *mut libc::dl_phdr_info, _: usize, result: *mut c_void) -> c_int {
        // SAFETY: the loader describes a file that it has mapped, and `result` is the slice below. The first file
        // is the program, which is never unloaded.
        unsafe {
            let segments = slice::from_raw_parts((*file).dlpi_phdr, (*file).dlpi_phnum.into());
            let last = segments.iter().rfind(|segment| segment.p_type == libc::PT_LOAD);
            if let Some(last) = last.filter(|last| last.p_flags == libc::PF_R) {
                let start = (*file).dlpi_addr.wrapping_add(last.p_vaddr) as *const u8;
                *result.cast() = slice::from_raw_parts(start, last.p_filesz as usize);
            }
        }
        // No other file is visited.
        1
    }
    let mut segment: &[u8] = &[];
    // SAFETY: `visit` takes this pointer for what it is.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut segment).cast()) };
    segment
}

/// Nothing, since only Linux's files are given a segment to look for.
#[cfg(not(target_os = "linux"))]
pub fn last_segment() -> &'static [u8] {
    &[]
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
