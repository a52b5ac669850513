//! Other systems, as seen from Linux: the release archives, Windows' console, and Apple's file format.
//!
//! `.ci/ports` makes the archives, names their folder in `ESOJIT_ARCHIVES`, sets up Wine, and runs these.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

#[path = "../support/mod.rs"]
mod support;

mod apple;
mod archives;
mod console;
mod windows;

use support::{Sandbox, finish};

const HOST: &str = "x86_64-unknown-linux-gnu";
const AARCH64: &str = "aarch64-unknown-linux-gnu";
const WINDOWS: &str = "x86_64-pc-windows-gnu";

/// A sandbox with the archive for `target` unpacked into its folder `prefix`.
fn installed(target: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let name = format!("esojit-{}-{target}", env!("CARGO_PKG_VERSION"));
    let (suffix, unpack) = if target == WINDOWS { ("zip", "unzip -q") } else { ("tar.gz", "tar -xzf") };
    let script = format!(
        "(cd \"$ESOJIT_ARCHIVES\" && sha256sum -c {name}.{suffix}.sha256) &&
         {unpack} \"$ESOJIT_ARCHIVES/{name}.{suffix}\" && mv {name} prefix"
    );
    finish(sandbox.command("sh").args(["-c", &script]), "").exits(0);
    sandbox
}

impl Sandbox {
    /// The command that `line` spells when it is split at spaces.
    fn line(&self, line: &str) -> std::process::Command {
        let mut words = line.split_whitespace();
        let program = words.next().unwrap();
        let mut command =
            if program.contains('/') { self.command(self.path(program)) } else { self.command(program) };
        command.args(words);
        command
    }

    fn start(&self, line: &str) -> support::Outcome {
        finish(&mut self.line(line), "")
    }
}
