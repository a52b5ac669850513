//! Changes stacks through `corosensei`, which on Windows also tells the system where the stack is.

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// The stack that [`switch`] has left. It is kept as a pointer so that it needs no lifetime.
pub(super) struct Parent(*const Yielder<(), ()>);

/// Runs `work` on `stack`.
pub(super) fn switch(stack: &mut DefaultStack, work: &mut dyn FnMut(&Parent)) {
    // SAFETY: the coroutine never yields, so it has ended before anything that it borrows.
    unsafe { Coroutine::<(), (), (), _>::with_stack_unchecked(stack, |yielder, ()| work(&Parent(yielder))) }
        .resume(());
}

impl Parent {
    /// Runs `work` on the unused part of that stack.
    ///
    /// # Safety
    /// No other call of this may be under way.
    pub(super) unsafe fn run(&self, work: &mut dyn FnMut()) {
        struct Work<'a>(&'a mut dyn FnMut());
        // SAFETY: the work stays on this thread. `corosensei` asks for `Send` only to rule out a second call.
        unsafe impl Send for Work<'_> {}
        let work = Work(work);
        // SAFETY: a `Parent` is only lent out while its coroutine runs.
        unsafe { &*self.0 }.on_parent_stack(move || ({ work }.0)());
    }
}
