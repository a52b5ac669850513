//! The REPL, from a pipe and on a terminal.

#[cfg(target_os = "linux")]
use crate::support::linux::Terminal;
use crate::support::live::Listener;
use crate::support::{Outcome, Process, Sandbox};

fn repl(language: &str, input: &str) -> Outcome {
    Sandbox::new().feed(&format!("repl --lang {language}"), input)
}

#[test]
fn a_pipe_gets_results_and_no_prompts() {
    repl("nibi", "(+ 1 2)\n\n(* 2\n   4)\r\n(len \"é\")").succeeds_with("3\n8\n2\n");
    repl("ska", "'f'{ (a comment\nof two lines)\n\"Hi\"pi }\n\"f\"q\n")
        .exits(0)
        .prints("Hi\n")
        .says("source=\"Hi\"");
}

#[test]
fn the_state_survives_errors() {
    repl("nibi", "(:= x 41)\n(/ x 0)\n)\n(+ x 1)\n")
        .exits(0)
        .says("<input 2>:1:")
        .says("<input 3>:1:1")
        .shows("42\n");
    repl("ska", "41a'x's\nzd\n?\n\"x\"lz1a\"=\"po\n").exits(0).says("<input 2>:1:2").shows("=42");
}

#[test]
fn the_state_survives_a_limit() {
    let outcome =
        Sandbox::new().feed("repl --lang nibi --max-depth 9", "(fn f [] (+ 1 (f)))\n(f)\n(+ 40 2)\n");
    outcome.exits(0).says("depth limit of 9").shows("42\n");
}

#[test]
fn an_error_in_a_function_points_into_the_piece_that_defined_it() {
    repl("ska", "'f'{zd}\n\"f\"q\n").says("<input 1>:1:6");
    repl("nibi", "(fn f [] (/ 1 0))\n(f)\n").says("<input 1>:1:10");
}

#[test]
fn a_piece_left_open_is_an_error() {
    repl("nibi", "(+ 1\n").prints("").says("<input 1>:1:1");
}

#[test]
fn the_program_reads_the_lines_that_follow() {
    repl("33", "I\nWorld\n\"Hello, \"ptpi\n").exits(0).prints("Hello, World\n");
}

#[test]
fn the_program_or_the_user_can_end_it() {
    repl("33", "@\n\"late\"p\n").succeeds_with("");
    repl("nibi", "(<-)\n(put 1)\n").succeeds_with("");
    repl("nibi", ":quit\n(put 1)\n").succeeds_with("");
}

#[test]
fn commands_show_the_state_and_load_files() {
    let sandbox = Sandbox::with("my lib.nibi", "(:= answer 42)");
    sandbox.write("first.nibi", "(:= early 7)");
    let outcome = sandbox.feed("repl first.nibi", ":load gone\n:stat\n:help\n:load my lib.nibi\n:state\n");
    outcome
        .exits(0)
        .says("`gone`")
        .says("did you mean `:state`?")
        .shows(":load FILE")
        .shows("answer")
        .shows("early");
}

#[test]
fn a_language_without_a_repl_is_refused() {
    for line in ["repl", "repl --lang pris", "repl --lang fispel", "repl --lang premier"] {
        Sandbox::new().run(line).exits(2).says("`--lang ska`, `--lang 33`, `--lang nibi`");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_stops_the_evaluation_alone() {
    for (language, spin, after) in
        [("ska", "42a[]\n", "\"=\"po\n"), ("nibi", "(:= x 42)(loop [] 1 [] [])\n", "(put \"=\" x)\n")]
    {
        let sandbox = Sandbox::new();
        let mut process = Process::start_interruptible(&mut sandbox.esojit(["repl", "--lang", language]));
        let mut errors = Listener::new(process.child.stderr.take().unwrap());
        process.send(spin);
        process.wait_until_spinning();
        process.signal(libc::SIGINT);
        errors.expect("interrupted");
        process.send(after);
        process.child.stdin = None;
        process.wait().exits(0).shows("=42");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_has_editing_and_a_history_that_lasts() {
    let sandbox = Sandbox::new();
    let start = || Terminal::start(sandbox.esojit(["repl", "--lang", "nibi"]));
    let mut terminal = start();
    terminal.answer("nibi> ", "(abandoned");
    terminal.screen.expect("....> ");
    terminal.press("\x03");
    terminal.answer("nibi> ", "* 111\x01(");
    terminal.answer("....> ", "3)");
    terminal.screen.expect("333\r\n");
    terminal.answer("nibi> ", "(loop [] 1 [] [])");
    terminal.process.wait_until_spinning();
    terminal.press("\x03");
    terminal.screen.expect("interrupted");
    terminal.screen.expect("nibi> ");
    terminal.press("\x04");
    terminal.wait().exits(0);

    let mut terminal = start();
    terminal.answer("nibi> ", "\x1b[A\x1b[A\x1b[A");
    terminal.screen.expect("333\r\n");
}

#[test]
#[cfg(target_os = "linux")]
fn tab_completes_a_name_and_is_otherwise_a_tab() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(sandbox.esojit(["repl", "--lang", "nibi"]));
    terminal.answer("nibi> ", "(env shapes (:= corners 4321))");
    terminal.answer("nibi> ", "(clo\t (+\t1 {sha\t cor\t}))");
    terminal.screen.expect("4322\r\n");
    terminal.answer("nibi> ", ":he\t");
    terminal.screen.expect(":load FILE");

    let mut terminal = Terminal::start(sandbox.esojit(["repl", "--lang", "ska"]));
    terminal.answer("ska> ", "4321a 'length's zc");
    terminal.answer("ska> ", "\"le\tl\tz1a");
    terminal.screen.expect("acc=4322");
}

#[test]
fn load_reads_and_runs_the_imports_again() {
    let sandbox = Sandbox::with("a.nibi", "(import \"b.nibi\") (putln \"a\" (f))");
    sandbox.write("b.nibi", "(import \"c.nibi\" \"./c.nibi\")");
    sandbox.write("c.nibi", "(put \"c\") (fn f [] 1)");
    sandbox.write("other.nibi", "(put \"other\")");
    let mut process = Process::start(&mut sandbox.esojit(["repl", "a.nibi"]));
    let mut output = Listener::new(process.child.stdout.take().unwrap());
    process.send("(import \"other.nibi\")\n");
    assert_eq!(output.expect("other"), "ca1\n");
    sandbox.write("c.nibi", "(put \"C\") (fn f [] 2)");
    process.send(":load a.nibi\n(import \"c.nibi\" \"other.nibi\")\n(putln \"end\")\n");
    assert_eq!(output.expect("end"), "Ca2\n");
}

#[test]
fn an_import_whose_own_import_was_missing_can_be_named_again() {
    let sandbox = Sandbox::with("a.nibi", "(import \"gone.nibi\")");
    let outcome = sandbox.feed("repl --lang nibi", "(import \"a.nibi\")\n(import \"a.nibi\") (+ 40 2)\n");
    outcome.exits(0).says("`gone.nibi`").shows("42\n");
}

#[test]
fn a_misspelt_name_is_matched_with_local_and_earlier_ones() {
    repl("nibi", "(:= total 1)\n(fn f [count] (+ cuont 1))\n(f 1)\n(put totla)\n")
        .says("did you mean `count`?")
        .says("did you mean `total`?");
}
