//! What debuggers and profilers are told about generated code.

use std::fs;

use esojit::{Build, Emit, Language, Program};

use crate::support::{Outcome, Process, Sandbox};

const NESTED: &str = "'inner; fn'{\n o\n z1a}\n'outer'{\n \"inner; fn\"q\n o}\nO\n\"outer\"q\no\n";

/// Runs a `-g` executable to `line` under gdb, and then gives `commands`.
fn debug(file: &str, source: &str, line: usize, commands: &str) -> Outcome {
    let sandbox = Sandbox::with(file, source);
    sandbox.write("input", "5\n6\n");
    sandbox.write("script", format!("break {file}:{line}\nrun < input > output\n{commands}\n"));
    sandbox.shell(&format!("esojit build -g -o program {file} && gdb -nx -batch -x script ./program"))
}

#[test]
#[ignore = "needs gdb"]
fn gdb_breaks_on_a_line_and_steps_to_the_next() {
    for (file, source) in [
        ("p.ska", "3a\no\ni\nz1a o\n"),
        ("p.33", "O\no\nO\no\n"),
        ("p.fispel", "input\noutput\ninput\noutput\n"),
        ("p.pris", "}}\n}]}\n}}\n}]}\n"),
    ] {
        let lines = Vec::from_iter(source.lines());
        let steps = format!("at {file}:2\n2\t{}\n3\t{}\n4\t{}\n", lines[1], lines[2], lines[3]);
        debug(file, source, 2, "next\nnext").exits(0).shows(&steps);
    }
}

#[test]
#[ignore = "needs gdb"]
fn a_backtrace_has_ska_s_function_names() {
    let outcome = debug("p.33", NESTED, 2, "backtrace");
    outcome.shows("#0  inner$3b$20fn () at p.33:2\n").shows(" in outer () at p.33:5\n");
    outcome.shows(" in esojit.main () at p.33:8\n").shows(" in main ()");
    outcome.check(!outcome.text().contains("signal handler"), format_args!("no signal's frame"));
}

#[test]
fn line_tables_and_symbols_survive_linking() {
    let sandbox = Sandbox::with("p.33", NESTED);
    sandbox.shell("esojit build -g p.33 && echo 5 | ./p").succeeds_with("566");
    sandbox.shell("nm p").shows(" t esojit.function0.inner$3b$20fn\n");
    let address = "$(nm p | grep 'function1.outer' | cut -d ' ' -f 1)";
    sandbox.shell(&format!("addr2line -s -e p {address}")).succeeds_with("p.33:5\n");
}

#[test]
fn any_name_and_any_elf_target_take_debug_information() {
    for (name, source) in [("", ""), ("a\0b", NESTED), ("é\n\"", "''{o} \"\"q")] {
        let program = Program::parse(Language::ThirtyThree, name, source).unwrap();
        for architecture in ["x86_64", "aarch64", "riscv64gc"] {
            let build = Build::new().debug_info(true).target(format!("{architecture}-unknown-linux-gnu"));
            let bytes = build.emit(&program, Emit::Object).unwrap();
            let file = object::File::parse(&*bytes).unwrap();
            assert!(object::Object::section_by_name(&file, ".debug_info").is_some());
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_jit_writes_a_map_when_perf_asks() {
    for (file, source, symbol) in [
        ("p.ska", "'down'{z1m \"down\"gq z1a} z9a \"down\"q o", " esojit.function0.down\n"),
        ("a b.nibi", "\n(fn nine [] (+ 4 5))\n(put (nine))", " esojit.a$20b.line2\n"),
    ] {
        let sandbox = Sandbox::with(file, source);
        let mut command = sandbox.esojit(["run", "--engine", "jit", file]);
        let process = Process::start(command.env("PERF_BUILDID_DIR", sandbox.path("")));
        let path = format!("/tmp/perf-{}.map", process.child.id());
        process.wait().succeeds_with("9");
        let map = fs::read_to_string(&path).unwrap();
        fs::remove_file(path).unwrap();
        assert!(map.contains(symbol), "{map}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_map_that_cannot_be_written_is_an_error() {
    let sandbox = Sandbox::with("p.ska", "o");
    let run = "echo $$; mkdir /tmp/perf-$$.map; PERF_BUILDID_DIR=. exec esojit run --engine jit p.ska";
    let outcome = sandbox.shell(run);
    let path = format!("/tmp/perf-{}.map", String::from_utf8_lossy(&outcome.stdout).trim());
    fs::remove_dir(&path).unwrap();
    outcome.exits(2).says(&format!("cannot write `{path}`"));
}
