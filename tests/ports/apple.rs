//! Mach-O files, as far as LLVM's linker and its tools can judge them. Nothing here is run.

#[expect(dead_code, reason = "only a Mac has `codesign`")]
#[path = "../../src/cli/standalone/mach_o.rs"]
mod mach_o;

use std::fs;
use std::path::Path;

use object::{Object, ObjectSymbol};

use crate::support::{ROOT, Sandbox, finish};

/// Each target, and Apple's name for its processor.
const TARGETS: [(&str, &str); 2] = [("aarch64-apple-darwin", "arm64"), ("x86_64-apple-darwin", "x86_64")];

/// A sandbox where `esojit build` has linked `out` with `options`. The C compiler is a script that passes its
/// options to LLVM's linker, and leaves the system's functions to be found at run time.
fn linked(target: &str, processor: &str, options: &str) -> Sandbox {
    let sandbox =
        Sandbox::with("tour.33", fs::read(Path::new(ROOT).join("tests/objects/v1/tour.33")).unwrap());
    let compiler = format!(
        "exec ld64.lld-19 -arch {processor} -platform_version macos 11.0 11.0 -undefined dynamic_lookup \
         -fatal_warnings $(echo \"$@\" | sed 's/-Wl,//g; s/,/ /g; s/-dynamiclib/-dylib/')"
    );
    sandbox.write("cc", compiler);
    let mut build =
        sandbox.esojit(["build", "--linker", "sh cc", "--target", target, "-o", "out", "tour.33"]);
    finish(build.args(options.split_whitespace()), "").succeeds_with("");
    sandbox
}

#[test]
#[ignore = "needs lld, llvm and the runtimes for macOS"]
fn an_object_and_the_runtime_link_and_need_only_the_system() {
    let others = [("arm64-apple-macosx11.0.0", "arm64", ""), (TARGETS[0].0, "arm64", "--lang premier")];
    for (target, processor, options) in
        TARGETS.map(|(target, processor)| (target, processor, "")).into_iter().chain(others)
    {
        let sandbox = linked(target, processor, options);
        let bytes = fs::read(sandbox.path("out")).unwrap();
        let file = object::File::parse(&*bytes).unwrap();
        let needed = file.symbols().filter(ObjectSymbol::is_undefined).map(|symbol| symbol.name().unwrap());
        let needed = Vec::from_iter(needed);
        assert!(needed.contains(&"_malloc"), "{needed:?}");
        assert!(!needed.iter().any(|name| name.contains("esojit") || name.contains("rust")), "{needed:?}");
    }
}

#[test]
#[ignore = "needs lld, llvm and the runtimes for macOS"]
fn a_shared_library_exports_one_function_under_its_own_name() {
    for (target, processor) in TARGETS {
        let sandbox = linked(target, processor, "--emit shared");
        let library = fs::read(sandbox.path("out")).unwrap();
        let exports = object::File::parse(&*library).unwrap().exports().unwrap();
        assert_eq!(Vec::from_iter(exports.iter().map(|export| export.name())), [b"_tour"]);
        sandbox.start("llvm-otool-19 -D out").shows("@rpath/libtour.dylib");
    }
}

#[test]
#[ignore = "needs lld, llvm and the runtimes for macOS"]
fn a_carried_program_lies_inside_the_file_s_last_segment_and_before_its_signature() {
    let program = b"(putln 1)".repeat(5000);
    for (target, processor) in TARGETS {
        let sandbox = linked(target, processor, "");
        let (file, offset) = mach_o::with_program(&fs::read(sandbox.path("out")).unwrap(), &program).unwrap();
        assert_eq!(file[offset..][..program.len()], program);
        sandbox.write("carrier", &file);

        // LLVM refuses a file whose parts overlap or pass its end.
        let commands = sandbox.start("llvm-otool-19 -l carrier").exits(0).is_quiet().text();
        let field = |command: &str, name: &str| {
            let mut words = commands.split_once(command)?.1.split_whitespace();
            words.find(|&word| word == name).and(words.next()?.parse::<usize>().ok())
        };
        let end = |command, start, size| Some(field(command, start)? + field(command, size)?);
        let end_of_names = end("LC_SYMTAB", "stroff", "strsize").unwrap();
        assert!(end_of_names >= offset + program.len());
        assert_eq!(end("__LINKEDIT", "fileoff", "filesize"), Some(file.len()));
        // The linker signs only for Apple's processor.
        assert_eq!(field("LC_CODE_SIGNATURE", "dataoff"), (processor == "arm64").then_some(end_of_names));
        assert_eq!(end("LC_CODE_SIGNATURE", "dataoff", "datasize").unwrap_or(end_of_names), file.len());
    }
}
