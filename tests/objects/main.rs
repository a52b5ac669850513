//! Object files, executables and listings. A test that needs more than `cc` is ignored by default.

#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports, reason = "some tests need Linux"))]

#[path = "../support/mod.rs"]
mod support;

#[cfg(target_os = "linux")]
mod breakpoints;
#[cfg(target_os = "linux")]
mod calls;
#[cfg(target_os = "linux")]
mod compatibility;
#[cfg(target_os = "linux")]
mod debugging;
#[cfg(target_os = "linux")]
mod executables;
mod formats;
#[cfg(target_os = "linux")]
mod hosts;
#[cfg(target_os = "linux")]
mod interpreted;
mod listings;
#[cfg(target_os = "linux")]
mod refusals;
#[cfg(target_os = "linux")]
mod runtimes;

use std::path::{Path, PathBuf};

use support::{Outcome, ROOT, Sandbox, finish};

/// The input for the programs in `v1`.
const TOUR_INPUT: &str = "7\n55357\nsome text\n0.5\n";

/// What follows the objects in a link, once `esojit runtime --out rt` has run.
const LIBRARIES: &str = "-Irt rt/libesojit_runtime.a rt/libesojit_interpreters.a -lm";

fn in_repository(path: &str) -> PathBuf {
    Path::new(ROOT).join(path)
}

impl Sandbox {
    fn copy(&self, path: &str) {
        let path = in_repository(path);
        self.write(path.file_name().unwrap(), std::fs::read(&path).unwrap());
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn shell(&self, line: &str) -> Outcome {
        finish(self.command("sh").args(["-c", line]), "")
    }
}
