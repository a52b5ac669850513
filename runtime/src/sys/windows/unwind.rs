//! Unwind data for code that is in no file. Without it, neither an exception nor a debugger gets past that code.

use windows_sys::Win32::System::Diagnostics::Debug::{RtlAddFunctionTable, RtlDeleteFunctionTable};

/// Entries that the system consults until this is dropped.
pub struct FunctionTable(Box<[[u32; 3]]>);

impl FunctionTable {
    /// Each entry is a function's start, its end, and its description, as offsets from `base`. Returns `None` if the
    /// system is out of memory.
    ///
    /// # Safety
    /// The code and the descriptions must outlive the table.
    pub unsafe fn register(base: usize, mut entries: Box<[[u32; 3]]>) -> Option<Self> {
        entries.sort_unstable();
        // SAFETY: an entry has the layout of a `RUNTIME_FUNCTION`, and the box's contents do not move.
        unsafe { RtlAddFunctionTable(entries.as_ptr().cast(), entries.len() as u32, base as u64) }
            .then(|| Self(entries))
    }
}

impl Drop for FunctionTable {
    fn drop(&mut self) {
        // SAFETY: this is the table that was registered.
        unsafe { RtlDeleteFunctionTable(self.0.as_ptr().cast()) };
    }
}
