//! Where the system has put the current thread's stack.

use std::ops::Range;

use windows_sys::Win32::System::Threading::GetCurrentThreadStackLimits;

/// Its addresses. On a fiber they are the fiber's.
pub(crate) fn bounds() -> Range<usize> {
    let mut bounds = 0..0;
    // SAFETY: both are writable.
    unsafe { GetCurrentThreadStackLimits(&mut bounds.start, &mut bounds.end) };
    bounds
}
