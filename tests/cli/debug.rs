//! The debugger, driven by scripts and on a terminal.

use esojit::Language::{self, Fispel, Nibi, Ska, ThirtyThree};

use crate::samples::{GREETING, Sample, Then, samples};
#[cfg(target_os = "linux")]
use crate::support::linux::Terminal;
use crate::support::live::Listener;
use crate::support::{Outcome, Process, Sandbox, finish};

/// Counts down from 3, and prints each number through a function.
const COUNTDOWN: &str = "'show'{\n  o i }\n3a\n(the loop)\n[ \"show\"q z\n  1m ]\n";

fn debug(language: Language, text: &str, script: &str) -> Outcome {
    finish(&mut Sample::new(language, text).command("debug"), script.replace("; ", "\n"))
}

/// The `LINE:COLUMN` of each pause.
fn pauses(outcome: &Outcome) -> Vec<&str> {
    outcome
        .stderr
        .lines()
        .filter_map(|line| Some(line.trim().strip_prefix("--> ")?.split_once(':')?.1))
        .collect()
}

#[test]
fn every_language_steps_and_shows_its_state() {
    for sample in samples(Then::Ends) {
        let outcome = finish(&mut sample.command("debug"), "state\nlist\nwhere\nstep\ncontinue\nstate\n");
        outcome.prints(GREETING).exits(0).says("^").says(">   1 | ").says("ended with status 0");
        let words: &[_] = match sample.language {
            Language::Pris => &["left", "right", "focus"],
            Fispel => &["flags", "tape", "return"],
            Language::Premier => &["code", "data", "stack"],
            Nibi => &["scope"],
            _ => &["counter", "memory", "list"],
        };
        for word in words {
            outcome
                .check(outcome.stderr.to_lowercase().contains(word), format_args!("`{word}` in the state"));
        }
    }
}

#[test]
fn it_starts_before_the_first_operation_and_leaves_with_the_script() {
    assert_eq!(pauses(debug(Ska, COUNTDOWN, "").prints("").exits(0)), ["1:1"]);
    assert_eq!(
        pauses(debug(Ska, COUNTDOWN, "s; step 2; quit; step").prints("").exits(0)),
        ["1:1", "1:7", "3:2"]
    );
}

#[test]
fn step_enters_a_call_and_next_and_finish_leave_it() {
    assert_eq!(pauses(debug(Ska, COUNTDOWN, "break 5:9; c; step").prints(""))[1..], ["5:9", "2:3"]);
    assert_eq!(pauses(debug(Ska, COUNTDOWN, "break 5:9; c; next").prints("3\n"))[1..], ["5:9", "5:11"]);
    assert_eq!(pauses(debug(Ska, COUNTDOWN, "break 2; c; finish").prints("3\n"))[1..], ["2:3", "5:11"]);
    debug(Ska, COUNTDOWN, "break 2; c; where").says("called from p.ska:5:9");
}

#[test]
fn a_line_breakpoint_stops_once_each_time_round() {
    let outcome = debug(Ska, COUNTDOWN, "break 6; c; c; c; c");
    assert_eq!(pauses(outcome.prints("3\n2\n1\n").says("status 0"))[1..], ["6:3"; 3]);
    // Coming back from the call on line 5 is no new arrival.
    assert_eq!(pauses(debug(Ska, COUNTDOWN, "break 5; c; c; c; c").says("status 0")).len(), 4);
    assert_eq!(pauses(&debug(Fispel, "reserve\ngosub 2", "break 2; c; c; c"))[1..], ["2:1"; 3]);
}

#[test]
fn a_breakpoint_moves_to_an_operation() {
    debug(Ska, COUNTDOWN, "break 4; break 5:6; break 5:10; break").says(
        "breakpoint 1 at p.ska:5\nbreakpoint 2 at p.ska:5:3\nbreakpoint 3 at p.ska:5:11\nbreakpoint 1 at",
    );
}

#[test]
fn breakpoints_can_be_deleted_and_survive_a_restart() {
    debug(Ska, COUNTDOWN, "break 2; break 6; delete 1; c; delete; c")
        .says("stopped at breakpoint 2")
        .prints("3\n2\n1\n");
    let outcome = debug(Ska, COUNTDOWN, "break 6; c; restart; c; list");
    assert_eq!(pauses(outcome.prints("3\n3\n").says("*>   6 |")), ["1:1", "6:3", "1:1", "6:3"]);
}

#[test]
fn a_breakpoint_can_be_in_an_imported_file() {
    let sandbox = Sandbox::with("main.nibi", "(import \"twice.nibi\")\n(putln (twice 21))\n");
    sandbox.write("lib/twice.nibi", "(fn twice [number]\n  (* number 2))\n");
    sandbox
        .feed("debug -i lib main.nibi", "break twice.nibi:2\nc\nprint number\nwhere\nc\n")
        .prints("42\n")
        .says(&format!("--> lib{}twice.nibi:2:3", std::path::MAIN_SEPARATOR))
        .says("number = 21")
        .says("called from main.nibi:2:8");
}

#[test]
fn a_mistake_is_explained_and_costs_nothing() {
    let script =
        "stpe; step 0; break 99; break x; break other.ska:1; delete 4; state nonesuch; quit now; help; c; c";
    let outcome = debug(Ska, COUNTDOWN, script);
    outcome.prints("3\n2\n1\n").exits(0);
    for piece in [
        "did you mean `step`?",
        "a number from 1",
        "has 6 lines",
        "not a place",
        "no file `other.ska`",
        "no breakpoint 4",
        "called `nonesuch`",
        "takes nothing",
        "restart         r",
        "has ended",
    ] {
        outcome.says(piece);
    }
    Sandbox::new().run("debug --lang ska -").exits(2).says("in a file");
}

#[test]
fn it_stops_at_an_error_with_the_state_intact() {
    for sample in samples(Then::Fails) {
        let outcome = finish(&mut sample.command("debug"), "continue\nwhere\n");
        assert_eq!(
            outcome.prints(GREETING).exits(1).stderr.matches("error:").count(),
            1,
            "{}",
            outcome.stderr
        );
    }
    let outcome = debug(Ska, "42a'answer's zd", "c; state answer");
    assert!(outcome.stderr.lines().last().unwrap().contains("42"), "{}", outcome.stderr);
}

#[test]
fn the_program_gets_its_input_and_its_arguments() {
    let sandbox = Sandbox::with("a.33", "Oo z1btp");
    sandbox.write("seven", "7");
    sandbox.feed("debug --input seven a.33 -x", "c\nrestart\nc\n").prints("7-x7-x");
    sandbox.run("debug --input gone a.33").exits(2).says("`gone`");
    debug(ThirtyThree, "Oo", "step; 8; continue").prints("8").says("status 0");
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_pauses() {
    for sample in samples(Then::SpinsSilently) {
        let mut process = Process::start_interruptible(&mut sample.command("debug"));
        let mut talk = Listener::new(process.child.stderr.take().unwrap());
        process.send("continue\n");
        process.wait_until_spinning();
        process.signal(libc::SIGINT);
        talk.expect("interrupted\n");
        talk.expect("-->");
        process.send("step\nquit\n");
        talk.expect("-->");
        process.wait().prints(GREETING).exits(0);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn on_a_terminal_an_empty_line_repeats_and_a_read_is_announced() {
    let sample = Sample::new(ThirtyThree, "z z O o");
    let mut terminal = Terminal::start(sample.command("debug"));
    terminal.answer("(debug) ", "step");
    terminal.answer("(debug) ", "");
    terminal.screen.expect("p.33:1:5");
    terminal.answer("(debug) ", "continue");
    terminal.answer("reads a line; Ctrl-D ends its input)\r\n", "19");
    terminal.screen.expect("19\r\nthe program ended");
    terminal.screen.expect("(debug) ");
    terminal.press("\x04");
    terminal.wait().exits(0);
}

#[test]
fn where_names_the_call_and_not_its_last_argument() {
    debug(Nibi, "(fn f [x]\n(putln x))\n(f (+ 1 2))", "break 2; c; where")
        .says("called from p.nibi:3:1: (f (+ 1 2))");
}

#[test]
fn a_watch_stops_after_each_change() {
    let outcome = debug(Ska, COUNTDOWN, "watch acc; c; c; delete 1; c");
    outcome.prints("3\n2\n1\n").says("watch 1 on acc, which is 0");
    outcome.says("after p.ska:3:2: acc is 3, and was 0").says("after p.ska:6:4: acc is 2, and was 3");
    assert_eq!(pauses(&outcome), ["1:1", "5:1", "6:6"]);

    debug(Ska, "7a 'n's z1a s o", "watch n; c; c")
        .says("has no value yet")
        .says("n is 7\n")
        .says("n is 8, and was 7");
    debug(Fispel, "reserve\ninput\npost 0\noutput", "watch slot 0; c; c")
        .says("slot 0 is 0\n")
        .says("slot 0 is -1");
    debug(Language::Pris, ")) ( (", "watch RIGHT; c").says("RIGHT is 2, and was 0");
    debug(Language::Premier, "II\nab", "watch i; c").says("i is 1, and was 0");
}

#[test]
fn a_watch_in_nibi_sees_the_whole_value_and_ignores_other_scopes() {
    let text = "(fn f [] (put 1))\n(fn g [] [(:= l (<|> 0 500))\n(f)\n(set (at l 499) 7)\n(f)])\n(g)";
    assert_eq!(pauses(&debug(Nibi, text, "break 3; c; watch l; c; c")), ["1:1", "3:1", "5:1"]);
}

#[test]
fn a_watch_starts_afresh_with_the_program() {
    assert_eq!(pauses(&debug(Ska, COUNTDOWN, "watch acc; c; restart; c")), ["1:1", "5:1", "1:1", "5:1"]);
    assert_eq!(debug(Ska, COUNTDOWN, "watch acc; c; restart").stderr.matches("stopped at").count(), 1);
}

#[test]
fn a_breakpoint_stops_only_if_its_condition_holds() {
    debug(Ska, COUNTDOWN, "break 2 if acc == 1; break; c").prints("3\n2\n").says("at p.ska:2 if acc == 1");
    debug(Ska, COUNTDOWN, "break 2 if acc<3; c").prints("3\n");
    debug(Ska, COUNTDOWN, "break 2 if counter != acc; c").prints("3\n");
    debug(Ska, COUNTDOWN, "break 2 if source == \"other\"; c").prints("3\n2\n1\n");
    let text = "(iter [1 2.5 \"x\" 4] n\n(put n))";
    debug(Nibi, text, "break 2 if (eq n \"x\"); c").prints("12.500000");
    debug(Nibi, text, "break 2 if n > 2; c").prints("1");
    debug(Nibi, text, "break 2 if n > 3; c").prints("12.500000").says("only numbers have an order");
    debug(Ska, COUNTDOWN, "break 2 if gone; c").prints("").says("its condition failed").says("`gone`");
    debug(Ska, COUNTDOWN, "break 2 if acc >; break").says("is not a condition").says("no breakpoints");
}

#[test]
fn print_evaluates_a_nibi_expression() {
    let text = "(env e (:= _x 1.5)) (:= l [1 [2 3]])\n(fn f [n]\n(put n))\n(f (at l 0))";
    let answers = [
        ("(+ n (at (at l 1) 1) (len l))", "\n6\n"),
        ("(* {e _x} 2)", "\n3.000000\n"),
        ("(? (not n) 0 (at l 1))", "\n[2 3]\n"),
        ("(neq n \"1\")", "\n0\n"),
        ("(at l 2)", "the index 2 is out of range"),
        ("(+ l 1)", "`+` needs a number, but was given the list [1 [2 3]]"),
        ("(/ n 0)", "Division by zero"),
        ("(+ m 1)", "`m` is not bound"),
        ("(at l)", "`at` takes 2 arguments"),
        ("(+ 1", "unclosed `(`"),
        ("(set n 5)", "does not evaluate `(set n 5)`"),
        (&format!("{}n{}", "(+ 1 ".repeat(900), ")".repeat(900)), "\n901\n"),
    ];
    for (expression, answer) in answers {
        debug(Nibi, text, &format!("break 3; c; print {expression}; c")).says(answer).prints("1");
    }
}

#[test]
fn the_timeout_stops_a_loop_and_leaves_its_state_to_be_seen() {
    for sample in crate::samples::samples(crate::samples::Then::SpinsSilently) {
        let outcome =
            finish(&mut sample.command("debug --timeout 100ms"), "continue\nrestart\ncontinue\nwhere\n");
        assert_eq!(
            outcome.exits(3).stderr.matches("the time limit of 100ms").count(),
            2,
            "{}",
            outcome.stderr
        );
        outcome.says("the program ended with status 3");
    }
}

#[test]
fn a_pause_does_not_count_toward_the_timeout() {
    let sandbox = Sandbox::new();
    let line = ["debug", "--timeout", "500ms", "--lang", "ska", "-e", "z1b tp", "-x"];
    let mut process = crate::support::Process::start(&mut sandbox.esojit(line));
    process.send("step\n");
    std::thread::sleep(std::time::Duration::from_secs(1));
    process.send("continue\nquit\n");
    process.wait().prints("-x").exits(0).says("-e:1:2");
}

#[test]
fn a_breakpoint_in_a_function_stops_at_each_call() {
    let text = "(fn id [x] x) (fn down [n] [0\n(? n (down (- n 1)))])\n(down (id 2))";
    assert_eq!(pauses(&debug(Nibi, text, "break down; c; c; c; c"))[1..], ["2:1"; 3]);
    debug(Nibi, text, "break id; c").says("breakpoint 1 in id at p.nibi:1:12").says("depth=1 x=2");
    assert_eq!(pauses(debug(Nibi, text, "break down if n == 1; c; c").says("depth=2 n=1")).len(), 2);
    debug(Nibi, text, "break dwon").says("did you mean `down`?");
    debug(Nibi, "(:= l [(fn inert [] 0)])", "break inert").says("no function has that name");
    assert_eq!(pauses(&debug(Ska, COUNTDOWN, "break show; c; c; c; c"))[1..], ["2:3"; 3]);
    assert_eq!(pauses(&debug(ThirtyThree, "'7'{3a[z1m]}\"7\"q", "break \"7\"; c; c"))[1..], ["1:5"]);
}

#[test]
fn a_name_means_every_function_that_has_it_unless_a_file_is_given() {
    let sandbox = Sandbox::with("a.nibi", "(import \"b.nibi\")\n(env e (fn f [] (put 1)))\n(f) ({e f})");
    sandbox.write("b.nibi", "(fn f [] (put 2))");
    assert_eq!(pauses(&sandbox.feed("debug a.nibi", "break f\nc\nc\nc\n"))[1..], ["1:10", "2:17"]);
    assert_eq!(pauses(&sandbox.feed("debug a.nibi", "break b.nibi:f\nc\nc\n"))[1..], ["1:10"]);
}

#[test]
fn up_and_down_choose_the_frame_that_is_shown() {
    let text = "(fn inner [n]\n(/ n 0))\n(fn outer [n] [(:= own 7)\n(inner (+ n 1))])\n(outer 10)";
    for start in ["break inner; c", "c"] {
        let after = |script| debug(Nibi, text, &format!("{start}; {script}"));
        after("up; print (* n own)").says("frame 1\n").says("depth=1 own=7 n=10\n70\n");
        after("up; list; state; where").says(">   4 |").says("fn outer scope").says("(+ n 1))  (chosen)");
        after("up 9; up; print own").says("frame 2\n").says("outermost frame").says("`own` is not bound");
        after("up 2; down; down; down; print (* n 2)").says("innermost frame").says("\n22\n");
    }
    debug(Nibi, text, "break 4; c; up; step; print (* n own)").says("\n70\n");
    debug(Ska, COUNTDOWN, "break 2; c; up; list").says("--> p.ska:5:9").says(">   5 |");
    debug(Ska, COUNTDOWN, "c; up").says("the program has ended");
}

#[test]
fn a_function_shows_the_variables_around_it_that_it_does_not_use() {
    let text = "(fn make [unused] (fn made []\n(put 1)))\n(:= f (make 21))\n(f)";
    debug(Nibi, text, "break made; c; print (* 2 unused)").says("\n42\n");
}

#[test]
fn print_shows_the_members_of_an_environment() {
    let text = "(env e [(:= _x 1) (env inner (:= l [1 \"a\"]))])\n(put 0)";
    debug(Nibi, text, "break 2; c; print e; print {e inner}")
        .says("e = <environment:e>\n  _x = 1\n  inner = <environment:inner>\n")
        .says("\n<environment:inner>\n  l = [1 a]\n");
}

#[test]
fn the_state_can_be_seen_whichever_allocation_is_refused() {
    let text = "(fn f [n] [(fn g [] n) (iter [1] x [(fn h [] x) (f (+ n 1))])])\n(? 1 [(:= a 0) (f a)])";
    for bytes in (3000..3400).step_by(40) {
        let sample = Sample::new(Nibi, text);
        let outcome =
            finish(&mut sample.command(&format!("debug --max-memory {bytes}")), "c\nstate\nup\nwhere\n");
        outcome.exits(3).says("fn f scope").says("called from");
    }
}

#[test]
fn restart_reads_the_files_again_and_the_breakpoints_follow() {
    let sandbox = Sandbox::with("a.nibi", "(import \"b.nibi\")\n(put (f))\n(put (g))\n");
    sandbox.write("b.nibi", "(fn f [] 1)\n(fn g [] 2)\n");
    let mut process = Process::start(&mut sandbox.esojit(["debug", "a.nibi"]));
    let mut talk = Listener::new(process.child.stderr.take().unwrap());
    process.send("break 3\nbreak f\nbreak g\n");
    talk.expect("breakpoint 3 in g");

    sandbox.write("a.nibi", "(import");
    process.send("restart\nlist\n");
    talk.expect("unclosed `(`");
    talk.expect("has not been restarted");
    talk.expect("*    3 | (put (g))");

    sandbox.write("a.nibi", "# new\n(import \"b.nibi\")\n(put (f))\n(put 0)\n(put (g))\n");
    sandbox.write("b.nibi", "\n(fn f [] 3)\n");
    process.send("restart\nc\nc\nquit\n");
    talk.expect("moved: breakpoint 1 at a.nibi:5\nmoved: breakpoint 2 in f at b.nibi:2:10\n");
    talk.expect("deleted breakpoint 3");
    talk.expect("stopped at breakpoint 2");
    talk.expect("stopped at breakpoint 1\n --> a.nibi:5:1");
    process.wait().prints("30").exits(0);
}

#[test]
fn the_timeout_stops_calls_and_slow_steps_at_a_place() {
    for text in ["(fn f [n] (? n [(f (- n 1)) (f (- n 1))])) (f 99)", "(loop [] 1 [] (<|> 0 100000))"] {
        let outcome = finish(&mut Sample::new(Nibi, text).command("debug --timeout 100ms"), "continue\n");
        outcome.exits(3).says("the time limit of 100ms").says("the program ended with status 3");
    }
}
