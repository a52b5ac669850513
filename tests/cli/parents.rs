//! Under a parent that leaves things unusual: signals, streams, the stack, or no executable memory.

use std::io::Read;

use esojit::Language::{Nibi, Ska, ThirtyThree};
use libc::{STDERR_FILENO, STDIN_FILENO, STDOUT_FILENO};

use crate::samples::{GREETING, Sample, Then, samples, source};
use crate::streams::WRITERS;
use crate::support::parent::{Parent, Resource, full_pipe};
use crate::support::{Process, Sandbox, finish};

#[test]
#[ignore = "needs Linux 6.3"]
fn without_executable_memory_auto_interprets_and_jit_is_refused() {
    // The padding would make the default engine compile the hot loop in the middle of the run.
    let (small, large) = ("3az1[om]", format!("{}z99999az1[m] z3az1[om]", "z".repeat(3000)));
    for sample in [small, &large].map(|source| Sample::new(ThirtyThree, source)) {
        let run = |line| finish(sample.command(line).without_executable_memory(), "");
        run("run").succeeds_with("321");
        run("run --stats").prints("321").exits(0).says("interp, because the system denies executable memory");
        run("run --stats --message-format json")
            .says(r#""engine":"interp""#)
            .says(r#""why_no_jit":"the system"#);
        for line in ["run --engine jit", "bench --runs 1"] {
            run(line).prints("").exits(2).says("cannot use the JIT: the system denies executable memory");
        }
        finish(sample.built("").without_executable_memory(), "").succeeds_with("321");
    }
}

#[test]
fn the_timeout_holds_with_its_signal_blocked() {
    let sandbox = Sandbox::with("spin.ska", "1a[]");
    for file in ["-", "spin.ska"] {
        let mut command = sandbox.esojit(["run", "--timeout", "50ms", "-l", "ska", file]);
        command.with_blocked(libc::SIGALRM).with_action(libc::SIGALRM, libc::SIG_IGN);
        Process::start(&mut command).wait().exits(3).says("time limit of 50ms");
    }
}

#[test]
fn build_links_with_sigchld_ignored() {
    let sample = Sample::new(Ska, "6az7xo");
    finish(sample.command("build").with_action(libc::SIGCHLD, libc::SIG_IGN), "").succeeds_with("");
    finish(&mut sample.sandbox.command(sample.sandbox.path("p")), "").succeeds_with("42");
}

#[test]
fn a_non_blocking_input_is_waited_for() {
    let sandbox = Sandbox::with("p.33", "O z2x o");
    for (line, input, expected) in [
        ("run --lang 33 -", "6az7xo", "42"),
        ("run p.33", "21", "42"),
        ("explain --lang 33 -", "z", "set the counter to 0"),
        ("bench --runs 1 --input - p.33", "21", "identical output (2 bytes)"),
        ("repl --lang 33", "O z2x o\n21\n", "42"),
        ("debug p.33", "continue\n21\n", "42"),
    ] {
        let mut process = Process::start(sandbox.esojit(line.split(' ')).with_non_blocking(STDIN_FILENO));
        process.wait_until_blocked();
        process.send(input);
        process.child.stdin = None;
        process.wait().exits(0).shows(expected);
    }
}

#[test]
fn a_non_blocking_output_is_waited_for() {
    let sandbox = Sandbox::with("p.ska", "6az7xo");
    sandbox.write("fails.ska", "zd");
    for (line, descriptor, status, expected) in [
        ("run --trace p.ska", STDERR_FILENO, 0, "acc=42"),
        ("run --stats p.ska", STDERR_FILENO, 0, "code size"),
        ("run fails.ska", STDERR_FILENO, 1, "by zero"),
        ("repl p.ska", STDERR_FILENO, 0, "acc=42"),
        ("debug p.ska", STDERR_FILENO, 0, "acc=0"),
        ("--no-such-flag", STDERR_FILENO, 2, "Usage:"),
        ("--help", STDOUT_FILENO, 0, "Usage:"),
        ("run p.ska", STDOUT_FILENO, 0, "42"),
    ] {
        let (mut reader, writer) = full_pipe();
        let mut command = sandbox.esojit(line.split(' '));
        if descriptor == STDOUT_FILENO {
            command.stdout(writer)
        } else {
            command.stderr(writer)
        };
        let mut process =
            Process::start(command.stdin(std::process::Stdio::null()).with_non_blocking(descriptor));
        drop(command);
        process.wait_until_blocked();
        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        process.wait().exits(status);
        assert!(text.contains(expected), "{line}: {}", text.trim());
    }
}

#[test]
fn output_to_a_closed_stream_is_an_error() {
    let is_refused = |mut command: std::process::Command| {
        finish(command.with_closed(STDOUT_FILENO), "").exits(2).says("cannot write the output");
    };
    samples(Then::Ends).for_each(|sample| sample.in_each_form("", is_refused));
    let sandbox = Sandbox::with("p.ska", "\"A\"pi");
    WRITERS.into_iter().for_each(|line| is_refused(sandbox.esojit(line.split(' '))));
}

#[test]
fn closed_streams_are_no_error_if_nothing_is_lost() {
    Sample::new(Ska, "z").in_each_form("", |mut command| {
        finish(command.with_closed(STDOUT_FILENO), "").succeeds_with("");
    });
    Sample::new(ThirtyThree, source(ThirtyThree, Then::Reads).unwrap()).in_each_form("", |mut command| {
        finish(command.with_closed(STDIN_FILENO).with_closed(STDERR_FILENO), "").succeeds_with(GREETING);
    });
}

#[test]
fn a_small_stack_is_enough() {
    let nested = format!("(putln \"A\") {}1{}", "(clone ".repeat(1000), ")".repeat(1000));
    for sample in [Sample::new(Nibi, nested), Sample::new(Ska, "\"A\"pi 3az1[m]")] {
        sample.in_each_form("", |mut command| {
            finish(command.env_clear().with_soft_limit(Resource::Stack, 32 << 10), "")
                .succeeds_with(GREETING);
        });
    }
}
