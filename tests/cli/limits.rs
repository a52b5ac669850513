//! Each limit, in each language and engine that can reach it: status 3, a message that names the limit,
//! and the output so far.

use std::fs::File;
use std::io;

use esojit::Language::{self, Nibi, Premier, Ska, ThirtyThree};

use crate::samples::{GREETING, Sample, Then, everywhere, source};
#[cfg(target_os = "linux")]
use crate::support::parent::full_pipe;
use crate::support::{Process, Sandbox, finish};

/// Long enough for a greeting on a busy machine.
const TIMEOUT: &str = "--timeout 400ms";

/// A program that greets, and then runs `rest`.
fn greeting_and(language: Language, rest: &str) -> Sample {
    Sample::new(language, source(language, Then::Ends).unwrap() + rest)
}

/// Starts a run for each language and engine, with its input left open, and then waits for them all.
fn times_out(then: Then) {
    for sample in crate::samples::samples(then) {
        let mut processes = Vec::new();
        sample.on_each_engine(TIMEOUT, |mut command| processes.push(Process::start(&mut command)));
        for process in processes {
            process.wait().prints(GREETING).exits(3).says("time limit of 400ms").says("--timeout");
        }
    }
}

#[test]
fn the_timeout_stops_a_silent_loop() {
    times_out(Then::SpinsSilently);
}

#[test]
fn the_timeout_stops_a_wait_for_input() {
    times_out(Then::Reads);
}

#[test]
fn the_timeout_stops_a_wait_for_the_source() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.esojit("run --timeout 10ms --message-format json --lang ska -".split(' '));
    let outcome = Process::start(&mut command).wait();
    let message: serde_json::Value = serde_json::from_str(&outcome.exits(3).stderr).unwrap();
    assert_eq!(message["message"], "the time limit of 10ms was reached");
}

#[test]
fn the_timeout_stops_a_write_that_nobody_reads() {
    let (_reader, writer) = io::pipe().unwrap();
    let sample = Sample::new(Ska, source(Ska, Then::GreetsForEver).unwrap());
    finish(sample.command("run --timeout 50ms").stdout(writer), "").exits(3).says("time limit");
}

#[test]
fn the_timeout_stops_one_long_operation() {
    // This search would take the product of the pattern's size and the string's: hours.
    let sample = greeting_and(Ska, r#"'é' z20000000k t '(\\b|.?){5000}x' y"#);
    finish(&mut sample.command(&format!("run {TIMEOUT}")), "").prints(GREETING).exits(3).says("time limit");
}

#[test]
#[cfg(target_os = "linux")]
fn the_timeout_ends_a_run_whose_message_nobody_reads() {
    let endless = Sample::new(Language::Fispel, "output\ngosub 1");
    let (silent, failing) = (Sample::new(Ska, "1a[]"), Sample::new(Ska, "zd"));
    let (_reader, pipe) = full_pipe();
    let processes = [&endless, &silent, &failing].map(|sample| {
        let mut command = sample.command("run --timeout 300ms");
        Process::start(command.stdout(pipe.try_clone().unwrap()).stderr(pipe.try_clone().unwrap()))
    });
    for process in processes {
        process.wait().exits(3);
    }
}

#[test]
fn the_limit_on_output_cuts_at_its_byte() {
    // Around the ends of the output buffer, and of the slack that compiled code may write into.
    for limit in [0, 1, 33, 65_535, 65_570, 140_001] {
        everywhere(Then::GreetsForEver, &format!("--max-output {limit}"), |mut command| {
            let expected = &GREETING.repeat(limit)[..limit];
            let unit = if limit == 1 { "byte" } else { "bytes" };
            let message = format!("error: the output limit of {limit} {unit} was reached");
            let outcome = finish(&mut command, "");
            outcome.prints(expected).exits(3).says(&message).says("--max-output");
            assert!(!outcome.stderr.contains("-->"), "{}", outcome.stderr);
        });
    }
}

#[test]
fn the_first_byte_too_many_stops_the_run() {
    everywhere(Then::Ends, "--max-output 2", |mut command| {
        _ = finish(&mut command, "").succeeds_with(GREETING)
    });
    everywhere(Then::SpinsSilently, "--max-output 1", |mut command| {
        _ = finish(&mut command, "").prints("A").exits(3)
    });
    let caught = Sample::new(Nibi, "(loop [] 1 [] (try (put \"AB\") []))");
    caught
        .on_each_engine("--max-output 3", |mut command| _ = finish(&mut command, "").prints("ABA").exits(3));
}

#[test]
fn the_line_break_that_ends_pris_s_output_counts() {
    let unfinished = Sample::new(Language::Pris, "(]]]]](( }]");
    finish(&mut unfinished.command("run --max-output 2"), "").succeeds_with(GREETING);
    unfinished.on_each_engine("--max-output 1", |mut command| {
        finish(&mut command, "").prints("A").exits(3).says("output limit");
    });
}

#[test]
fn premier_s_dumps_count_as_output() {
    let outcome =
        Sandbox::with("p.prem", "'AO D@<I\nx").run("run --max-output 1000 --message-format short p.prem");
    let (dumps, message) = outcome.exits(3).stderr.rsplit_once("\nerror: ").unwrap();
    assert!(message.starts_with("the output limit of 1000 bytes"));
    assert_eq!(outcome.stdout.len() + dumps.len(), 1000);
}

#[test]
fn a_program_within_its_limits_is_left_alone() {
    everywhere(Then::Ends, "--timeout 1h --max-memory 1M --max-depth 1", |mut command| {
        finish(&mut command, "").succeeds_with(GREETING);
    });
    let huge = format!("--timeout 500000000000y --max-memory 99999999T --max-depth {}", u64::MAX);
    everywhere(Then::Ends, &huge, |mut command| _ = finish(&mut command, "").succeeds_with(GREETING));
}

#[test]
fn growing_data_meets_the_memory_limit() {
    everywhere(Then::Hoards, "--max-memory 1M", |mut command| {
        finish(&mut command, "").prints(GREETING).exits(3).says("memory limit of 1 MiB").says("--max-memory");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn an_endless_line_of_input_meets_the_memory_limit() {
    for (language, rest) in [(ThirtyThree, "I"), (Premier, "g"), (Premier, "S")] {
        greeting_and(language, rest).on_each_engine("--max-memory 1M", |mut command| {
            let process = Process::start(command.stdin(File::open("/dev/zero").unwrap()));
            process.wait().prints(GREETING).exits(3).says("memory limit");
        });
    }
}

#[test]
fn a_huge_request_is_refused_untried() {
    let requests = [
        (Ska, "1000000000000000k"),
        (Ska, "1000000000000000f"),
        (ThirtyThree, "9223372036854775807k"),
        (Premier, "'x1000000000000000*"),
        (Premier, "'x99999999999999999999999*"),
        (Nibi, "(<|> 0 1000000000000000)"),
        (Nibi, "(try (<|> [1 2] 9223372036854775807) (putln \"caught\"))"),
    ];
    for (language, rest) in requests {
        greeting_and(language, rest).on_each_engine("", |mut command| {
            finish(&mut command, "").prints(GREETING).exits(3).says("memory limit of 4 GiB");
        });
    }
}

#[test]
fn a_number_squared_again_and_again_meets_the_memory_limit() {
    greeting_and(Premier, &format!("9{}", ":*".repeat(64))).on_each_engine(
        "--max-memory 64K",
        |mut command| {
            finish(&mut command, "").prints(GREETING).exits(3).says("memory limit");
        },
    );
}

#[test]
fn endless_recursion_meets_the_depth_limit() {
    for (language, rest) in [(Ska, "'f'{\"f\"qz}\"f\"q"), (Nibi, "(fn f [] (+ 1 (f))) (try (f) 0)")] {
        for (options, message) in [("", "1000000 calls"), ("--max-depth 50", "50 calls")] {
            greeting_and(language, rest).on_each_engine(options, |mut command| {
                finish(&mut command, "").prints(GREETING).exits(3).says(message).says("--max-depth");
            });
        }
    }
}

#[test]
fn the_depth_limit_is_exact() {
    let ten_deep =
        [(Ska, "'f'{z1m \"f\"Nq z} 10a \"f\"q"), (Nibi, "(fn f [n] (? (> n 1) (+ 1 (f (- n 1))))) (f 10)")];
    for (language, rest) in ten_deep {
        for (options, status) in [("--max-depth 10", 0), ("--max-depth 9", 3)] {
            greeting_and(language, rest).on_each_engine(options, |mut command| {
                finish(&mut command, "").prints(GREETING).exits(status);
            });
        }
    }
}

#[test]
fn brackets_nest_a_thousand_deep_and_no_more() {
    for (language, open, middle, close) in
        [(Ska, "[", "", "]"), (Ska, "{", "", "}"), (Nibi, "(clone ", "1", ")")]
    {
        let nested =
            |depth| greeting_and(language, &format!("{}{middle}{}", open.repeat(depth), close.repeat(depth)));
        nested(1000).on_each_engine("", |mut command| _ = finish(&mut command, "").succeeds_with(GREETING));
        finish(&mut nested(1000).command("explain"), "").exits(0);
        for depth in [1001, 200_000] {
            finish(&mut nested(depth).command("run"), "").prints("").exits(3).says("nesting limit of 1000");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_source_over_64_mib_is_refused() {
    let sandbox = Sandbox::new();
    File::create(sandbox.path("big")).unwrap().set_len((64 << 20) + 1).unwrap();
    for language in Language::ALL {
        sandbox.run(&format!("run --lang {} big", language.name())).exits(3).says("size limit of 64 MiB");
    }
    sandbox.run("check --lang ska /dev/zero").exits(3).says("size limit of 64 MiB");
}

#[test]
fn a_bad_limit_says_what_is_expected() {
    let sandbox = Sandbox::with("p.ska", "");
    sandbox.run("run --timeout soon p.ska").exits(2).says("such as 2s");
    sandbox.run("run --timeout 0 p.ska").exits(2).says("shortest time");
    sandbox.run("run --max-memory lots p.ska").exits(2).says("64M");
    sandbox.run("run --max-depth=-1 p.ska").exits(2).says("--max-depth");
}
