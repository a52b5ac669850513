//! Objects that an earlier release emitted link with today's runtime.
//!
//! In `v1`, `v1.1` and `v1.2`, `NAME.o` was made from `NAME` for x86-64 Linux, with `--symbol program`. Never make one again:
//! they stand for the files that users have kept. All have version 1 of the ABI. Those in `v1.1` also use what it
//! gained later: tables, lent items and cancelling. `v1.1/esojit.h` is the header that came with them. Those
//! in `v1.2` are for the interpreters, and the files there that have no object are imports.

use std::fs;

use crate::support::{Sandbox, entries, finish};
use crate::{TOUR_INPUT, in_repository};

const LINK: &str = "esojit runtime --out rt && cc main.c program.o rt/libesojit_runtime.a -lm";

fn host_of(object: &[u8]) -> Sandbox {
    let sandbox = Sandbox::with("program.o", object);
    sandbox.write("main.c", "int program(const void *);\nint main(void) { return program(0); }\n");
    sandbox
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn objects_of_version_1_behave_as_their_sources() {
    let objects = ["tests/objects/v1", "tests/objects/v1.1"]
        .into_iter()
        .flat_map(|folder| entries(in_repository(folder)))
        .filter(|path| path.extension().unwrap() == "o" && !path.ends_with("endless.33.o"));
    let objects = Vec::from_iter(objects);
    assert_eq!(objects.len(), 14);
    for object in objects {
        let (sandbox, name) = (host_of(&fs::read(&object).unwrap()), object.file_stem().unwrap());
        sandbox.write(name, fs::read(object.with_extension("")).unwrap());
        sandbox.shell(LINK).succeeds_with("");
        let expected = finish(sandbox.esojit(["run", "--engine", "interp"]).arg(name), TOUR_INPUT);
        let outcome = finish(&mut sandbox.command(sandbox.path("a.out")), TOUR_INPUT);
        outcome.prints(&expected.stdout).exits(expected.status);
        assert_eq!(outcome.stderr, expected.stderr);
    }
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn a_cancellable_object_of_version_1_is_cancelled() {
    let sandbox = host_of(&fs::read(in_repository("tests/objects/v1.1/endless.33.o")).unwrap());
    sandbox.copy("tests/objects/v1.1/esojit.h");
    // The flag goes up after the last call of the runtime, so only the object's own loop can see it.
    let main = r#"#include <signal.h>
        #include <unistd.h>
        #include "esojit.h"
        int program(const esojit_host *);
        static volatile int cancel;
        static void raise_flag(int signal) { cancel = 1; }
        static ptrdiff_t give(void *context, char *buffer, size_t capacity) {
            buffer[0] = '1', buffer[1] = ' ';
            ualarm(100000, 0);
            return 2;
        }
        int main(void) {
            esojit_host host = ESOJIT_HOST_INIT;
            host.read = give, host.cancel = &cancel;
            signal(SIGALRM, raise_flag);
            return program(&host);
        }"#;
    sandbox.write("main.c", main);
    sandbox.shell(LINK).succeeds_with("");
    sandbox.shell("exec ./a.out").exits(130).says("interrupted").says("endless.33:2:");
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn interpreted_objects_of_version_1_behave_as_their_sources() {
    for name in ["tour.nibi", "tour.prem"] {
        let sandbox = host_of(&fs::read(in_repository(&format!("tests/objects/v1.2/{name}.o"))).unwrap());
        sandbox.shell(&LINK.replace("libesojit_runtime", "libesojit_interpreters")).succeeds_with("");
        let expected =
            finish(sandbox.esojit([name]).current_dir(in_repository("tests/objects/v1.2")), TOUR_INPUT);
        let outcome = finish(&mut sandbox.command(sandbox.path("a.out")), TOUR_INPUT);
        assert_eq!(outcome.prints(&expected.stdout).exits(1).stderr, expected.stderr);
    }
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn the_callbacks_of_an_object_of_version_1_are_on_the_caller_s_stack() {
    let sandbox = host_of(&fs::read(in_repository("tests/objects/v1/calls.33.o")).unwrap());
    sandbox.write("main.c", fs::read(in_repository("tests/objects/stacks.c")).unwrap());
    sandbox.shell(&format!("{LINK} -Irt && ./a.out")).succeeds_with("");
}

#[test]
fn an_object_of_another_version_fails_to_link() {
    let mut object = Sandbox::with("p.ska", "oi").run("build --emit obj --symbol program -o - p.ska").stdout;
    while let Some(at) = object.windows(10).position(|window| window == b"esojit_v1_") {
        object[at + 8] = b'9';
    }
    host_of(&object).shell(LINK).exits(1).says("esojit_v9_call");
}
