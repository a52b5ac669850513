//! When output is written, and that none is lost: to pipes, full disks, signals and terminals.

use std::fs::File;
use std::io::{self, Read};
use std::process::Stdio;

use esojit::Language;

use crate::samples::{GREETING, Sample, Then, everywhere, samples};
#[cfg(target_os = "linux")]
use crate::support::linux::Terminal;
use crate::support::live::Listener;
use crate::support::{Process, Sandbox, finish};

#[cfg(target_os = "linux")]
fn full_disk() -> Stdio {
    File::create("/dev/full").unwrap().into()
}

fn closed_pipe() -> Stdio {
    // Another test's child may hold a copy of the reader until it starts its program.
    let (_, mut writer) = io::pipe().unwrap();
    crate::support::eventually("the pipe to close", || io::Write::write(&mut writer, b"x").err());
    writer.into()
}

/// Commands other than `run` that write to standard output.
pub const WRITERS: [&str; 8] = [
    "--help",
    "--version",
    "help run",
    "man",
    "completions bash",
    "explain p.ska",
    "bench --runs 1 p.ska",
    "repl p.ska",
];

#[test]
fn an_endless_program_ends_quietly_when_its_reader_leaves() {
    everywhere(Then::GreetsForEver, "", |mut command| {
        let mut process = Process::start(&mut command);
        let mut head = [0; 6];
        process.child.stdout.take().unwrap().read_exact(&mut head).unwrap();
        assert_eq!(head, *b"A\nA\nA\n");
        process.wait().exits(141).is_quiet();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for then in [Then::Ends, Then::GreetsForEver, Then::Fails] {
        everywhere(then, "", |mut command| {
            finish(command.stdout(full_disk()), "").exits(2).says("No space left on device");
        });
    }
}

#[test]
#[cfg(target_os = "linux")]
fn every_command_survives_a_failed_write() {
    let sandbox = Sandbox::with("p.ska", "\"A\"pi");
    for line in WRITERS {
        finish(sandbox.esojit(line.split(' ')).stdout(closed_pipe()), "").exits(141).is_quiet();
        finish(sandbox.esojit(line.split(' ')).stdout(full_disk()), "").exits(2).says("No space left");
    }
    finish(sandbox.esojit(["debug", "p.ska"]).stdout(full_disk()), "continue\n")
        .exits(2)
        .says("No space left");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_to_stderr_is_no_panic() {
    let sandbox = Sandbox::with("spin.ska", "1a[]");
    sandbox.write("fails.ska", "zd");
    sandbox.write("warns.ska", "\"never\"q");
    sandbox.write("ends.ska", "z");
    for line in [
        "run --trace spin.ska",
        "run --trace ends.ska",
        "run --stats ends.ska",
        "check warns.ska",
        "debug spin.ska",
    ] {
        finish(sandbox.esojit(line.split(' ')).stderr(closed_pipe()), "").exits(141);
        finish(sandbox.esojit(line.split(' ')).stderr(full_disk()), "").exits(2);
    }
    for (line, status) in [("fails.ska", 1), ("--no-such-flag", 2), ("chekc", 2)] {
        finish(sandbox.esojit([line]).stderr(closed_pipe()), "").exits(status);
        finish(sandbox.esojit([line]).stderr(full_disk()), "").exits(status);
    }
}

#[test]
fn a_prompt_shows_before_input_is_awaited() {
    everywhere(Then::Reads, "", |mut command| {
        let mut process = Process::start(&mut command);
        Listener::new(process.child.stdout.take().unwrap()).expect(GREETING);
        process.send("x\n");
        process.wait().exits(0).is_quiet();
    });
}

#[test]
fn an_error_comes_after_the_output_before_it() {
    everywhere(Then::Fails, "--message-format short", |mut command| {
        let (mut reader, writer) = io::pipe().unwrap();
        finish(command.stdout(writer.try_clone().unwrap()).stderr(writer), "").exits(1);
        drop(command);
        let mut both = String::new();
        reader.read_to_string(&mut both).unwrap();
        assert!(both.starts_with("A\np."), "{both}");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_each_line_at_once() {
    everywhere(Then::SpinsSilently, "", |command| {
        let mut terminal = Terminal::start(command);
        terminal.screen.expect("A\r\n");
        terminal.press("\x03");
        terminal.process.wait_for_death(libc::SIGINT);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn on_a_terminal_an_error_starts_its_own_line() {
    let sample = Sample::new(Language::Ska, "\"A\"p zd");
    let mut terminal = Terminal::start(sample.command("run --message-format short"));
    assert_eq!(terminal.screen.expect("p.ska:1:7"), "A\r\n");
}

#[cfg(target_os = "linux")]
fn signal_a_silent_loop(signal: libc::c_int) {
    everywhere(Then::SpinsSilently, "", |mut command| {
        let mut process = Process::start_interruptible(&mut command);
        process.wait_until_spinning();
        process.signal(signal);
        process.wait().prints(GREETING).exits(128 + signal).is_quiet();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_keeps_the_output_of_a_silent_loop() {
    signal_a_silent_loop(libc::SIGINT);
}

#[test]
#[cfg(target_os = "linux")]
fn sigterm_keeps_the_output_of_a_silent_loop() {
    signal_a_silent_loop(libc::SIGTERM);
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_ends_the_line_that_pris_has_begun() {
    Sample::new(Language::Pris, "(]]]]](( }] )] }}]}").on_each_engine("", |mut command| {
        let mut process = Process::start(&mut command);
        process.wait_until_spinning();
        process.signal(libc::SIGTERM);
        process.wait().prints(GREETING).exits(143);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_during_a_blocked_write_neither_repeats_nor_drops_bytes() {
    Sample::new(Language::Ska, "[z1a oi]").on_each_engine("", |mut command| {
        let mut process = Process::start(&mut command);
        let mut first = [0; 2];
        process.child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        process.signal(libc::SIGTERM);
        let text = process.wait().exits(143).text();
        let expected: String = (2..text.lines().count() + 2).map(|number| format!("{number}\n")).collect();
        assert!(text.len() > 60_000 && expected.starts_with(&text), "{} bytes", text.len());
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_ends_a_wait_for_input() {
    for sample in samples(Then::Reads) {
        sample.on_each_engine("", |mut command| {
            let mut process = Process::start_interruptible(&mut command);
            Listener::new(process.child.stdout.take().unwrap()).expect(GREETING);
            process.signal(libc::SIGINT);
            process.wait().exits(130).is_quiet();
        });
    }
}
