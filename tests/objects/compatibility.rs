//! Objects that an earlier release emitted link with today's runtime.
//!
//! `v1/NAME.o` was made from `v1/NAME` for x86-64 Linux, with `--symbol program`. Never make one again:
//! they stand for the files that users have kept.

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
    let objects = entries(in_repository("tests/objects/v1"))
        .into_iter()
        .filter(|path| path.extension().unwrap() == "o");
    let objects = Vec::from_iter(objects);
    assert_eq!(objects.len(), 5);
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
fn an_object_of_another_version_fails_to_link() {
    let mut object = Sandbox::with("p.ska", "oi").run("build --emit obj --symbol program -o - p.ska").stdout;
    while let Some(at) = object.windows(10).position(|window| window == b"esojit_v1_") {
        object[at + 8] = b'9';
    }
    host_of(&object).shell(LINK).exits(1).says("esojit_v9_call");
}
