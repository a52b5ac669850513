//! Makes each allocation of a run fail in turn, by way of `faults.c`.

#![cfg(target_env = "gnu")]

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};

use esojit::Language::{self, Fispel, Nibi, Premier, Pris, Ska, ThirtyThree};

use crate::samples::{GREETING, Sample, Then, source};
use crate::support::parent::{Parent, Resource};
use crate::support::{ROOT, finish};

/// A run in which one call failed.
#[derive(Debug)]
struct Trial {
    output: String,
    message: String,
    status: ExitStatus,
}

/// Runs `command` once for each call that `fault` can fail. Returns those runs, and the output when none fails.
fn trials(sample: &Sample, mut command: Command, fault: &str) -> (Vec<Trial>, String) {
    let library = sample.sandbox.path("faults.so");
    if !library.exists() {
        let mut cc = sample.sandbox.command("cc");
        cc.args(["-shared", "-fPIC", &format!("{ROOT}/tests/cli/faults.c"), "-o"]).arg(&library);
        finish(&mut cc, "").succeeds_with("");
    }
    command.env("LD_PRELOAD", library).env("FAULT", fault).with_soft_limit(Resource::CoreFile, 0);
    let log = finish(command.env_remove("RUST_BACKTRACE"), "").text();
    let (mut trials, mut written) = (Vec::new(), String::new());
    for piece in log.split('\x03') {
        let (by_parent, by_child) = piece.split_once('\x01').unwrap_or((piece, ""));
        written += by_parent;
        if let Some((text, status)) = by_child.split_once('\x02') {
            let (output, message) =
                text.split_at(text.find("error: ").or(text.find("{\"")).unwrap_or(text.len()));
            let status = ExitStatus::from_raw(status.parse().unwrap());
            trials.push(Trial { output: written.clone() + output, message: message.to_owned(), status });
        }
    }
    (trials, written)
}

/// Each trial ends with `status` and `message`. None has less output than one that failed earlier.
fn check(trials: &[Trial], whole_output: &str, status: i32, message: &str) {
    let mut so_far = "";
    for (number, trial) in trials.iter().enumerate() {
        // A message may start a line of its own.
        let output = trial.output.trim_end();
        let has_output = output.starts_with(so_far) && whole_output.starts_with(output);
        let has_ended_well = trial.status.code() == Some(status) && trial.message.contains(message);
        assert!(has_output && has_ended_well, "call {number}, after {so_far:?}: {trial:?}");
        so_far = output;
    }
}

/// The program greets, runs `rest`, which allocates if the language can, and so ends with `whole_output`.
fn every_allocation_fails(language: Language, rest: &str, whole_output: &str) {
    let sample = Sample::new(language, source(language, Then::Ends).unwrap() + rest);
    let runs = [
        (sample.command("run --engine interp"), "allocation"),
        (sample.command("run --engine interp"), "allocations"),
        (sample.built(""), "allocation"),
        (sample.built(""), "allocations"),
    ];
    for (command, fault) in runs {
        let (mut trials, output) = trials(&sample, command, fault);
        assert_eq!(output, whole_output);
        let last_output = trials.last().unwrap().output.as_str();
        assert!(rest.is_empty() || last_output.starts_with(GREETING), "{last_output:?}");
        if (language, fault) == (Fispel, "allocation") {
            // The tape asks again for less, so it outlives one refusal.
            trials.retain(|trial| !(trial.status.success() && trial.output == whole_output));
        }
        check(&trials, whole_output, 3, "the system's memory limit was reached");
    }
}

#[test]
fn every_allocation_fails_in_pris() {
    every_allocation_fails(Pris, "", GREETING);
}

#[test]
fn every_allocation_fails_in_fispel() {
    every_allocation_fails(Fispel, &"reserve\n".repeat(100), GREETING);
}

#[test]
fn every_allocation_fails_in_ska() {
    every_allocation_fails(Ska, "'k.' z40a[z1ks m] z99k \"a,b\" ',' y v wo", "A\n2");
}

#[test]
fn every_allocation_fails_in_33() {
    every_allocation_fails(ThirtyThree, "'f'{y z1m \"f\"gq z} z9a \"f\"q wo", "A\n10");
}

#[test]
fn every_allocation_fails_in_premier() {
    every_allocation_fails(
        Premier,
        "[abcdefghijklmnopq]_n9:*:*:*:*:*n",
        "A\nqponmlkjihgfedcba3433683820292512484657849089281",
    );
}

#[test]
fn every_allocation_fails_in_nibi() {
    let rest = "(:= l []) (fn f [] (|< [[] \"x\"] l)) (f) (f) (try (throw l) (put (len l)))";
    every_allocation_fails(Nibi, rest, "A\n2");
}

#[test]
fn every_allocation_fails_in_the_jit() {
    let sample = Sample::new(ThirtyThree, "\"A\"pi 3az1[ym]");
    let (trials, output) = trials(&sample, sample.command("run --engine jit --timeout 1m"), "allocation");
    assert_eq!(output, GREETING);
    check(&trials, GREETING, 3, "the system's memory limit was reached");
}

#[test]
fn a_failed_allocation_is_reported_in_the_chosen_format() {
    let sample = Sample::new(Premier, "'AO[abcdefghijklmnopq]_");
    let (trials, _) = trials(&sample, sample.command("run --message-format json"), "allocations");
    let message: serde_json::Value = serde_json::from_str(&trials.last().unwrap().message).unwrap();
    assert_eq!(message["message"], "the system's memory limit was reached: an allocation failed");
}

/// Rust's standard library panics if the clock fails. The padding makes the default engine read the clock in the
/// middle of the run, as it compiles the loop.
#[test]
fn a_panic_keeps_the_output_and_is_called_a_fault_in_esojit() {
    let sample = Sample::new(Ska, format!("{} \"kept\"p z999999az1[m] \" and more\"p", "z".repeat(3000)));
    let (trials, output) = trials(&sample, sample.command("run"), "clock");
    check(&trials, &output, 101, "this is a fault in esojit");
    assert!(trials.iter().any(|trial| trial.output == "kept"), "{trials:?}");
}
