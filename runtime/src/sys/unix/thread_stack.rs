//! Where the system has put the current thread's stack.

use std::cell::Cell;
use std::ops::Range;

/// Its addresses, which are empty if the system will not say.
pub(crate) fn bounds() -> Range<usize> {
    thread_local! {
        // For the first thread, asking reads a file.
        static KNOWN: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
    }
    let known = KNOWN.get().or_else(|| ask().inspect(|&answer| KNOWN.set(Some(answer))));
    known.map_or(0..0, |(lowest, size)| lowest..lowest + size)
}

/// The lowest address and the size, or `None` if it is worth asking again.
#[cfg(any(target_os = "linux", target_os = "android", target_os = "netbsd", target_os = "freebsd"))]
#[cold]
fn ask() -> Option<(usize, usize)> {
    let (mut attributes, mut lowest, mut size) = (std::mem::MaybeUninit::uninit(), std::ptr::null_mut(), 0);
    // SAFETY: the pointers are to live values, and the attributes are read only once they have been filled in.
    unsafe {
        let status = cfg_select! {
            target_os = "freebsd" => match libc::pthread_attr_init(attributes.as_mut_ptr()) {
                0 => libc::pthread_attr_get_np(libc::pthread_self(), attributes.as_mut_ptr()),
                error => error,
            },
            _ => libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()),
        };
        if status == 0 {
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut lowest, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
        (status != libc::ENOMEM).then_some((lowest.addr(), size))
    }
}

#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "netbsd", target_os = "freebsd")))]
#[cold]
fn ask() -> Option<(usize, usize)> {
    cfg_select! {
        target_vendor = "apple" => {
            // SAFETY: the thread is this one. Apple's address is that of the top.
            let (top, size) = unsafe {
                let thread = libc::pthread_self();
                (libc::pthread_get_stackaddr_np(thread).addr(), libc::pthread_get_stacksize_np(thread))
            };
            Some((top - size, size))
        }
        _ => Some((0, 0)),
    }
}
