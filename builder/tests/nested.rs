//! A build script calls the builder under a user's configuration. The runtime is a tiny stand-in, with one
//! dependency from a folder of vendored crates.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use tempfile::TempDir;

const BUILD_SCRIPT: &str = r#"
use esojit_runtime_builder::{Library, Versions, build};

fn main() {
    let path = |name| std::path::PathBuf::from(std::env::var(name).unwrap());
    let (target, folder) = (std::env::var("TARGET").unwrap(), path("OUT_DIR").join("nested"));
    let runtime = &path("RUNTIME");
    let library = build(&path("CARGO"), Library::Runtime { runtime }, &target, &folder, Versions::Downloaded).unwrap();
    std::fs::copy(library, path("RESULT")).unwrap();
    println!("cargo::rerun-if-changed=missing");
}
"#;

const RUNTIME: &str = r#"
#![no_std]

#[cfg(feature = "static-library")]
#[unsafe(no_mangle)]
extern "C" fn esojit_origin(index: usize) -> *const u8 {
    part::origin()[index..].as_ptr()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
"#;

const VENDORED_SOURCES: &str = "
source.crates-io.replace-with = 'vendored'
source.vendored.directory = 'vendor'
";

/// A folder with a Cargo home, and the workspace `app`, whose build script builds the runtime.
struct User(TempDir);

impl User {
    fn new() -> Self {
        let user = Self(TempDir::new().unwrap());
        let builder = env!("CARGO_MANIFEST_DIR");
        let rest = format!("[workspace]\n[build-dependencies.esojit-runtime-builder]\npath = {builder:?}");
        user.package("app", "app", "1.0.0", &rest, "");
        user.write("app/build.rs", BUILD_SCRIPT);
        user.write("app/.cargo/config.toml", VENDORED_SOURCES);
        user.vendor_part("1.0.1");
        user
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn write(&self, path: &str, text: &str) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), text).unwrap();
    }

    fn package(&self, folder: &str, name: &str, version: &str, rest: &str, code: &str) {
        let head = format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '2024'");
        self.write(&format!("{folder}/Cargo.toml"), &format!("{head}\n{rest}"));
        self.write(&format!("{folder}/src/lib.rs"), code);
        self.write(&format!("{folder}/.cargo-checksum.json"), r#"{"files": {}}"#);
    }

    fn vendor_part(&self, version: &str) {
        let code = format!("#![no_std] pub fn origin() -> &'static [u8] {{ b\"part {version}\" }}");
        self.package(&format!("app/vendor/part-{version}"), "part", version, "", &code);
    }

    /// Like the real one, it has a build script.
    fn add_runtime(&self, folder: &str) {
        let rest = "[features]\nstatic-library = []\n[dependencies]\npart = '1'";
        self.package(folder, "esojit-runtime", "0.1.0", rest, RUNTIME);
        self.write(&format!("{folder}/build.rs"), "fn main() {}");
    }

    fn lock_part(&self, folder: &str, version: &str) {
        let source = "registry+https://github.com/rust-lang/crates.io-index";
        let text = format!(
            "version = 4
            [[package]]\nname = 'esojit-runtime'\nversion = '0.1.0'\ndependencies = ['part']
            [[package]]\nname = 'part'\nversion = '{version}'\nsource = '{source}'"
        );
        self.write(&format!("{folder}/Cargo.lock"), &text);
    }

    /// Builds `folder` for release from within `app`, and returns the runtime's library. The sources must not change.
    fn build_from(&self, folder: &str, runtime: &str, variables: &[(&str, &str)]) -> Vec<u8> {
        let sources = self.path(runtime).join("..");
        let before = contents(&sources);
        let mut cargo = Command::new(env!("CARGO"));
        cargo.env_clear().envs(env::vars_os().filter(|(name, _)| {
            !["CARGO", "ESOJIT", "RUSTFLAGS"].iter().any(|start| name.to_string_lossy().starts_with(start))
        }));
        cargo.env("CARGO_HOME", self.path("home")).env("CARGO_NET_OFFLINE", "true");
        cargo.env("RUNTIME", self.path(runtime)).env("RESULT", self.path("result"));
        cargo.envs(variables.iter().copied()).current_dir(self.path("app"));
        cargo.args(["build", "--release", "--target-dir=target", "--manifest-path"]);
        cargo.arg(self.path(folder).join("Cargo.toml")).stderr(fs::File::create(self.path("log")).unwrap());

        let (mut child, start) = (cargo.spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(120) {
            thread::sleep(Duration::from_millis(20));
        }
        child.kill().unwrap();
        let status = child.wait().unwrap();
        assert!(status.success(), "{status}\n{}", fs::read_to_string(self.path("log")).unwrap());
        assert!(contents(&sources) == before, "the build has written into {}", sources.display());
        let library = fs::read(self.path("result")).unwrap();
        fs::remove_file(self.path("result")).unwrap();
        library
    }

    fn build(&self, runtime: &str) -> Vec<u8> {
        self.build_from("app", runtime, &[])
    }
}

fn contents(path: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let Ok(entries) = fs::read_dir(path) else { return vec![(path.into(), fs::read(path).unwrap())] };
    let mut files = Vec::from_iter(entries.flat_map(|entry| contents(&entry.unwrap().path())));
    files.sort();
    files
}

#[track_caller]
fn assert_has(library: &[u8], text: &str) {
    assert!(library.windows(text.len()).any(|window| window == text.as_bytes()), "there is no {text:?}");
}

#[test]
fn a_shared_build_folder_is_not_waited_for() {
    let user = User::new();
    user.add_runtime("esojit/runtime");
    user.write("home/config.toml", "build.build-dir = 'shared'");
    assert_has(&user.build("esojit/runtime"), "esojit_origin");
}

#[test]
fn flags_and_profiles_do_not_change_the_library() {
    let user = User::new();
    user.add_runtime("esojit/runtime");
    let plain = user.build("esojit/runtime");
    let check = |config: &str, variables: &[(&str, &str)]| {
        user.write("home/config.toml", config);
        assert!(user.build_from("app", "esojit/runtime", variables) == plain, "{config} {variables:?}");
    };
    check("build.rustflags = ['-Ctarget-cpu=native']", &[("CARGO_BUILD_RUSTFLAGS", "-Copt-level=0")]);
    check("target.'cfg(all())'.rustflags = ['-Copt-level=0']", &[]);
    check("", &[("RUSTFLAGS", "-Copt-level=0"), ("CARGO_INCREMENTAL", "1")]);
    let settings = "opt-level = 1\ndebug = true\nstrip = true\nsplit-debuginfo = 'packed'\ncodegen-units = 3
        debug-assertions = true\noverflow-checks = true\nincremental = true";
    let tables = ["", ".package.'*'", ".package.part", ".package.esojit-runtime"];
    let config = tables.map(|table| format!("[profile.release{table}]\n{settings}\n")).concat();
    check(&config, &[("CARGO_PROFILE_RELEASE_LTO", "off"), ("CARGO_PROFILE_RELEASE_PANIC", "unwind")]);
}

#[test]
fn a_vendored_runtime_takes_the_versions_that_were_vendored_with_it() {
    let user = User::new();
    user.add_runtime("app/vendor/esojit-runtime");
    user.lock_part("app/vendor/esojit-runtime", "1.0.0");
    assert_has(&user.build("app/vendor/esojit-runtime"), "part 1.0.1");
}

#[test]
fn a_copy_inside_another_workspace_keeps_its_locked_versions_and_needs_none_of_its_other_crates() {
    let user = User::new();
    user.vendor_part("1.0.0");
    let workspace = "[workspace]\nmembers = ['runtime']\n[dev-dependencies]\nnot-vendored = '1'";
    user.package("app/copies/esojit", "esojit", "0.1.0", workspace, "");
    user.add_runtime("app/copies/esojit/runtime");
    user.lock_part("app/copies/esojit", "1.0.0");
    assert_has(&user.build("app/copies/esojit/runtime"), "part 1.0.0");
}

#[test]
fn the_projects_sources_and_linker_serve_a_package_that_lies_outside_it() {
    let user = User::new();
    user.add_runtime("esojit/runtime");
    fs::create_dir(user.path("outside")).unwrap();
    for name in ["Cargo.toml", "build.rs", "src"] {
        fs::rename(user.path("app").join(name), user.path("outside").join(name)).unwrap();
    }
    user.write("app/tools/linker", "#!/bin/sh\necho \"$@\" >> \"$0.log\"\nexec cc \"$@\"\n");
    fs::set_permissions(user.path("app/tools/linker"), fs::Permissions::from_mode(0o755)).unwrap();
    let config = format!("{VENDORED_SOURCES}target.'cfg(all())'.linker = 'tools/linker'");
    user.write("app/.cargo/config.toml", &config);
    assert_has(&user.build_from("outside", "esojit/runtime", &[]), "part 1.0.1");
    assert_has(&fs::read(user.path("app/tools/linker.log")).unwrap(), "/nested/");
}
