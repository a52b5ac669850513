//! What memory the system would give, found by mapping some and giving it straight back, and the return of a
//! stack's pages.

use std::{io, ptr};

use corosensei::stack::{DefaultStack, Stack};
use libc::{MAP_ANON, MAP_FAILED, MAP_FIXED, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE, c_void};

/// How closely [`room_under_limits`] measures.
const STEP: usize = 4096;

/// Checks that the system would give `bytes` of new writable pages.
pub fn try_mapping(bytes: usize) -> io::Result<()> {
    with_pages(bytes, |_| Ok(()))
}

/// Checks that the system would let a page that has been written become executable.
pub fn try_making_executable() -> io::Result<()> {
    #[cfg(target_os = "macos")]
    if !super::code_signing::allows_generated_code() {
        let reason = "the hardened runtime needs `com.apple.security.cs.allow-unsigned-executable-memory`";
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, reason));
    }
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
        // SAFETY: `limit` is writable, and is the structure that either call takes.
        let status = unsafe {
            cfg_select! {
                // This is `getrlimit`, whose name an object may have exported.
                all(target_os = "linux", target_pointer_width = "64") => {
                    libc::syscall(libc::SYS_prlimit64, 0, resource, ptr::null::<c_void>(), &raw mut limit)
                }
                _ => libc::getrlimit(resource, &mut limit),
            }
        };
        status == 0 && limit.rlim_cur != libc::RLIM_INFINITY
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

/// Gives the system back the pages of an idle stack, except near its ends. Says whether it is still usable.
pub(crate) fn release_deep_pages(stack: &mut DefaultStack) -> bool {
    /// A multiple of every page size, so it also covers the guard page.
    const KEPT: usize = 256 << 10;
    let (start, end) = (stack.limit().get() + KEPT, stack.base().get() - KEPT);
    let (address, flags) = (ptr::without_provenance_mut(start), MAP_PRIVATE | MAP_ANON | MAP_FIXED);
    // SAFETY: the pages are the stack's, and nothing runs on it, since it is borrowed.
    start >= end
        || unsafe { libc::mmap(address, end - start, PROT_READ | PROT_WRITE, flags, -1, 0) } != MAP_FAILED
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
