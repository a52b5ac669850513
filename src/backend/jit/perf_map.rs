//! The list of generated functions that Linux's `perf` reads.
//!
//! Cranelift adds to it when `perf record` has set `PERF_BUILDID_DIR`, and panics if it cannot open the file.

use std::fs::File;
use std::{env, process};

use esojit_runtime::Stop;

/// Checks that the file can be opened, if it has been asked for.
pub(super) fn check() -> Result<(), Stop> {
    if env::var_os("PERF_BUILDID_DIR").is_none() {
        return Ok(());
    }
    let path = format!("/tmp/perf-{}.map", process::id());
    let file = File::options().create(true).append(true).open(&path);
    file.map(drop).map_err(|error| Stop::io(&format!("write `{path}`, as PERF_BUILDID_DIR asks"), &error))
}
