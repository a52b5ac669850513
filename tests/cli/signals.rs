//! The signals that end a process by default: the output is written, and nothing is left behind.

use std::fs;

use esojit::Language::{Nibi, Ska};
use libc::{SIG_DFL, SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGXCPU};

use crate::samples::{GREETING, Sample, Then, source};
use crate::support::linux::state_of;
use crate::support::parent::{Parent, Resource};
use crate::support::{Process, Sandbox, entries, eventually};

#[test]
fn a_fatal_signal_has_its_usual_end_after_the_output() {
    for (language, signal) in [(Ska, SIGQUIT), (Nibi, SIGQUIT), (Ska, SIGALRM), (Nibi, SIGUSR1)] {
        Sample::new(language, source(language, Then::SpinsSilently).unwrap()).in_each_form(
            "",
            |mut command| {
                command.with_action(signal, SIG_DFL).with_soft_limit(Resource::CoreFile, 0);
                let mut process = Process::start(&mut command);
                process.wait_until_spinning();
                process.signal(signal);
                process.wait_for_death(signal).prints(GREETING).is_quiet();
            },
        );
    }
}

#[test]
fn a_limit_on_processor_time_keeps_the_output() {
    let sample = Sample::new(Ska, "\"kept\"p1a[]");
    let processes = [sample.command("run"), sample.built("")].map(|mut command| {
        Process::start(
            command.with_soft_limit(Resource::ProcessorSeconds, 1).with_soft_limit(Resource::CoreFile, 0),
        )
    });
    for process in processes {
        process.wait_for_death(SIGXCPU).prints("kept").is_quiet();
    }
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    let sample = Sample::new(Ska, "\"kept\"p1a[]");
    let mut process = Process::start(sample.command("run").with_action(SIGQUIT, libc::SIG_IGN));
    process.wait_until_spinning();
    process.signal(SIGQUIT);
    process.wait_until_spinning();
    process.signal(SIGTERM);
    process.wait().prints("kept").exits(143);
}

#[test]
fn a_signal_during_the_link_stops_the_linker_and_leaves_nothing() {
    // As `cc` does, it makes a temporary file and leaves the work to a child.
    let linker =
        "trap '' TERM INT HUP; touch \"$TMPDIR/cc.res\"; sleep 100 & echo $! > id; mv id worker; wait";
    for signal in [SIGTERM, SIGINT, SIGHUP] {
        let sandbox = Sandbox::with("p.ska", "z");
        sandbox.write("linker", linker);
        fs::create_dir(sandbox.path("tmp")).unwrap();
        let mut command = sandbox.esojit(["build", "--linker", "sh linker", "p.ska"]);
        let process = Process::start(command.env("TMPDIR", sandbox.path("tmp")).with_action(signal, SIG_DFL));
        let worker = eventually("the linker to start", || fs::read_to_string(sandbox.path("worker")).ok());
        process.signal(signal);
        process.wait().exits(128 + signal).is_quiet();
        assert_eq!(entries(sandbox.path("tmp")), [""; 0].map(std::path::PathBuf::from));
        assert!(!sandbox.path("p").exists());
        let has_ended = || matches!(state_of(worker.trim().parse().unwrap()), None | Some('Z'));
        eventually("the linker's child to end", || has_ended().then_some(()));
    }
}
