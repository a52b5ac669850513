//! Memory for the allocations that nobody checks, when the system refuses one in a host's process.
//!
//! Rust would abort there. Those allocations are the runtime's bookkeeping and the text of errors, so a fixed amount
//! lets a call reach its end, or the checked allocation that gives it status 3.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::sync::{Mutex, MutexGuard, PoisonError};

use linked_list_allocator::Heap;

/// The pages cost nothing until they are touched.
pub(crate) const BYTES: usize = 4 << 20;

/// Where the reserve is. Until it is opened, that is at the last addresses, where no block lies.
static START: AtomicPtr<u8> = AtomicPtr::new(CLOSED);
const CLOSED: *mut u8 = ptr::without_provenance_mut(usize::MAX - BYTES);

static HEAP: Mutex<Heap> = Mutex::new(Heap::empty());

/// Whether any thread has ever drawn on it. This is quicker to test than the thread's own flag.
static HAS_SERVED: AtomicBool = AtomicBool::new(false);

thread_local! {
    #[cfg_attr(windows, allow(clippy::missing_const_for_thread_local, reason = "it misreads MinGW's expansion"))]
    static IS_SHORT: Cell<bool> = const { Cell::new(false) };
}

/// Makes the reserve available, at the start of a call. An executable never does, so the linker leaves it out.
pub(crate) fn open() {
    static mut SPACE: [u8; BYTES] = [0; BYTES];
    if START.load(Relaxed) == CLOSED {
        START.store((&raw mut SPACE).cast(), Relaxed);
    }
    if HAS_SERVED.load(Relaxed) {
        IS_SHORT.set(false);
    }
}

/// Whether this thread has drawn on the reserve since [`open`].
#[cfg(all(feature = "static-library", not(feature = "compiled-languages")))]
#[inline]
pub(crate) fn is_short() -> bool {
    HAS_SERVED.load(Relaxed) && IS_SHORT.get()
}

#[inline]
pub(super) fn holds(block: *mut u8) -> bool {
    block.addr().wrapping_sub(START.load(Relaxed).addr()) < BYTES
}

fn heap() -> MutexGuard<'static, Heap> {
    HEAP.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A block of zeros, or null if the reserve is closed or full.
pub(super) fn allocate(layout: Layout) -> *mut u8 {
    let start = START.load(Relaxed);
    if start == CLOSED {
        return ptr::null_mut();
    }
    HAS_SERVED.store(true, Relaxed);
    IS_SHORT.set(true);
    let mut heap = heap();
    if heap.bottom().is_null() {
        // SAFETY: the space is static, and only this heap uses it.
        unsafe { heap.init(start, BYTES) };
    }
    // SAFETY: the block is new, and has that size.
    let zeroed = |block: &NonNull<u8>| unsafe { block.write_bytes(0, layout.size()) };
    heap.allocate_first_fit(layout).inspect(zeroed).map_or(ptr::null_mut(), NonNull::as_ptr)
}

/// # Safety
/// `block` must have come from [`allocate`], for this `layout`.
#[cold]
pub(super) unsafe fn free(block: *mut u8, layout: Layout) {
    // SAFETY: the caller has promised this.
    unsafe { heap().deallocate(NonNull::new_unchecked(block), layout) }
}
