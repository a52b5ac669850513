//! Builds the runtime and the interpreters a second time, as the static libraries that the crate carries inside it.
//! That is how `esojit build` links with no checkout and no Rust at hand. It also chooses the command's unwinder.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use esojit_runtime_builder::{Library, Versions, build, seal};

/// Names a runtime library to carry, in place of building one. The interpreters' is taken from beside it, and is
/// left empty if it is not there.
const PREBUILT: &str = "ESOJIT_RUNTIME_LIBRARY";

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}")).into()
}

fn main() {
    let (target, out) = (&env::var("TARGET").expect("Cargo sets TARGET"), &variable("OUT_DIR"));
    println!("cargo::rerun-if-env-changed={PREBUILT}");
    let [runtime, languages] = &["DEP_ESOJIT_RUNTIME_FOLDER", "DEP_ESOJIT_LANGUAGES_FOLDER"].map(variable);
    let libraries = [Library::Runtime { runtime }, Library::Interpreters { runtime, languages }];
    let (paths, inputs) = match env::var_os(PREBUILT).map(PathBuf::from) {
        Some(named) => {
            let beside = Some(named.with_file_name(libraries[1].file_name())).filter(|path| path.exists());
            let paths = [Some(named), beside];
            (paths.clone(), Vec::from_iter(paths.into_iter().flatten()))
        }
        None => {
            let inputs =
                [runtime, languages].map(|folder| ["Cargo.toml", "src"].map(|input| folder.join(input)));
            // Cargo starts this script late, so one after the other they would leave a core idle.
            let paths = thread::scope(|scope| {
                let builds =
                    libraries.map(|library| scope.spawn(move || build_library(library, target, out)));
                builds.map(|build| Some(build.join().expect("the library builds")))
            });
            (paths, inputs.concat())
        }
    };
    inputs.iter().for_each(|input| println!("cargo::rerun-if-changed={}", input.display()));
    for (name, path) in ["RUNTIME", "INTERPRETERS"].into_iter().zip(paths) {
        let copy = out.join(format!("{name}.deflate"));
        compress(path.as_deref(), &copy);
        println!("cargo::rustc-env=ESOJIT_{name}_ARCHIVE={}", copy.display());
    }
    if target.ends_with("-linux-gnu") {
        link_unwinder_statically(out);
    }
}

fn build_library(library: Library<'_>, target: &str, out: &Path) -> PathBuf {
    let folder = out.join(library.file_name()).with_extension("");
    fs::create_dir_all(&folder).expect("OUT_DIR is writable");
    let plain = build(&variable("CARGO"), library, target, &folder, Versions::Downloaded)
        .unwrap_or_else(|error| panic!("{error}"));
    seal(library, &plain, target, &folder).unwrap_or_else(|error| {
        let (name, reason) = (library.file_name(), error.to_string().replace('\n', " "));
        println!("cargo::warning={name} will link into C but not into Rust: {reason}");
        plain
    })
}

/// Writes a deflated `copy` of `library`, or of an archive with no members.
fn compress(library: Option<&Path>, copy: &Path) {
    const LEVEL: u8 = 6;
    let read = |path: &Path| fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let bytes = library.map_or(b"!<arch>\n".into(), read);
    fs::write(copy, miniz_oxide::deflate::compress_to_vec(&bytes, LEVEL)).expect("OUT_DIR is writable");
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
