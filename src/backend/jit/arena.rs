//! The memory of a program's machine code.
//!
//! Cranelift's arena panics if the system refuses to make a page writable or executable. So each request is first
//! tried on a mapping of our own, where a refusal is an error.

use std::io;

use cranelift_jit::{ArenaMemoryProvider, BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::ModuleResult;
use esojit_runtime::{Cause, Diagnostic, Stop, os_reason, try_making_executable, try_mapping};

/// Why this process may not run generated code, if it may not. Hardened services deny that.
pub(crate) fn denial() -> Option<String> {
    let error = try_making_executable().err().filter(|error| error.kind() != io::ErrorKind::OutOfMemory)?;
    Some(format!("the system denies executable memory ({})", os_reason(&error)))
}

/// One reservation of address space, whose pages are taken as they are needed.
pub(super) struct Arena(ArenaMemoryProvider);

impl Arena {
    pub fn reserve(bytes: usize) -> Result<Self, Stop> {
        if let Some(reason) = denial() {
            let error = Diagnostic::error(format!("cannot use the JIT: {reason}"));
            return Err(Stop::new(
                Cause::Outside,
                error.help("`--engine auto` and `--engine interp` do without it"),
            ));
        }
        ArenaMemoryProvider::new_with_size(bytes).map(Self).map_err(|_| Stop::out_of_memory())
    }
}

impl JITMemoryProvider for Arena {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        try_mapping(size.max(1))?;
        self.0.allocate(size, align, kind)
    }

    unsafe fn free_memory(&mut self) {
        // SAFETY: the contract is the caller's.
        unsafe { JITMemoryProvider::free_memory(&mut self.0) }
    }

    fn finalize(&mut self, branch_protection: BranchProtection) -> ModuleResult<()> {
        JITMemoryProvider::finalize(&mut self.0, branch_protection)
    }
}
