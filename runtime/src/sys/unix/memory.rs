//! What memory the system would give, found by mapping some and giving it straight back.

use std::{io, ptr};

use libc::{MAP_ANON, MAP_FAILED, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE, c_void};

/// How closely [`room_under_limits`] measures.
const STEP: usize = 4096;

/// Checks that the system would give `bytes` of new writable pages.
pub fn try_mapping(bytes: usize) -> io::Result<()> {
    with_pages(bytes, |_| Ok(()))
}

/// Checks that the system would let a page that has been written become executable.
pub fn try_making_executable() -> io::Result<()> {
    // SAFETY: the page is ours alone, and nothing is in it.
    with_pages(1, |page| match unsafe { libc::mprotect(page, 1, PROT_READ | PROT_EXEC) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    })
}

/// Whether `ulimit -v` or `ulimit -d` is set, so that even pages that are never touched have a cost.
pub(crate) fn is_limited() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is writable.
        unsafe { libc::getrlimit(resource, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY }
    })
}

/// How much of `wanted` those limits leave room for.
pub(crate) fn room_under_limits(wanted: usize) -> usize {
    if wanted == 0 || !is_limited() || try_mapping(wanted).is_ok() {
        return wanted;
    }
    let (mut fits, mut too_many) = (0, wanted.div_ceil(STEP));
    while too_many - fits > 1 {
        let steps = fits.midpoint(too_many);
        *(if try_mapping(steps * STEP).is_ok() { &mut fits } else { &mut too_many }) = steps;
    }
    fits * STEP
}

fn with_pages(bytes: usize, work: impl FnOnce(*mut c_void) -> io::Result<()>) -> io::Result<()> {
    // SAFETY: a mapping at no fixed address replaces nothing.
    let pages =
        unsafe { libc::mmap(ptr::null_mut(), bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0) };
    if pages == MAP_FAILED {
        return Err(io::Error::last_os_error());
    }
    let result = work(pages);
    // SAFETY: these are the pages that were just mapped, and nothing points into them.
    unsafe { libc::munmap(pages, bytes) };
    result
}
