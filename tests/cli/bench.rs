//! `bench`. The times are checked against one another, never against a clock.

use serde_json::{Value, json};

use crate::samples::{Then, samples};
#[cfg(target_os = "linux")]
use crate::support::linux::Terminal;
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
#[cfg(target_os = "linux")]
fn a_terminal_is_shown_progress() {
    let sandbox = Sandbox::with("a.ska", "o");
    let mut terminal = Terminal::start(sandbox.esojit(["bench", "a.ska", "a.ska"]));
    for piece in ["warming up the interpreter", "timing the JIT", "speed-up over 2 programs"] {
        terminal.screen.expect(piece);
    }
    terminal.wait().exits(0);
}

/// It counts so far that no interpreter would finish. Compiled, the loop has a closed form.
const ONLY_THE_JIT_ENDS: &str = "w z1000000000000000x [z1m] o";

#[test]
fn an_interpreter_that_times_out_leaves_the_jit_its_row() {
    let sandbox = Sandbox::with("far.ska", ONLY_THE_JIT_ENDS);
    sandbox.write("near.ska", "o");
    let outcome = sandbox.run("bench --timeout 2s --runs 2 far.ska near.ska");
    outcome
        .exits(0)
        .is_quiet()
        .shows("far.ska: 2 runs on the JIT alone")
        .shows("> 2.00 s")
        .shows("timed out");
    outcome.shows("speed-up:   more than ").shows("speed-up over 2 programs: more than ");
    assert_eq!(outcome.text().matches("\n  jit ").count(), 2);

    let [far, near] =
        programs(sandbox.run("bench --timeout 2s --json far.ska near.ska").exits(0)).try_into().unwrap();
    let [jit] = far["engines"].as_array().unwrap().as_slice() else { panic!("{far}") };
    assert_eq!(
        [&jit["engine"], &far["output_bytes"], &far["speedup"]],
        [&json!("jit"), &json!(1), &Value::Null]
    );
    let [after, bound] =
        ["after_seconds", "speedup_more_than"].map(|it| far["interpreter_timed_out"][it].as_f64().unwrap());
    assert!((bound * jit["run_seconds"]["median"].as_f64().unwrap() / after - 1.0).abs() < 1e-6);
    assert_eq!(near["interpreter_timed_out"], Value::Null);
}

#[test]
fn a_timeout_with_no_jit_to_fall_back_on_is_an_error() {
    Sandbox::with("spin.prem", "<I\nab")
        .run("bench --timeout 200ms spin.prem")
        .exits(3)
        .prints("")
        .says("time limit");
}

#[test]
fn a_program_that_wants_input_is_pointed_to_the_option() {
    let sandbox = Sandbox::with("a.33", "Oo");
    let readers = [("b.fispel", "input\n", 0), ("c.pris", "}}", 0), ("d.prem", "g\nx", 1), ("a.33", "Oo", 0)];
    for (name, text, status) in readers {
        sandbox.write(name, text);
        let outcome = sandbox.run(&format!("bench --json {name}"));
        outcome
            .exits(status)
            .says(&format!("`{name}` reads input, but was given none"))
            .says("`--input FILE`");
        assert_eq!(outcome.stderr.matches("reads input").count(), 1);
    }
    sandbox.feed("bench --input - a.33", "").exits(0).is_quiet();
    sandbox.write("skipped.33", "NOo");
    sandbox.run("bench skipped.33").exits(0).is_quiet();
}

#[test]
fn several_files_get_a_summary_with_a_row_each() {
    let sandbox = Sandbox::with("a.ska", "o");
    sandbox.write("b.prem", "s\na");
    sandbox.write("c.ska", "zd");
    let text = sandbox.run("bench a.ska b.prem c.ska").exits(1).text();
    let rows = Vec::from_iter(text.lines().skip_while(|line| !line.starts_with("program ")));
    let [_, a, b, c] = rows[..] else { panic!("{text}") };
    for (row, start, end) in [(a, "a.ska ", "x"), (b, "b.prem ", " -"), (c, "c.ska ", " failed")] {
        assert!(
            row.starts_with(start) && row.ends_with(end) && row.chars().count() == rows[0].len(),
            "{text}"
        );
    }
    assert!(!sandbox.run("bench a.ska").text().contains("program "));
}

#[test]
#[cfg(unix)] // Windows allows no such name.
fn markdown_is_one_table_in_which_names_stay_text() {
    let (sandbox, name) = (Sandbox::with("a.ska", "o"), "<b>*x*|`y`\n[z](u)\\.ska");
    sandbox.write(name, "o");
    let text =
        finish(&mut sandbox.esojit(["bench", "--markdown", "a.ska", name]), "").exits(0).is_quiet().text();
    let [heading, rule, plain, odd, "", mean] = Vec::from_iter(text.lines())[..] else { panic!("{text}") };
    assert_eq!(
        [heading, rule],
        ["| program | interp run | jit compile | jit run | speed-up |", "|---|--:|--:|--:|--:|"]
    );
    assert!(plain.starts_with("| a.ska | ") && plain.ends_with("x |"), "{plain}");
    assert!(odd.starts_with(r"| \<b\>\*x\*\|\`y\`\\n\[z\]\(u\)\\.ska | "), "{odd}");
    assert!(mean.starts_with("speed-up over 2 programs: "), "{mean}");
    sandbox.run("bench --markdown --json a.ska").exits(2).says("cannot be used with");
}

#[test]
fn json_has_a_list_of_the_programs_that_failed() {
    let sandbox = Sandbox::with("good.ska", "o");
    for (file, source) in [("typo.ska", "["), ("zero.ska", "zd"), ("spam.ska", "1a[o]"), ("spin.ska", "1a[]")]
    {
        sandbox.write(file, source);
    }
    let outcome = sandbox.run(
        "bench --json --message-format json --warmup 0 --runs 2 --timeout 500ms --max-output 1K \
         typo.ska zero.ska good.ska spam.ska spin.ska",
    );
    let document: Value = outcome.exits(3).text().parse().unwrap();
    assert_eq!(document["programs"][0]["engines"][1]["run_seconds"]["samples"].as_array().unwrap().len(), 2);
    let failures = document["failures"].as_array().unwrap();
    let outcomes = Vec::from_iter(
        failures.iter().map(|it| format!("{} {} {}", it["file"], it["outcome"], it["status"])),
    );
    let expected = [
        "typo.ska syntax-error 1",
        "zero.ska runtime-error 1",
        "spam.ska output-limit 3",
        "spin.ska time-limit 3",
    ];
    assert_eq!(outcomes.join(",").replace('"', ""), expected.join(","));
    let shown = outcome.stderr.lines().map(|line| line.parse::<Value>().unwrap());
    assert!(shown.eq(failures.iter().map(|failure| failure["diagnostic"].clone())));
}

#[test]
fn the_timeout_has_a_last_resort() {
    let sandbox = Sandbox::with("slow.ska", r#"'é' z20000000k t '(\\b|.?){5000}x' y"#);
    for line in ["bench --timeout 300ms slow.ska", "bench --timeout 10ms --lang ska -"] {
        crate::support::Process::start(&mut sandbox.esojit(line.split(' ')))
            .wait()
            .exits(3)
            .says("time limit");
    }
}
