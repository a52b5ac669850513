//! A build that cannot be done says why, and touches no file.

use std::fs;

use crate::support::{Sandbox, entries};

#[test]
fn each_refusal_names_its_cause_and_leaves_the_output_alone() {
    let sandbox = Sandbox::with("p.ska", "oi");
    sandbox.write("p.nibi", "(putln 1)");
    sandbox.write("bad.ska", "[");
    sandbox.write("out", "old");
    sandbox.write("angry", "#!/bin/sh\necho 'no such library' >&2; exit 1");
    sandbox.write("no-libc", "#!/bin/sh\nexec cc \"$@\" -nodefaultlibs -lc_that_is_not_installed");
    sandbox.shell("chmod +x angry no-libc; ln -s p.ska link").succeeds_with("");
    let before = entries(sandbox.path(""));
    let cases = [
        ("p.ska -o out --target z80-none", 2, "unknown target `z80-none`"),
        ("p.ska -o out --emit obj --target i686-unknown-linux-gnu", 2, "cannot generate code"),
        ("p.ska -o out --target x86_64-unknown-freebsd", 2, "`--linker` and `--runtime`"),
        ("p.ska -o out --target x86_64-unknown-freebsd --linker cc", 2, "lib/esojit/x86_64-unknown-freebsd/"),
        ("p.ska -o out --target x86_64-apple-darwin --runtime p.ska", 2, "needs `--linker`\n"),
        ("p.ska -o out --emit obj --target riscv64gc-unknown-linux-gnu --cpu native", 2, "`--cpu native`"),
        ("p.ska -o out --linker no-such-cc", 2, "cannot run the linker `no-such-cc`"),
        ("p.ska -o out --linker ./angry", 2, "no such library"),
        ("p.ska -o out --linker true", 2, "made no executable"),
        ("p.ska -o out --runtime missing.a", 2, "missing.a"),
        ("p.ska -o out --emit obj --symbol 9lives", 2, "not a C identifier"),
        ("p.ska -o out --emit header --symbol f(void);int", 2, "not a C identifier"),
        ("p.ska -o out --emit obj --symbol class", 2, "reserved"),
        ("p.ska -o out --emit obj --symbol malloc", 2, "C library"),
        ("p.ska -o ./p.ska", 2, "is a source file"),
        ("p.ska -o link --emit obj", 2, "is a source file"),
        ("p.ska -o nowhere/out", 2, "nowhere/out"),
        ("p.ska -o .", 2, "cannot write"),
        ("p.nibi -o out --emit clif", 2, "dynamic language"),
        ("p.nibi -o out --emit asm", 2, "dynamic language"),
        ("p.nibi -o out --target x86_64-unknown-freebsd --linker cc", 2, "freebsd/libesojit_interpreters.a"),
        ("p.nibi -o out -g", 2, "`-g` needs machine code"),
        ("p.nibi -o out --cancellable", 2, "no host to cancel it"),
        ("p.ska -o out --engine interp", 2, "is for Premier and Nibi"),
        ("p.ska -o out --remap-path-prefix /tmp", 2, "FROM=TO"),
        (
            "p.ska -o out --target aarch64-pc-linux-musl --linker cc",
            2,
            "the runtime for `aarch64-unknown-linux-musl`",
        ),
        ("p.ska -o out --cancellable", 2, "no host to cancel it"),
        ("p.ska -o out --static --linker ./no-libc", 2, "needs a static C library"),
        ("p.ska -o out --static --emit shared", 2, "only for executables"),
        ("p.ska -o out --static --target x86_64-apple-darwin", 2, "`--static` needs an ELF target"),
        ("p.ska -o out -g --emit obj --target x86_64-pc-windows-gnu", 2, "`-g` needs an ELF target"),
        ("p.ska -o out --emit shared --target x86_64-pc-windows-gnu", 2, "cannot make a shared library"),
        ("p.ska -o out --emit shared --target x86_64-unknown-freebsd", 2, "`--linker` and `--runtime`"),
        ("bad.ska -o out", 1, "bad.ska:1:1"),
    ];
    for (arguments, status, message) in cases {
        sandbox.run(&format!("build {arguments}")).prints("").exits(status).says(message);
        assert_eq!((sandbox.read("out"), sandbox.read("p.ska")), (b"old".into(), b"oi".into()));
        assert_eq!(entries(sandbox.path("")), before);
    }
}

#[test]
fn a_name_of_the_c_library_is_kept_with_a_warning() {
    for name in ["time", "putchar", "stdout", "sin", "atexit", "wcsxfrm_l", "environ"] {
        let sandbox = Sandbox::with(format!("{name}.ska"), "oi");
        let warning = format!("warning: the symbol `{name}`");
        sandbox.run(&format!("build --emit obj {name}.ska")).exits(0).says(&warning).says("--symbol");
        sandbox.shell(&format!("nm -g {name}.o")).shows(&format!(" T {name}\n"));
        sandbox.run(&format!("build --emit obj --symbol my_{name} {name}.ska")).succeeds_with("");
    }
    let sandbox = Sandbox::with("time.ska", "oi");
    sandbox.run("build --emit shared time.ska").exits(0).says("warning: the symbol `time`");
    sandbox.run("build time.ska").succeeds_with("");
}

/// The runtime imports these, but calls them only in an executable, which exports no name of the user's.
const ONLY_FOR_EXECUTABLES: [&str; 6] =
    ["fcntl", "getpgrp", "setitimer", "sigaddset", "sigemptyset", "tcgetpgrp"];

#[test]
fn a_released_name_works_though_the_runtime_has_a_use_for_it() {
    let sandbox = Sandbox::with("p.33", "'f'{z1m \"f\"gq z1a} O \"f\"q o P zd");
    sandbox.run("runtime --out rt").succeeds_with("");
    let (mut declarations, mut calls) = (String::new(), String::new());
    let names = [&ONLY_FOR_EXECUTABLES[..], &["getrlimit"]].concat();
    for name in &names {
        fs::copy(sandbox.path("p.33"), sandbox.path(format!("{name}.33"))).unwrap();
        sandbox.run(&format!("build --emit obj {name}.33")).exits(0).says(&format!("the symbol `{name}`"));
        declarations += &format!("int {name}(const void *);\n");
        calls += &format!(" + {name}(0)");
    }
    sandbox.write("main.c", format!("{declarations}int main(void) {{ return 0{calls}; }}"));
    sandbox.shell("cc main.c *.o rt/libesojit_runtime.a -lm").succeeds_with("");
    // The first call takes all the input. Each ends in an error, of status 1.
    let outcome = sandbox.shell("printf '5\\nx\\n' | ./a.out");
    outcome.exits(names.len() as i32).shows("5").says("fcntl.33:1:").says("getrlimit.33:1:");
    assert_eq!(outcome.stderr.matches("error:").count(), names.len());
}

/// An object that exported one of them would take the runtime's calls.
#[test]
#[cfg(target_os = "linux")]
fn no_other_name_that_the_runtime_imports_can_be_exported() {
    use esojit::Language::{Nibi, Ska};
    use object::{Object, ObjectSymbol};

    let files = esojit::Build::runtime_files();
    let of_interpreters = ["fcntl", "setitimer", "sigaddset", "sigemptyset"];
    for ((_, library), language, expected) in
        [(&files[0], Ska, &ONLY_FOR_EXECUTABLES[..]), (&files[3], Nibi, &of_interpreters)]
    {
        let member =
            object::read::archive::ArchiveFile::parse(&**library).unwrap().members().next().unwrap().unwrap();
        let runtime = object::File::parse(member.data(&**library).unwrap()).unwrap();
        let imports = Vec::from_iter(
            runtime.symbols().filter(ObjectSymbol::is_undefined).map(|symbol| symbol.name().unwrap()),
        );
        assert!(imports.contains(&"malloc"));
        let program = esojit::Program::parse(language, "p", "").unwrap();
        let is_accepted =
            |name: &&str| esojit::Build::new().symbol(*name).emit(&program, esojit::Emit::Header).is_ok();
        let mut accepted = Vec::from_iter(imports.into_iter().filter(is_accepted));
        accepted.sort_unstable();
        assert_eq!(accepted, expected);
    }
}
