//! What this process has used so far. A signal handler may call any function here.

use std::mem;
use std::time::Duration;

use super::signals::read_clock;

/// The processor time of all of its threads.
pub(crate) fn processor_time() -> Duration {
    Duration::from_nanos(read_clock(libc::CLOCK_PROCESS_CPUTIME_ID))
}

/// The most memory that it has had resident.
pub(crate) fn peak_bytes() -> u64 {
    high_water_mark().unwrap_or_else(|| {
        // SAFETY: all zeros is a valid `rusage`, and it is writable.
        let usage = unsafe {
            let mut usage: libc::rusage = mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        usage.ru_maxrss as u64 * if cfg!(target_vendor = "apple") { 1 } else { 1024 }
    })
}

/// Linux's own figure. Its `getrusage` also counts the parent's memory from before `exec`, so a large judge would be
/// charged to each program that it starts.
fn high_water_mark() -> Option<u64> {
    const FIELD: &[u8] = b"\nVmHWM:";
    let mut status = [0; 4096];
    // SAFETY: the path is a C string, and `status` is writable for its length. If `open` fails, so do the others.
    let length = unsafe {
        let file = libc::open(c"/proc/self/status".as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
        let length = libc::read(file, status.as_mut_ptr().cast(), status.len());
        libc::close(file);
        length
    };
    let status = &status[..usize::try_from(length).ok()?];
    let start = status.windows(FIELD.len()).position(|window| window == FIELD)? + FIELD.len();
    let digits = status[start..].trim_ascii_start().iter().take_while(|byte| byte.is_ascii_digit());
    Some(1024 * digits.fold(0, |number, digit| 10 * number + u64::from(digit - b'0')))
}
