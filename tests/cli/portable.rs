//! What each system does in a way of its own, and esojit has to do alike on all: paths, arguments, bytes, stacks,
//! timers and linking.

use std::env::consts::EXE_SUFFIX;
use std::io::{self, Read};
use std::{env, fs};

use esojit::Language::{self, Fispel, Nibi, Ska};

use crate::samples::{GREETING, Sample, Then, samples, source};
use crate::support::{ESOJIT, Process, Sandbox, finish};

/// No code page but UTF-8 has all of these letters.
const AWKWARD: &str = "my café 日本語 😀";

#[test]
fn output_is_kept_after_an_error() {
    for sample in samples(Then::Fails) {
        sample.in_each_form("", |mut command| {
            finish(&mut command, "").prints(GREETING).exits(1).says(&sample.file);
        });
    }
}

#[test]
fn output_is_kept_after_a_timeout() {
    for sample in samples(Then::SpinsSilently).chain(samples(Then::Reads)) {
        let mut processes = Vec::new();
        sample.on_each_engine("--timeout 3s", |mut command| processes.push(Process::start(&mut command)));
        for process in processes {
            process.wait().prints(GREETING).exits(3).says("time limit of 3s");
        }
    }
}

#[test]
fn a_timeout_ends_a_run_that_can_write_neither_its_output_nor_its_message() {
    let (_reader, pipe) = io::pipe().unwrap();
    let sample = Sample::new(Fispel, "output\ngosub 1");
    let mut command = sample.command("run --timeout 1s");
    Process::start(command.stdout(pipe.try_clone().unwrap()).stderr(pipe)).wait().exits(3);
}

#[test]
fn deep_recursion_gives_the_depth_error() {
    for (language, rest) in [(Ska, "'f'{\"f\"qz}\"f\"q"), (Nibi, "(fn f [] (+ 1 (f))) (f)")] {
        Sample::new(language, source(language, Then::Ends).unwrap() + rest).in_each_form(
            "",
            |mut command| {
                finish(&mut command, "").prints(GREETING).exits(3).says("depth limit of 1000000 calls");
            },
        );
    }
}

#[test]
fn a_path_may_have_spaces_and_any_letters() {
    for &language in Language::ALL {
        let file = format!("in {AWKWARD}/{AWKWARD}.{}", language.name());
        let sandbox = Sandbox::with(&file, source(language, Then::Fails).unwrap());
        finish(&mut sandbox.esojit([&file]), "").prints(GREETING).exits(1).says(&file);
        finish(&mut sandbox.esojit(["build", &file]), "").succeeds_with("");
        let mut built = sandbox.executable(sandbox.path(format!("{AWKWARD}{EXE_SUFFIX}")));
        finish(&mut built, "").prints(GREETING).exits(1).says(&file);
    }
}

#[test]
fn arguments_arrive_as_utf_8() {
    let argument = format!("{AWKWARD} \"*\" \\");
    Sample::new(Ska, "1b tp").in_each_form("", |mut command| {
        finish(command.arg(&argument), "").succeeds_with(&argument);
    });
}

#[test]
fn streams_carry_every_byte_unchanged() {
    let bytes = Vec::from_iter((0..=255).chain(*b"\r\n\n\r\x1a\r\n")).repeat(1000);
    Sample::new(Fispel, "input\ncompare -1\n? return\noutput\ngosub 1").in_each_form("", |mut command| {
        finish(&mut command, &bytes).succeeds_with(&bytes);
    });
}

#[test]
fn an_executable_ends_quietly_when_its_reader_leaves() {
    for sample in samples(Then::GreetsForEver) {
        let mut process = Process::start(&mut sample.built(""));
        process.child.stdout.take().unwrap().read_exact(&mut [0; 6]).unwrap();
        process.wait().exits(141).is_quiet();
    }
}

#[test]
fn include_folders_are_separated_as_in_the_system_s_path() {
    let sandbox = Sandbox::with("main.nibi", "(import \"a.nibi\") (import \"b.nibi\")");
    sandbox.write("first/a.nibi", "(put 1)");
    sandbox.write(format!("{AWKWARD}/b.nibi"), "(put 2)");
    let folders = env::join_paths([sandbox.path("first"), sandbox.path(AWKWARD)]).unwrap();
    finish(sandbox.esojit(["run", "-i"]).arg(folders).arg("main.nibi"), "").succeeds_with("12");
}

#[test]
fn a_copy_under_a_language_s_name_runs_that_language() {
    let sandbox = Sandbox::with("p", "6az7xo");
    let copy = sandbox.path(format!("ska{EXE_SUFFIX}"));
    fs::hard_link(ESOJIT, &copy).or_else(|_| fs::copy(ESOJIT, &copy).map(drop)).unwrap();
    finish(sandbox.executable(copy).arg("p"), "").succeeds_with("42");
}

#[test]
fn the_profiler_finds_a_compiled_loop() {
    let sample = Sample::new(Ska, "1a\n[z7x z1000003r]\n");
    let outcome = finish(&mut sample.command("profile --timeout 3s"), "");
    let hottest = outcome.exits(3).says("in compiled code").stderr.split("by line\n").nth(1).unwrap();
    assert!(hottest.lines().next().unwrap().contains("p.ska:2"), "{hottest}");
}

#[test]
fn an_object_links_into_a_c_program_with_the_flags_of_pkg_config() {
    let sandbox = Sandbox::with("greet.ska", "\"hi\"pi zd");
    sandbox.write("main.c", "#include \"greet.h\"\nint main(void) { return greet(NULL) + greet(NULL); }\n");
    for line in ["runtime --out .", "build --emit obj greet.ska", "build --emit header -o greet.h greet.ska"]
    {
        sandbox.run(line).succeeds_with("");
    }
    let package = fs::read_to_string(sandbox.path("esojit.pc")).unwrap().replace("${pcfiledir}", ".");
    let libraries = package.lines().find_map(|line| line.strip_prefix("Libs: ")).unwrap().split_whitespace();
    let compiler = env::var("CC").unwrap_or(if cfg!(windows) { "gcc" } else { "cc" }.into());
    finish(sandbox.command(compiler).args(["main.c", "greet.o", "-o", "host"]).args(libraries), "").exits(0);
    let mut host = sandbox.executable(sandbox.path(format!("host{EXE_SUFFIX}")));
    finish(&mut host, "").prints("hi\nhi\n").exits(2).says("greet.ska:1:9");
}
