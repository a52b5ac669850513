//! What one call of an object costs, keeps, and takes from its host. The hosts are `calls.c`, `stacks.c`
//! and `refused.c`.

use crate::LIBRARIES;
use crate::support::Sandbox;

const DOUBLE: &str = "O z2x o";

fn host_of(file: &str, source: &str, options: &str) -> Sandbox {
    linked("calls.c", "-no-pie", file, source, options)
}

/// A sandbox with `host`, which `main` and the object of `source` make.
fn linked(main: &str, flags: &str, file: &str, source: &str, options: &str) -> Sandbox {
    let sandbox = Sandbox::with(file, source);
    sandbox.copy(&format!("tests/objects/{main}"));
    let script = format!(
        "esojit runtime --out rt && esojit build --emit obj --symbol program {options} -o program.o {file} &&
         cc {flags} -Wall -Werror {main} program.o {LIBRARIES} -o host"
    );
    sandbox.shell(&script).succeeds_with("");
    sandbox
}

#[test]
fn a_callback_is_on_the_caller_s_stack_if_that_has_room_or_is_asked_for() {
    for (file, source) in [("p.33", "O o zd"), ("p.nibi", "(put 1) (throw 2)"), ("p.prem", "'AO1l")] {
        linked("stacks.c", "", file, source, "").shell("./host").succeeds_with("");
    }
}

#[test]
fn no_refused_allocation_aborts_the_host_or_harms_a_later_call() {
    let wrap = "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=mmap";
    for (file, source, usual) in [
        ("p.pris", "( }]} }]][}", "0 1\n"),
        ("p.fispel", &format!("{}transfer_secondary 65\noutput\nget 999", "reserve\n".repeat(100)), "1 A"),
        ("p.ska", "'k.' z40a[z1ks m] z1b tp \"a,b\" ',' y v wo \"k\"l", "1 one2"),
        ("p.33", "'f'{y z1m \"f\"gq z1a} z9a \"f\"q wo \"g\"q", "1 12"),
        (
            "p.prem",
            "[abcdefghijklmnopq]_n9:*:*:*:*:*nl",
            "1 qponmlkjihgfedcba3433683820292512484657849089281",
        ),
        ("p.nibi", "(:= l []) (fn f [] (|< [[] \"x\"] l)) (f) (f) (try (throw l) (put (len l))) (g)", "1 2"),
    ] {
        linked("refused.c", wrap, file, source, "").shell("./host").succeeds_with(usual);
    }
}

#[test]
fn calls_share_nothing_when_they_follow_nest_race_or_fork() {
    host_of("p.33", DOUBLE, "").shell("./host isolation").succeeds_with("");
}

#[test]
fn a_deep_call_leaves_no_pages_behind() {
    host_of("p.33", "'f'{z1m \"f\"gq z1a} O \"f\"q o", "").shell("./host deep").succeeds_with("");
}

#[test]
#[ignore = "needs valgrind"]
fn a_call_takes_few_instructions_and_no_system_call() {
    let sandbox = host_of("p.33", DOUBLE, "");
    let instructions = |calls: u64| {
        let count = format!("valgrind --tool=callgrind --toggle-collect=program ./host repeat {calls}");
        let said = sandbox.shell(&count).exits(0).stderr.clone();
        said.split("Collected :").nth(1).unwrap().split_whitespace().next().unwrap().parse::<u64>().unwrap()
    };
    let each = (instructions(1010) - instructions(10)) / 1000;
    assert!((100..3500).contains(&each), "{each} instructions");
    let system_calls = |calls: u64| {
        let trace = format!("valgrind --tool=none --trace-syscalls=yes ./host repeat {calls}");
        sandbox.shell(&trace).exits(0).says("sys_mmap").stderr.matches("SYSCALL[").count()
    };
    assert_eq!(system_calls(1000), system_calls(10));
}

#[test]
fn another_thread_cancels_an_endless_program() {
    for (file, source) in [
        ("loop.33", "O[]"),
        ("calls.33", "'f'{\"f\"q} O \"f\"q"),
        ("loop.fispel", "input\ngosub 2"),
        ("loop.pris", "}} )) }]]"),
        ("loop.nibi", "(loop [] 1 [] [])"),
        ("calls.nibi", "(fn f [n] (? (< n 2) n (+ (f (- n 1)) (f (- n 2))))) (f 99)"),
        ("loop.prem", "\"@<I\"#\nxx"),
    ] {
        host_of(file, source, "--cancellable")
            .shell("exec ./host cancel")
            .exits(130)
            .says("interrupted")
            .says(file);
    }
}

#[test]
fn the_host_s_float_mode_neither_reaches_the_program_nor_is_lost() {
    let sandbox = host_of("p.pris", "}} { }} {{ }}][} }]} }]][}", "");
    for (input, quotient) in [("1\n3\n", "0.3333333333333333"), ("1\n0\n", "Infinity"), ("0\n0\n", "NaN")] {
        let expected = sandbox.feed("run --engine interp p.pris", input);
        expected.shows(quotient);
        sandbox.shell(&format!("./host floats '{input}'")).succeeds_with(&expected.stdout);
    }
}

#[test]
fn a_callback_can_walk_the_stack_through_the_program() {
    let sandbox = host_of("p.33", DOUBLE, "");
    let functions = sandbox.shell("./host backtrace | addr2line -f -e host");
    functions.shows("\nesojit.main\n").shows("\nesojit.entry\n").shows("\nprogram\n").shows("\nmain\n");
}

/// A machine is used again by the next run of a program with the same literals.
#[test]
fn a_run_finds_nothing_that_the_last_one_stored_or_defined() {
    use esojit::{Engine, Invocation, Language, Program};

    // With the input 1 each stores or defines something, and with 0 it only looks for that.
    for source in ["I O 'key' Ns \"key\"l o", "I O Ns tl o", "I O 'f' N{o} \"f\"q"] {
        let program = Program::parse(Language::ThirtyThree, "p.33", source).unwrap();
        let compiled = program.compile(Engine::Jit).unwrap();
        let run = |input: &str| compiled.run(&mut Invocation::new(input.as_bytes(), std::io::sink())).is_ok();
        assert_eq!(["k\n1", "k\n0", "k\n1", "k\n0"].map(run), [true, false, true, false], "{source}");
    }
}
