//! Objects for each target: read back, and where there is an emulator, run.

use std::path::PathBuf;

use esojit::{Build, Emit, ErrorKind, Language, Program};
use object::{Architecture, BinaryFormat, Object, ObjectSection, ObjectSymbol, SymbolKind};

use crate::support::{Sandbox, entries, finish};
use crate::{TOUR_INPUT, in_repository};

const TARGETS: [(&str, Architecture, BinaryFormat); 8] = [
    ("x86_64-unknown-linux-gnu", Architecture::X86_64, BinaryFormat::Elf),
    ("x86_64-unknown-freebsd", Architecture::X86_64, BinaryFormat::Elf),
    ("aarch64-unknown-linux-gnu", Architecture::Aarch64, BinaryFormat::Elf),
    ("riscv64gc-unknown-linux-gnu", Architecture::Riscv64, BinaryFormat::Elf),
    ("x86_64-apple-darwin", Architecture::X86_64, BinaryFormat::MachO),
    ("aarch64-apple-darwin", Architecture::Aarch64, BinaryFormat::MachO),
    ("x86_64-pc-windows-msvc", Architecture::X86_64, BinaryFormat::Coff),
    ("x86_64-pc-windows-gnu", Architecture::X86_64, BinaryFormat::Coff),
];

/// Programs that between them use every instruction that the translators emit.
fn programs() -> Vec<PathBuf> {
    let is_compiled = |path: &PathBuf| Language::from_path(path).is_some_and(Language::is_compiled);
    entries(in_repository("tests/objects/v1")).into_iter().filter(is_compiled).collect()
}

#[test]
fn each_object_exports_one_function_and_needs_only_the_runtime() {
    for (triple, architecture, format) in TARGETS {
        for path in programs()
            .into_iter()
            .chain(["nibi", "prem"].map(|it| in_repository(&format!("examples/hello.{it}"))))
        {
            let bytes =
                Build::new().target(triple).symbol("go").emit(&Program::load(&path).unwrap(), Emit::Object);
            let bytes = bytes.unwrap_or_else(|error| panic!("{triple}, {}: {error}", path.display()));
            let file = object::File::parse(&*bytes).unwrap();
            assert_eq!((file.architecture(), file.format()), (architecture, format));

            let prefix = if format == BinaryFormat::MachO { "_" } else { "" };
            let (needed, exported): (Vec<_>, Vec<_>) =
                file.symbols().filter(ObjectSymbol::is_global).partition(ObjectSymbol::is_undefined);
            let names = Vec::from_iter(exported.iter().map(|symbol| symbol.name().unwrap()));
            assert_eq!(names, [format!("{prefix}go")], "{triple}");
            assert!(
                needed
                    .iter()
                    .all(|symbol| symbol.name().unwrap().starts_with(&format!("{prefix}esojit_v1_")))
            );
            let unwind_table = file.section_by_name(match format {
                BinaryFormat::Coff => ".pdata",
                BinaryFormat::MachO => "__compact_unwind",
                _ => ".eh_frame",
            });
            let functions =
                file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.is_definition());
            let per_function = if format == BinaryFormat::Coff { 3 } else { 1 };
            assert_eq!(
                unwind_table.unwrap().relocations().count(),
                per_function * functions.count(),
                "{triple}"
            );
            if format == BinaryFormat::Elf {
                let note = file.section_by_name(".note.GNU-stack").unwrap();
                assert_eq!(note.flags(), object::SectionFlags::Elf { sh_flags: 0 });
            }
        }
    }
}

#[test]
fn any_triple_gives_an_object_or_a_refusal() {
    let program = Program::load(in_repository("tests/objects/v1/tour.33")).unwrap();
    let systems = "unknown-none unknown-none-elf unknown-linux-musl unknown-linux-gnux32 linux-android apple-ios \
                   apple-macosx14.0.0 apple-tvos-sim unknown-uefi pc-windows-gnullvm unknown-none-macho \
                   unknown-linux-coff pc-windows-elf ibm-aix unknown-wasi unknown-unknown";
    for architecture in
        "x86_64 x86_64h aarch64 aarch64_be arm64 riscv64 riscv64imac riscv32 i686 s390x wasm32".split(' ')
    {
        for system in systems.split_whitespace() {
            match Build::new().target(format!("{architecture}-{system}")).emit(&program, Emit::Object) {
                Ok(bytes) => assert!(object::File::parse(&*bytes).is_ok(), "{architecture}-{system}"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Outside),
            }
        }
    }
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    for path in programs() {
        let build = || finish(Sandbox::new().esojit(["build", "--emit", "obj", "-o", "-"]).arg(&path), "");
        build().succeeds_with(build().stdout);
    }
}

/// Builds programs with the target's usual linker and its runtime in `target/lib/esojit`, runs them under qemu, and
/// compares them with the interpreter on this machine.
fn run_on(architecture: &str, triple: &str) {
    let sandbox = Sandbox::new();
    let cases = [
        ("examples/fizzbuzz.ska", ""),
        ("examples/primes.33", "200\n"),
        ("examples/bottles.fispel", ""),
        ("examples/primes.fispel", ""),
        ("examples/rot13.fispel", "Hello, World!\n"),
        ("examples/fizzbuzz.pris", ""),
        ("examples/countdown.pris", "12\n"),
        ("benches/workloads/collatz.33", "1000\n"),
        ("benches/workloads/fib.33", "20\n"),
        ("benches/programs/boards.33", "7\n"),
        ("benches/programs/knapsack.33", "9\n"),
        ("benches/programs/matrix.33", "9 3\n"),
        ("benches/programs/stack.33", "30\n"),
        ("benches/programs/decimal.fispel", "some text\n"),
        ("benches/programs/euclid.fispel", "some text\n"),
    ];
    let cases = cases.map(|(path, input)| (in_repository(path), input));
    for (path, input) in cases.into_iter().chain(programs().into_iter().map(|path| (path, TOUR_INPUT))) {
        finish(sandbox.esojit(["build", "--static", "-o", "a.out", "--target", triple]).arg(&path), "")
            .succeeds_with("");
        let expected = finish(sandbox.esojit(["run", "--engine", "interp"]).arg(&path), input);
        assert!(!expected.stdout.is_empty());
        let outcome = finish(sandbox.command(format!("qemu-{architecture}")).arg("a.out"), input);
        outcome.prints(&expected.stdout).exits(expected.status);
        assert_eq!(outcome.stderr, expected.stderr);
    }
}

#[test]
#[ignore = "needs qemu-user, gcc-aarch64-linux-gnu and that runtime"]
fn aarch64_code_runs() {
    run_on("aarch64", "aarch64-unknown-linux-gnu");
}

#[test]
#[ignore = "needs qemu-user, gcc-riscv64-linux-gnu and that runtime"]
fn riscv64_code_runs() {
    run_on("riscv64", "riscv64gc-unknown-linux-gnu");
}

#[test]
#[ignore = "needs qemu-user"]
#[cfg(target_arch = "x86_64")]
fn an_executable_runs_on_the_first_x86_64_processors() {
    for path in programs() {
        let sandbox = Sandbox::new();
        finish(sandbox.esojit(["build", "-o", "program"]).arg(&path), "").succeeds_with("");
        let here = finish(&mut sandbox.command(sandbox.path("program")), TOUR_INPUT);
        let there =
            finish(sandbox.command("qemu-x86_64").args(["-cpu", "Opteron_G1", "program"]), TOUR_INPUT);
        there.prints(&here.stdout).exits(here.status);
    }
}
