//! Each archive works on its system, and builds for the others in one command.

use std::fs;

use crate::support::{Sandbox, entries};
use crate::{AARCH64, HOST, WINDOWS, installed};

const HELLO: &str = "prefix/share/doc/esojit/examples/hello";

fn runtimes(sandbox: &Sandbox) -> Vec<String> {
    let folders = entries(sandbox.path("prefix/lib/esojit")).into_iter();
    folders.map(|folder| folder.file_name().unwrap().display().to_string()).collect()
}

#[test]
#[ignore = "needs the archives, qemu and Wine"]
fn this_machine_s_builds_for_the_others() {
    let sandbox = installed(HOST);
    assert_eq!(runtimes(&sandbox), [AARCH64, WINDOWS]);
    // The installation is found through a link.
    std::os::unix::fs::symlink(sandbox.path("prefix/bin/esojit"), sandbox.path("link")).unwrap();
    for language in ["ska", "fispel", "pris", "prem", "nibi"] {
        let expected = sandbox.start(&format!("./link {HELLO}.{language}"));
        expected.shows("Hello");
        for (target, start) in [(AARCH64, "qemu-aarch64 hello"), (WINDOWS, "wine hello.exe")] {
            sandbox.start(&format!("./link build --target {target} {HELLO}.{language}")).succeeds_with("");
            sandbox.start(start).succeeds_with(&expected.stdout);
            let file = start.split_once(' ').unwrap().1;
            assert!(fs::metadata(sandbox.path(file)).unwrap().len() < 2_000_000, "{language} {target}");
        }
    }
}

#[test]
#[ignore = "needs the archives"]
fn a_missing_linker_or_runtime_is_named_with_its_remedy() {
    let sandbox = installed(HOST);
    for (target, package) in [(AARCH64, "gcc-aarch64-linux-gnu"), (WINDOWS, "gcc-mingw-w64-x86-64")] {
        let line = format!("prefix/bin/esojit build --target {target} {HELLO}.ska");
        crate::finish(sandbox.line(&line).env("PATH", ""), "")
            .exits(2)
            .says("cannot run the linker")
            .says(package);
        fs::remove_dir_all(sandbox.path("prefix/lib/esojit").join(target)).unwrap();
        sandbox.start(&line).exits(2).says(&format!("prefix/lib/esojit/{target}/")).says("release archive");
    }
}

#[test]
#[ignore = "needs the archives, qemu and Wine"]
fn the_one_for_aarch64_runs_programs_and_builds_for_the_others() {
    let sandbox = installed(AARCH64);
    assert_eq!(runtimes(&sandbox), [WINDOWS, HOST]);
    let esojit = |line: &str| sandbox.start(&format!("qemu-aarch64 prefix/bin/esojit {line}"));
    esojit(&format!("run --engine jit {HELLO}.ska")).succeeds_with("Hello, World!\n");
    for (target, start) in [(HOST, "./hello"), (WINDOWS, "wine hello.exe")] {
        esojit(&format!("build --target {target} {HELLO}.ska")).succeeds_with("");
        sandbox.start(start).succeeds_with("Hello, World!\n");
    }
}

#[test]
#[ignore = "needs the archives and Wine"]
fn the_one_for_windows_runs_and_builds_programs() {
    let sandbox = installed(WINDOWS);
    assert_eq!(runtimes(&sandbox), [AARCH64, HOST]);
    for language in ["ska", "nibi"] {
        let expected = sandbox.start(&format!("wine prefix/bin/esojit.exe {HELLO}.{language}"));
        expected.shows("Hello").exits(0);
        sandbox.start(&format!("wine prefix/bin/esojit.exe build {HELLO}.{language}")).succeeds_with("");
        sandbox.start("wine hello.exe").succeeds_with(&expected.stdout);
    }
}
