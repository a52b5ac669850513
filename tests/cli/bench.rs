//! `bench`. The times are checked against one another, never against a clock.

use serde_json::{Value, json};

use crate::samples::{Then, samples};
use crate::support::live::Terminal;
use crate::support::{Outcome, Sandbox, engines, finish};

fn programs(outcome: &Outcome) -> Vec<Value> {
    serde_json::from_slice::<Value>(&outcome.stdout).unwrap()["programs"].as_array().unwrap().clone()
}

#[test]
fn the_table_has_a_row_for_each_engine_that_applies() {
    for sample in samples(Then::Ends) {
        let outcome = finish(&mut sample.command("bench --runs 2 --warmup 2"), "");
        let table =
            outcome.exits(0).is_quiet().shows("2 runs, identical output (2 bytes)").shows("  interp ").text();
        assert!(table.contains(['█', '░']), "{table}");
        for piece in ["\n  jit ", "speed-up", "break-even"] {
            assert_eq!(table.contains(piece), engines(sample.language).contains(&"jit"), "{table}");
        }
    }
}

#[test]
fn the_json_figures_follow_from_the_samples() {
    let sandbox = Sandbox::with("count.ska", "20000a[z1m]o");
    let [program] = programs(sandbox.run("bench --json --runs 3 count.ska").exits(0)).try_into().unwrap();
    assert_eq!(
        [&program["file"], &program["language"], &program["output_bytes"]],
        [&json!("count.ska"), &json!("ska"), &json!(1)]
    );
    let medians = [(0, "interp"), (1, "jit")].map(|(index, name)| {
        let engine = &program["engines"][index];
        assert_eq!(engine["engine"], name);
        let times = &engine["run_seconds"];
        let mut samples: Vec<_> =
            times["samples"].as_array().unwrap().iter().map(|time| time.as_f64().unwrap()).collect();
        samples.sort_by(f64::total_cmp);
        assert_eq!(json!(samples), json!([times["min"], times["median"], times["max"]]));
        assert_eq!(engine["compile_seconds"]["median"].as_f64().unwrap() > 0.0, name == "jit");
        samples[1]
    });
    assert!((program["speedup"].as_f64().unwrap() / (medians[0] / medians[1]) - 1.0).abs() < 1e-6);
}

#[test]
fn every_run_gets_the_input_and_the_arguments() {
    let sandbox = Sandbox::with("dots.33", "\".\"O[pz1m] z1btp");
    sandbox.write("count", "100000");
    for line in ["bench --json --input count dots.33 -- abc", "bench --json --input - dots.33 -- abc"] {
        assert_eq!(programs(sandbox.feed(line, "100000").exits(0))[0]["output_bytes"], 100_003);
    }
    sandbox.run("bench --input gone dots.33").exits(2).says("`gone`");
    sandbox.run("bench --runs 0 dots.33").exits(2).says("--runs");
}

#[test]
fn a_bad_program_is_reported_and_the_rest_are_measured() {
    let sandbox = Sandbox::with("good.ska", "o");
    for (text, options, status, message) in [
        ("zd", "", 1, "bad.ska:1:2"),
        ("1a[o]", "--timeout 300ms", 3, "time limit"),
        ("1a\"x\"[e]", "--max-memory 64K", 3, "memory limit"),
    ] {
        sandbox.write("bad.ska", text);
        let outcome = sandbox.run(&format!("bench --json {options} bad.ska good.ska"));
        let [program] = programs(outcome.exits(status).says(message)).try_into().unwrap();
        assert_eq!(program["file"], "good.ska");
    }
}

#[test]
fn a_terminal_is_shown_progress() {
    let sandbox = Sandbox::with("a.ska", "o");
    let mut terminal = Terminal::start(sandbox.esojit(["bench", "a.ska", "a.ska"]));
    for piece in ["warming up the interpreter", "timing the JIT", "speed-up over 2 programs"] {
        terminal.screen.expect(piece);
    }
    terminal.wait().exits(0);
}
