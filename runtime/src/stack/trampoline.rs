//! Changes stacks on Linux, in a frame that every debugger can unwind.
//!
//! gdb takes a caller's frame at a lower address for a corrupt stack, unless that is a signal's frame or is called
//! `__morestack`, as GCC's own switch of stacks is. `corosensei` chooses the first, and backtraces then show
//! `<signal handler called>`. This chooses the second. The symbol is local, so it replaces nothing of GCC's.

use std::any::Any;
use std::arch::naked_asm;
use std::panic::{self, AssertUnwindSafe};

use corosensei::stack::{DefaultStack, Stack};

/// The stack that [`switch`] has left, by the lowest address that is in use there.
#[repr(transparent)]
pub(super) struct Parent(usize);

/// Runs `work` on `stack`.
pub(super) fn switch(stack: &mut DefaultStack, work: &mut dyn FnMut(&Parent)) {
    // SAFETY: the stack is borrowed, so nothing else runs on it.
    unsafe { run_below(stack.base().get(), work) }
}

impl Parent {
    /// Runs `work` on the unused part of that stack.
    ///
    /// # Safety
    /// No other call of this may be under way.
    pub(super) unsafe fn run(&self, work: &mut dyn FnMut()) {
        // SAFETY: the parent waits in `trampoline`, which keeps nothing below this address.
        unsafe { run_below(self.0, &mut |_| work()) }
    }
}

struct Job<'a> {
    work: &'a mut dyn FnMut(&Parent),
    panic: Option<Box<dyn Any + Send>>,
}

/// # Safety
/// `top` must be aligned to 16, and have unused stack below it.
unsafe fn run_below(top: usize, work: &mut dyn FnMut(&Parent)) {
    extern "C" fn start(job: &mut Job<'_>, parent: Parent) {
        job.panic = panic::catch_unwind(AssertUnwindSafe(|| (job.work)(&parent))).err();
    }
    let mut job = Job { work, panic: None };
    // SAFETY: the caller has vouched for the stack, and `start` does not unwind.
    unsafe { trampoline(&mut job, top, start) };
    if let Some(payload) = job.panic {
        panic::resume_unwind(payload);
    }
}

/// Calls `start` with the stack pointer at `top`. The frame pointer keeps the old one.
#[unsafe(naked)]
unsafe extern "C" fn trampoline(job: &mut Job<'_>, top: usize, start: extern "C" fn(&mut Job<'_>, Parent)) {
    macro_rules! function {
        ($prologue:literal, $body:literal) => {
            naked_asm!(
                ".cfi_startproc",
                $prologue,
                ".type __morestack, %function",
                "__morestack:",
                $body,
                ".size __morestack, . - __morestack",
                ".cfi_endproc",
            )
        };
    }
    cfg_select! {
        target_arch = "x86_64" => function!(
            "push rbp
             .cfi_def_cfa_offset 16
             .cfi_offset rbp, -16
             mov rbp, rsp
             .cfi_def_cfa_register rbp",
            "mov rsp, rsi
             mov rsi, rbp
             call rdx
             mov rsp, rbp
             pop rbp
             .cfi_def_cfa rsp, 8
             ret"
        ),
        target_arch = "aarch64" => function!(
            "stp x29, x30, [sp, -16]!
             .cfi_def_cfa_offset 16
             .cfi_offset x29, -16
             .cfi_offset x30, -8
             mov x29, sp
             .cfi_def_cfa_register x29",
            "mov sp, x1
             mov x1, x29
             blr x2
             mov sp, x29
             ldp x29, x30, [sp], 16
             .cfi_def_cfa sp, 0
             .cfi_restore x29
             .cfi_restore x30
             ret"
        ),
        target_arch = "riscv64" => function!(
            "addi sp, sp, -16
             .cfi_def_cfa_offset 16
             sd ra, 8(sp)
             sd s0, 0(sp)
             .cfi_offset ra, -8
             .cfi_offset s0, -16
             addi s0, sp, 16
             .cfi_def_cfa s0, 0",
            "mv sp, a1
             addi a1, s0, -16
             jalr a2
             addi sp, s0, -16
             .cfi_def_cfa sp, 16
             ld ra, 8(sp)
             ld s0, 0(sp)
             addi sp, sp, 16
             .cfi_def_cfa_offset 0
             .cfi_restore ra
             .cfi_restore s0
             ret"
        ),
    }
}
