//! Builds the runtime a second time, as the static library that the crate carries inside it. That is
//! how `esojit build` links executables with no checkout and no Rust at hand.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const LIBRARY: &str = "libesojit_runtime.a";

/// Small and self-contained: unused code goes, and nothing unwinds into C. The runtime's level also applies to
/// the parts of the standard library that every executable carries.
const PROFILE: [&str; 9] = [
    "opt-level=3",
    "lto=true",
    "codegen-units=1",
    "panic='abort'",
    "debug=false",
    "incremental=false",
    "package.esojit-runtime.opt-level='s'",
    "package.annotate-snippets.opt-level='z'",
    "package.strsim.opt-level='z'",
];

/// What the outer build sets for its own crates: Clippy's driver, sanitizers, coverage.
const NOT_INHERITED: [&str; 4] =
    ["RUSTC_WORKSPACE_WRAPPER", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_BUILD_DIR"];

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}")).into()
}

fn main() {
    let (runtime, out) = (variable("DEP_ESOJIT_RUNTIME_FOLDER"), variable("OUT_DIR"));
    // CI checks several sets of features, each with its own `OUT_DIR`, and lets them share this build.
    let folder = env::var_os("ESOJIT_RUNTIME_TARGET_DIR").map_or_else(|| out.join("runtime"), PathBuf::from);
    let plain = build(&runtime, &folder);
    let archive = seal(&plain, &out).unwrap_or_else(|| {
        println!(
            "cargo::warning=without `ar` and `objcopy`, the runtime library links into C but not into Rust"
        );
        plain
    });
    println!("cargo::rustc-env=ESOJIT_RUNTIME_ARCHIVE={}", compress(&archive, &out).display());
    for input in ["Cargo.toml", "src"] {
        println!("cargo::rerun-if-changed={}", runtime.join(input).display());
    }
}

fn build(runtime: &Path, folder: &Path) -> PathBuf {
    let (mut cargo, target) = (Command::new(variable("CARGO")), variable("TARGET"));
    cargo.args(["rustc", "--release", "--lib", "--crate-type=staticlib", "--features=static-library"]);
    cargo.arg("--manifest-path").arg(runtime.join("Cargo.toml"));
    cargo.arg("--target").arg(&target).arg("--target-dir").arg(folder);
    cargo.args(PROFILE.map(|setting| format!("--config=profile.release.{setting}")));
    for name in NOT_INHERITED {
        cargo.env_remove(name);
    }
    let status = cargo.status().expect("Cargo can run itself");
    assert!(status.success(), "the runtime's static library did not build");
    folder.join(target).join("release").join(LIBRARY)
}

/// A library that defines nothing but `esojit_*`. The plain one has symbols of Rust's standard library,
/// which clash with a Rust host's, and copies of C's math functions, which would replace a C host's.
fn seal(plain: &Path, out: &Path) -> Option<PathBuf> {
    let run = |command: &mut Command| {
        command.current_dir(out).output().ok().filter(|output| output.status.success())
    };
    let members = String::from_utf8(run(Command::new("ar").arg("t").arg(plain))?.stdout).ok()?;
    let member = members.lines().find(|name| name.starts_with("esojit_runtime"))?;
    run(Command::new("ar").arg("x").arg(plain).arg(member))?;
    let options = "--strip-debug --wildcard --keep-global-symbol=esojit_* -R .group -R .llvm*";
    run(Command::new("objcopy").args(options.split(' ')).args([member, "runtime.o"]))?;
    let _ = fs::remove_file(out.join(LIBRARY));
    run(Command::new("ar").args(["crsD", LIBRARY, "runtime.o"]))?;
    Some(out.join(LIBRARY))
}

/// A deflated copy of `archive`. Every Premier and Nibi executable carries it too.
fn compress(archive: &Path, out: &Path) -> PathBuf {
    const LEVEL: u8 = 6;
    let (bytes, copy) = (fs::read(archive).expect("the library has been built"), out.join("runtime.deflate"));
    fs::write(&copy, miniz_oxide::deflate::compress_to_vec(&bytes, LEVEL)).expect("OUT_DIR is writable");
    copy
}
