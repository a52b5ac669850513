//! What `build` makes by default. The conformance cases run as executables too.

use std::fs;

use object::{Object, ObjectSection};

use crate::in_repository;
use crate::support::{Sandbox, finish};

#[test]
fn it_is_named_after_its_source_and_needs_nothing_else() {
    let sandbox = Sandbox::with("echo.ska", "1b tp");
    sandbox.run("build echo.ska").succeeds_with("");
    sandbox.shell("rm echo.ska; env -i ./echo --help").succeeds_with("--help");
    assert!(sandbox.read("echo").len() < 520_000);
}

#[test]
fn an_interpreted_program_carries_its_imports() {
    let sandbox = Sandbox::with("main.nibi", "(import \"lib.nibi\") (putln (twice 21))");
    sandbox.write("include/lib.nibi", "(fn twice [n] (* n 2))");
    sandbox.run("build -i include main.nibi").succeeds_with("");
    sandbox.shell("rm -r include main.nibi; ./main --version").succeeds_with("42\n");
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn an_interpreted_program_survives_strip_and_starts_through_the_loader() {
    for file in ["examples/hello.nibi", "examples/hello.prem"] {
        let sandbox = Sandbox::new();
        finish(sandbox.esojit(["build", "--linker", "false", "-o", "a b"]).arg(in_repository(file)), "")
            .succeeds_with("");
        let expected = finish(sandbox.esojit(["run"]).arg(in_repository(file)), "");
        expected.shows("Hello");
        for start in ["'./a b'", "strip 'a b' && './a b'", "/lib64/ld-linux-x86-64.so.2 './a b'"] {
            sandbox.shell(start).succeeds_with(&expected.stdout);
        }
        sandbox.shell("strip -R .esojit 'a b' && './a b' --help").prints("").exits(2).says("damaged");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_interpreted_program_leaves_out_the_static_library_and_the_unwind_tables() {
    let sandbox = Sandbox::with("p.nibi", "(putln 1)");
    sandbox.shell("esojit build p.nibi && ./p").succeeds_with("1\n");
    let (whole, copy) = (fs::read(crate::support::ESOJIT).unwrap(), sandbox.read("p"));
    let size = |file: &[u8], name| object::File::parse(file).unwrap().section_by_name(name).unwrap().size();
    for name in [".esojit.runtime", ".eh_frame"] {
        assert!(size(&whole, name) > 100_000 && size(&copy, name) == 0, "{name}");
    }
    let sections = object::File::parse(&*copy).unwrap().sections().map(|it| it.size()).sum::<u64>();
    assert!((copy.len() as u64) < sections + 200_000, "the gaps stay in the file");
}

#[test]
#[ignore = "needs a static C library"]
fn a_static_executable_needs_no_loader() {
    for (name, source) in [("p.ska", "6az7xo zd"), ("p.nibi", "(put 42)(f)"), ("p.prem", "6 7*nl")] {
        let sandbox = Sandbox::with(name, source);
        let outcome = sandbox.shell(&format!("esojit build --static {name} && env -i ./p"));
        outcome.prints("42").exits(1).says(&format!("{name}:1:"));
        let bytes = sandbox.read("p");
        let file = object::File::parse(&*bytes).unwrap();
        assert!(file.section_by_name(".text").is_some() && bytes.len() < 2_000_000);
        assert!(file.section_by_name(".interp").is_none() && file.section_by_name(".dynamic").is_none());
    }
}

#[test]
fn limits_are_built_in() {
    let cases = [
        ("p.ska", "\"A\"pi 'f'{\"f\"q z} \"f\"q", "--max-depth 50", "depth limit of 50 calls"),
        ("p.ska", "\"A\"pi 1a[e]", "--max-memory 1M", "memory limit of 1 MiB"),
        ("p.nibi", "(putln \"A\") (fn f [] (+ 1 (f))) (f)", "--max-depth 50", "depth limit of 50 calls"),
        (
            "p.nibi",
            "(putln \"A\") (fn f [] (+ 1 (f))) (f)",
            "--max-depth 50 --engine interp",
            "depth limit of 50 calls",
        ),
    ];
    for (file, source, limit, message) in cases {
        let sandbox = Sandbox::with(file, source);
        sandbox.run(&format!("build {limit} {file}")).succeeds_with("");
        sandbox.shell("./p").prints("A\n").exits(3).says(message).says(&format!("{file}:1:"));
    }
}

#[test]
fn output_survives_a_signal_a_closed_pipe_and_is_missed_on_a_full_disk() {
    let in_nibi = ["(putln \"A\") (loop [] 1 [] [])", "(loop [] 1 [] (putln \"A\"))"];
    for (file, options, [spins, prints]) in [
        ("p.ska", "", ["\"A\"pi 1a[]", "\"A\"1a[pi]"]),
        ("p.nibi", "", in_nibi),
        ("p.nibi", "--engine interp", in_nibi),
    ] {
        let sandbox = Sandbox::with(file, spins);
        sandbox.run(&format!("build {options} -o spins {file}")).succeeds_with("");
        sandbox.write(file, prints);
        sandbox.run(&format!("build {options} -o prints {file}")).succeeds_with("");
        sandbox.shell("timeout --preserve-status 2 ./spins").prints("A\n").exits(143);
        sandbox.shell("./prints | head -n 2").succeeds_with("A\nA\n");
        sandbox.shell("./prints > /dev/full").exits(2).says("cannot write");
    }
}

#[test]
fn names_stay_text() {
    let name = "-a \"b\" $(touch x);*\\n.ska";
    let sandbox = Sandbox::with(name, "b tp zd");
    finish(&mut sandbox.esojit(["build", "-o", "@out file", "--", name]), "").succeeds_with("");
    finish(&mut sandbox.command(sandbox.path("@out file")), "").prints(name).exits(1);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}

#[test]
fn the_linker_the_runtime_and_the_processor_can_be_chosen() {
    let sandbox = Sandbox::with("p.ska", "6az7xo");
    sandbox.shell("CC='cc -O2' esojit build p.ska && ./p").succeeds_with("42");
    let build = "CC=false esojit build --cpu native --linker cc --runtime rt/libesojit_runtime.a -o q p.ska";
    sandbox.shell(&format!("esojit runtime --out rt && {build} && ./q")).succeeds_with("42");
}
