//! Builds the runtime a second time, as the static library that the crate carries inside it. That is
//! how `esojit build` links executables with no checkout and no Rust at hand.

use std::env;
use std::path::PathBuf;
use std::process::Command;

/// Small and self-contained: unused code goes, and nothing unwinds into C.
const PROFILE: [(&str, &str); 6] = [
    ("OPT_LEVEL", "3"),
    ("LTO", "true"),
    ("CODEGEN_UNITS", "1"),
    ("PANIC", "abort"),
    ("DEBUG", "false"),
    ("INCREMENTAL", "false"),
];

/// What the outer build sets for its own crates: Clippy's driver, sanitizers, coverage.
const NOT_INHERITED: [&str; 4] =
    ["RUSTC_WORKSPACE_WRAPPER", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_BUILD_DIR"];

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}")).into()
}

fn main() {
    let (runtime, target) = (variable("DEP_ESOJIT_RUNTIME_FOLDER"), variable("TARGET"));
    let folder = variable("OUT_DIR").join("runtime");

    let mut cargo = Command::new(variable("CARGO"));
    cargo
        .args(["rustc", "--release", "--lib", "--crate-type", "staticlib", "--manifest-path"])
        .arg(runtime.join("Cargo.toml"));
    cargo.arg("--target").arg(&target).arg("--target-dir").arg(&folder);
    cargo.envs(PROFILE.map(|(key, value)| (format!("CARGO_PROFILE_RELEASE_{key}"), value)));
    for name in NOT_INHERITED {
        cargo.env_remove(name);
    }
    let status = cargo.status().expect("Cargo can run itself");
    assert!(status.success(), "the runtime's static library did not build");

    let archive = folder.join(target).join("release/libesojit_runtime.a");
    println!("cargo::rustc-env=ESOJIT_RUNTIME_ARCHIVE={}", archive.display());
    for input in ["Cargo.toml", "src"] {
        println!("cargo::rerun-if-changed={}", runtime.join(input).display());
    }
}
