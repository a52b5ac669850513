//! Asks for huge pages, which cost fewer faults to fill and fewer misses to reach. Only Linux is asked.

/// Says that all of `items` will be used, so that the system may back them with huge pages.
pub(crate) fn prefer_huge_pages<T>(items: &[T]) {
    const MADV_HUGEPAGE: i32 = 14;
    advise(items, MADV_HUGEPAGE);
}

/// Says that all of `items` are in use, so that the system may move them into huge pages now.
pub(crate) fn gather_into_huge_pages<T>(items: &[T]) {
    const MADV_COLLAPSE: i32 = 25;
    advise(items, MADV_COLLAPSE);
}

#[cfg(target_os = "linux")]
fn advise<T>(items: &[T], advice: i32) {
    const HUGE_PAGE: usize = 2 << 20;
    let range = items.as_ptr_range();
    let (start, end) =
        (range.start.addr().next_multiple_of(HUGE_PAGE), range.end.addr() / HUGE_PAGE * HUGE_PAGE);
    if start < end {
        // SAFETY: neither advice changes any contents. This is `madvise`, whose name an object may have exported.
        unsafe { libc::syscall(libc::SYS_madvise, start, end - start, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(_: &[T], _: i32) {}
