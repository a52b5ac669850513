//! A build that cannot be done says why, and touches no file.

use crate::support::{Sandbox, entries};

#[test]
fn each_refusal_names_its_cause_and_leaves_the_output_alone() {
    let sandbox = Sandbox::with("p.ska", "oi");
    sandbox.write("p.nibi", "(putln 1)");
    sandbox.write("bad.ska", "[");
    sandbox.write("out", "old");
    sandbox.write("angry", "#!/bin/sh\necho 'no such library' >&2; exit 1");
    sandbox.shell("chmod +x angry; ln -s p.ska link").succeeds_with("");
    let before = entries(sandbox.path(""));
    let cases = [
        ("p.ska -o out --target z80-none", 2, "unknown target `z80-none`"),
        ("p.ska -o out --emit obj --target i686-unknown-linux-gnu", 2, "cannot generate code"),
        ("p.ska -o out --target x86_64-apple-darwin", 2, "`--linker` and `--runtime`"),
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
        ("p.nibi -o out --emit obj", 2, "dynamic language"),
        ("p.nibi -o out --emit asm", 2, "dynamic language"),
        ("p.nibi -o out --target x86_64-apple-darwin", 2, "cannot build Nibi for"),
        ("bad.ska -o out", 1, "bad.ska:1:1"),
    ];
    for (arguments, status, message) in cases {
        sandbox.run(&format!("build {arguments}")).prints("").exits(status).says(message);
        assert_eq!((sandbox.read("out"), sandbox.read("p.ska")), (b"old".into(), b"oi".into()));
        assert_eq!(entries(sandbox.path("")), before);
    }
}

/// An object that exported one of them would take the runtime's calls.
#[test]
#[cfg(target_os = "linux")]
fn no_name_that_the_runtime_imports_can_be_exported() {
    use object::{Object, ObjectSymbol};

    let (_, library) = esojit::Build::runtime_files().swap_remove(0);
    let member =
        object::read::archive::ArchiveFile::parse(&*library).unwrap().members().next().unwrap().unwrap();
    let runtime = object::File::parse(member.data(&*library).unwrap()).unwrap();
    let imports = Vec::from_iter(
        runtime.symbols().filter(ObjectSymbol::is_undefined).map(|symbol| symbol.name().unwrap()),
    );
    assert!(imports.contains(&"malloc"));
    let program = esojit::Program::parse(esojit::Language::Ska, "p.ska", "").unwrap();
    let is_accepted =
        |name: &&str| esojit::Build::new().symbol(*name).emit(&program, esojit::Emit::Header).is_ok();
    assert_eq!(Vec::from_iter(imports.into_iter().filter(is_accepted)), [""; 0]);
}
