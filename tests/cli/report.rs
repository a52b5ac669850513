//! `run --report`: each outcome on each engine, however the run ends.

use std::fs;

use esojit::Language::{Fispel, Nibi, Premier, Ska};
use serde_json::Value;

use crate::samples::{GREETING, Sample, Then, samples};
use crate::support::{Outcome, Process, Sandbox, finish};

const OPTIONS: &str = "--report r.json --message-format json";

/// Checks the report against all that the run has shown by other means, and returns it.
#[track_caller]
fn check(sandbox: &Sandbox, run: &Outcome, outcome: &str) -> Value {
    let report: Value = fs::read_to_string(sandbox.path("r.json")).unwrap().parse().unwrap();
    let diagnostic: Value = run.stderr.lines().next().map_or(Value::Null, |line| line.parse().unwrap());
    assert_eq!((&report["outcome"], &report["status"]), (&outcome.into(), &run.status.into()), "{report}");
    assert_eq!((&report["output_bytes"], &report["diagnostic"]), (&run.stdout.len().into(), &diagnostic));
    assert!(
        report["cpu_seconds"].as_f64().unwrap() < 60.0 && report["peak_bytes"].as_u64().unwrap() > 100_000
    );
    assert_eq!(report.as_object().unwrap().len(), 6);
    fs::remove_file(sandbox.path("r.json")).unwrap();
    report
}

#[track_caller]
fn ends_as(sample: &Sample, options: &str, outcome: &str, status: i32) {
    sample.on_each_engine(&format!("{OPTIONS} {options}"), |mut command| {
        check(&sample.sandbox, finish(&mut command, "").exits(status), outcome);
    });
}

#[test]
fn a_program_finishes_with_any_status() {
    samples(Then::Ends).for_each(|sample| ends_as(&sample, "", "finished", 0));
    ends_as(&Sample::new(Premier, "3e"), "", "finished", 3);
}

#[test]
fn errors_before_and_during_the_run_are_told_apart() {
    for (language, source) in [(Fispel, "outptu\ninptu"), (Ska, "["), (Nibi, "(")] {
        ends_as(&Sample::new(language, source), "", "syntax-error", 1);
    }
    samples(Then::Fails).for_each(|sample| ends_as(&sample, "", "runtime-error", 1));
}

#[test]
fn each_limit_has_its_name() {
    samples(Then::SpinsSilently).for_each(|sample| ends_as(&sample, "--timeout 30ms", "time-limit", 3));
    samples(Then::Hoards).for_each(|sample| ends_as(&sample, "--max-memory 1M", "memory-limit", 3));
    samples(Then::GreetsForEver).for_each(|sample| ends_as(&sample, "--max-output 1K", "output-limit", 3));
    for (language, source) in [(Ska, "'f'{\"f\"q z} \"f\"q"), (Nibi, "(fn f [] (+ 1 (f))) (f)")] {
        ends_as(&Sample::new(language, source), "--max-depth 100", "depth-limit", 3);
    }
    for (language, bracket) in [(Ska, "["), (Nibi, "(")] {
        ends_as(&Sample::new(language, bracket.repeat(1001)), "", "source-limit", 3);
    }
}

#[test]
fn a_missing_program_is_a_failure() {
    let sample = Sample::new(Ska, "");
    fs::remove_file(sample.sandbox.path(&sample.file)).unwrap();
    ends_as(&sample, "", "failure", 2);
}

#[test]
fn the_timer_s_last_resort_reports() {
    // This search would take hours.
    ends_as(
        &Sample::new(Ska, r#""A"p 'é' z20000000k t '(\\b|.?){5000}x' y"#),
        "--timeout 300ms",
        "time-limit",
        3,
    );
    let sandbox = Sandbox::new();
    let waiting = format!("run {OPTIONS} --timeout 10ms --lang ska -");
    check(&sandbox, Process::start(&mut sandbox.esojit(waiting.split(' '))).wait().exits(3), "time-limit");
}

#[test]
fn a_report_that_cannot_be_written_stops_the_run_before_it_starts() {
    let sandbox = Sandbox::with("main", "\"ran\"p");
    sandbox.write("lib.nibi", "kept");
    for report in ["missing/r.json", ".", "main", "lib.nibi"] {
        sandbox.run(&format!("run -l ska --report {report} main")).exits(2).prints("").says(report);
    }
    assert_eq!(fs::read(sandbox.path("lib.nibi")).unwrap(), b"kept");
}

#[cfg(target_os = "linux")]
mod linux {
    use libc::{SIG_DFL, SIGABRT, SIGINT, SIGTERM, SIGXCPU};

    use super::*;
    use crate::samples::source;
    use crate::support::parent::{Parent, Resource};

    #[test]
    fn a_signal_reports_after_the_output() {
        let ends = [
            (SIGTERM, "interrupted"),
            (SIGINT, "interrupted"),
            (SIGXCPU, "time-limit"),
            (SIGABRT, "failure"),
        ];
        for (sample, (signal, outcome)) in samples(Then::SpinsSilently).zip(ends.into_iter().cycle()) {
            sample.on_each_engine(OPTIONS, |mut command| {
                command.with_action(signal, SIG_DFL).with_soft_limit(Resource::CoreFile, 0);
                let mut process = Process::start(&mut command);
                process.wait_until_spinning();
                process.signal(signal);
                let run =
                    if outcome == "interrupted" { process.wait() } else { process.wait_for_death(signal) };
                let report = check(&sample.sandbox, run.prints(GREETING).exits(128 + signal), outcome);
                assert!(report["cpu_seconds"].as_f64().unwrap() > 0.1);
            });
        }
    }

    #[test]
    fn a_closed_pipe_interrupts_and_a_full_disk_fails() {
        let sample = Sample::new(Ska, source(Ska, Then::GreetsForEver).unwrap());
        sample.on_each_engine(OPTIONS, |mut command| {
            let closed = std::io::pipe().unwrap().1;
            check(&sample.sandbox, finish(command.stdout(closed), "").exits(141), "interrupted");
            let full = fs::File::create("/dev/full").unwrap();
            check(&sample.sandbox, finish(command.stdout(full), "").exits(2), "failure");
        });
        sample
            .sandbox
            .run("run --max-output 2 --report /dev/full p.ska")
            .exits(2)
            .says("cannot write the report");
    }

    #[test]
    fn an_allocation_that_nothing_checks_reports_the_memory_limit() {
        let sample = Sample::new(esojit::Language::Pris, "}} ".repeat(10_000_000));
        let mut command = sample.command(&format!("run {OPTIONS}"));
        let run = finish(command.with_soft_limit(Resource::AddressSpace, 120 << 20), "");
        check(&sample.sandbox, run.exits(3), "memory-limit");
    }

    #[test]
    fn the_peak_is_the_run_s_own_and_not_its_parent_s() {
        let ballast = std::hint::black_box(vec![1u8; 150 << 20]);
        let peak = |source: &str| {
            let sample = Sample::new(Ska, source);
            let run = finish(&mut sample.command(&format!("run {OPTIONS}")), "");
            check(&sample.sandbox, &run, "finished")["peak_bytes"].as_u64().unwrap() >> 20
        };
        assert!(peak("") < 50 && (60..150).contains(&peak("z64000000k")));
        drop(ballast);
    }
}
