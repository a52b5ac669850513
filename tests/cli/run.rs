//! `run` and its options, and the names of the authors' interpreters.

use std::ffi::OsStr;
#[cfg(target_os = "linux")]
use std::os::unix::ffi::OsStrExt;
#[cfg(target_os = "linux")]
use std::os::unix::fs::symlink;

use esojit::Language;
use serde_json::Value;

use crate::samples::{GREETING, Sample, Then, everywhere, samples, source};
use crate::support::{ESOJIT, Sandbox, engines, finish};

/// Prints each item of Ska's list, with a bar after it.
const SHOW_LIST: &str = "'i's[\"i\"lcbtp\"|\"p\"i\"lz1a'i'scwm]";

#[test]
fn a_program_comes_from_a_file_an_argument_or_standard_input() {
    for sample in samples(Then::Ends) {
        let (name, text) = (sample.language.name(), source(sample.language, Then::Ends).unwrap());
        finish(&mut sample.command(""), "").succeeds_with(GREETING);
        finish(&mut sample.sandbox.esojit(["run", "--lang", name, "-e", &text]), "").succeeds_with(GREETING);
        sample.sandbox.feed(&format!("run -l {name} -"), &text).succeeds_with(GREETING);
        sample.sandbox.feed(&format!("-l {name} -"), &text).succeeds_with(GREETING);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn all_that_follows_the_program_is_its_own() {
    let sandbox = Sandbox::with("a.ska", SHOW_LIST);
    let arguments = [&b"--help"[..], b"-e", b"--", b"", b"\xff", b"--lang=x"].map(OsStr::from_bytes);
    let forms: [(&[&str], &str); 5] = [
        (&["a.ska"], "a.ska"),
        (&["run", "./a.ska"], "./a.ska"),
        (&["run", "--", "a.ska"], "a.ska"),
        (&["run", "-l", "ska", "-e", SHOW_LIST], "-e"),
        (&["run", "-l", "ska", "-"], "-"),
    ];
    for (form, name) in forms {
        let expected = [name.as_bytes(), b"|--help|-e|--||\xff|--lang=x|"].concat();
        finish(sandbox.esojit(form).args(arguments), SHOW_LIST).succeeds_with(expected);
        finish(sandbox.esojit(form).args(["--", "x"]), SHOW_LIST).succeeds_with(format!("{name}|--|x|"));
    }
}

#[test]
fn code_may_start_with_a_hyphen() {
    Sandbox::new().run("run -l premier -e -1n").shows("1").exits(0);
}

#[test]
fn options_after_the_code_get_a_hint() {
    Sandbox::new().run("run -e o --lang ska").exits(2).says("before `-e`");
}

#[test]
fn lang_overrides_the_extension() {
    let sandbox = Sandbox::with("a.ska", "Oo");
    sandbox.run("a.ska").exits(1).says("--lang 33");
    sandbox.feed("run --lang 33 a.ska", "7").succeeds_with("7");
    sandbox.run("run --lang LISP -e (put(+(len[])1))").exits(0);
}

#[test]
fn without_a_language_the_error_lists_them() {
    let sandbox = Sandbox::with("notes.txt", "");
    for line in ["notes.txt", "run -e o", "run -", "run --lang cobol notes.txt"] {
        let outcome = sandbox.run(line);
        Language::ALL.iter().for_each(|language| _ = outcome.exits(2).says(language.name()));
    }
    sandbox.run("run --lang fispell notes.txt").says("did you mean `fispel`?");
}

#[test]
fn the_jit_refuses_a_language_that_is_only_interpreted() {
    for sample in samples(Then::Ends).filter(|sample| !engines(sample.language).contains(&"jit")) {
        finish(&mut sample.command("run --engine jit"), "").prints("").exits(2).says("interpret");
    }
}

#[test]
fn premier_sets_its_own_status() {
    Sandbox::new().run("run -l premier -e 'An42e").prints("A").exits(42).is_quiet();
}

#[test]
fn stats_name_the_engine_that_ran() {
    for sample in samples(Then::Ends) {
        for &engine in engines(sample.language).iter().filter(|&&engine| engine != "auto") {
            let outcome = finish(&mut sample.command(&format!("run --stats --engine {engine}")), "");
            outcome
                .prints(GREETING)
                .says(engine)
                .says("parse:")
                .says("compile:")
                .says("run:")
                .says("code size:");
            let outcome = finish(
                &mut sample.command(&format!("run --stats --engine {engine} --message-format json")),
                "",
            );
            let stats: Value = serde_json::from_str(&outcome.stderr).unwrap();
            // Compiled Nibi hands back to its VM.
            let is_mixed = sample.language == Language::Nibi && engine == "jit";
            assert_eq!(stats["engine"], if is_mixed { "interp+jit" } else { engine });
            assert_eq!(stats["exits"].as_u64().unwrap() > 0, is_mixed);
            assert_eq!(stats["code_bytes"].as_u64().unwrap() > 0, engine == "jit");
        }
    }
}

#[test]
fn stats_follow_an_error() {
    everywhere(Then::Fails, "--stats", |mut command| {
        let outcome = finish(&mut command, "");
        assert!(outcome.exits(1).says("code size:").stderr.starts_with("error"));
    });
}

#[test]
fn include_repeats_and_takes_lists() {
    let sandbox = Sandbox::with("main.nibi", "(import \"x.nibi\" \"y.nibi\" \"z.nibi\")");
    for (path, text) in [("a/x", "ax"), ("b/x", "bx"), ("b/y", "by"), ("c/z", "cz")] {
        sandbox.write(format!("{path}.nibi"), format!("(put \"{text}\")"));
    }
    let run = |line: &str| sandbox.run(&line.replace(':', if cfg!(windows) { ";" } else { ":" }));
    run("run -i a:b --include c main.nibi").succeeds_with("axbycz");
    run("run -i :c::b -i a main.nibi").succeeds_with("bxbycz");
    run("run -i a main.nibi").prints("ax").exits(1).says("y.nibi");
    run("run -i a:b:c --no-import main.nibi").prints("").exits(1).says("--no-import");
}

#[test]
fn a_trace_shows_the_state_after_each_operation() {
    let outcome = finish(&mut Sample::new(Language::Ska, "7a\no").command("run --trace"), "");
    let lines: Vec<Vec<_>> =
        outcome.prints("7").stderr.lines().map(|line| line.split_whitespace().take(4).collect()).collect();
    let expected = [
        ["p.ska:1:1", "7", "acc=0", "counter=7"],
        ["p.ska:1:2", "a", "acc=7", "counter=7"],
        ["p.ska:2:1", "o", "acc=7", "counter=7"],
    ];
    assert_eq!(lines, expected);
}

#[test]
fn a_trace_changes_neither_output_nor_status() {
    for (then, status) in [(Then::Ends, 0), (Then::Fails, 1)] {
        for sample in samples(then) {
            let outcome = finish(&mut sample.command("run --trace"), "");
            outcome.prints(GREETING).exits(status).says(&format!("{}:1:", sample.file));
        }
    }
    Sandbox::with("a.ska", "o").run("run --trace --engine jit a.ska").exits(2).says("interpreter");
    Sandbox::with("a.ska", "1a[]").run("run --trace --timeout 20ms a.ska").exits(3).says("time limit");
}

#[test]
#[cfg(target_os = "linux")]
fn the_authors_names_choose_the_language() {
    let sandbox = Sandbox::new();
    let under = |name: &str, arguments: &[&str], input| {
        finish(sandbox.command(sandbox.path(name)).args(arguments), input)
    };
    for &language in Language::ALL.iter().filter(|&&language| language != Language::Fispel) {
        symlink(ESOJIT, sandbox.path(language.name())).unwrap();
        sandbox.write("run", source(language, Then::Ends).unwrap());
        under(language.name(), &["run"], "").succeeds_with(GREETING);
        under(language.name(), &["--help"], "").shows(&format!("Usage: {}", language.name()));
    }
    sandbox.write("list", SHOW_LIST);
    under("ska", &["-f", "list", "-c", "x"], "").succeeds_with("list|-c|x|");
    under("33", &["--timeout", "1m", "-c", SHOW_LIST, "-f"], "").succeeds_with("33|-f|");
    under("ska", &["-f"], "").exits(2);
    sandbox.write("lib/a.nibi", "(put 1)");
    sandbox.write("main", "(import \"a.nibi\")");
    under("nibi", &["-i", "lib", "main"], "").succeeds_with("1");
    under("nibi", &[], "(+ 1 2)\n").succeeds_with("3\n");
}
