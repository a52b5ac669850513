//! Shows a machine to errors, to `D`, to the debugger and to the profiler.

mod observe;
pub(super) mod report;
pub(super) mod sites;
