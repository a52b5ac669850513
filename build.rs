//! Builds the runtime a second time, as the static library that the crate carries inside it. That is
//! how `esojit build` links executables with no checkout and no Rust at hand. It also chooses the command's unwinder.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use esojit_runtime_builder::{Versions, build, seal};

/// Names a library to carry, in place of building one.
const PREBUILT: &str = "ESOJIT_RUNTIME_LIBRARY";

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}")).into()
}

fn main() {
    let (target, out) = (env::var("TARGET").expect("Cargo sets TARGET"), variable("OUT_DIR"));
    println!("cargo::rerun-if-env-changed={PREBUILT}");
    let library = match env::var_os(PREBUILT).map(PathBuf::from) {
        Some(library) => {
            println!("cargo::rerun-if-changed={}", library.display());
            library
        }
        None => build_library(&target, &out),
    };
    println!("cargo::rustc-env=ESOJIT_RUNTIME_ARCHIVE={}", compress(&library, &out).display());
    if target.ends_with("-linux-gnu") {
        link_unwinder_statically(&out);
    }
}

fn build_library(target: &str, out: &Path) -> PathBuf {
    let runtime = variable("DEP_ESOJIT_RUNTIME_FOLDER");
    for input in ["Cargo.toml", "src"] {
        println!("cargo::rerun-if-changed={}", runtime.join(input).display());
    }
    let plain = build(&variable("CARGO"), &runtime, target, &out.join("runtime"), Versions::Downloaded)
        .unwrap_or_else(|error| panic!("{error}"));
    seal(&plain, target, out).unwrap_or_else(|error| {
        let reason = error.to_string().replace('\n', " ");
        println!("cargo::warning=the runtime library will link into C but not into Rust: {reason}");
        plain
    })
}

/// A deflated copy of `library`. Every Premier and Nibi executable carries it too.
fn compress(library: &Path, out: &Path) -> PathBuf {
    const LEVEL: u8 = 6;
    let bytes = fs::read(library).unwrap_or_else(|error| panic!("{}: {error}", library.display()));
    let copy = out.join("runtime.deflate");
    fs::write(&copy, miniz_oxide::deflate::compress_to_vec(&bytes, LEVEL)).expect("OUT_DIR is writable");
    copy
}

/// Spares each start of the command the loading of `libgcc_s`, if the C compiler has a static unwinder. Rust always
/// asks for the shared one, so the linker is given a script of that name to find first.
fn link_unwinder_statically(out: &Path) {
    let linker = env::var_os("RUSTC_LINKER").unwrap_or_else(|| "cc".into());
    let found = Command::new(linker).arg("-print-file-name=libgcc_eh.a").output();
    if found.is_ok_and(|found| found.stdout.starts_with(b"/")) {
        let folder = out.join("unwinder");
        let written = fs::create_dir_all(&folder)
            .and_then(|()| fs::write(folder.join("libgcc_s.so"), "GROUP(-lgcc_eh -lgcc)\n"));
        written.expect("OUT_DIR is writable");
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}
