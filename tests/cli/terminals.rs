//! Ctrl-C, Ctrl-Z and typing ahead, on a terminal.

use esojit::Language::{Nibi, Ska};

use crate::samples::Sample;
use crate::support::linux::Terminal;
use crate::support::parent::Parent;
use crate::support::{Sandbox, eventually};

fn shell(sandbox: &Sandbox, script: &str) -> Terminal {
    let mut command = sandbox.command("sh");
    command.args(["-c", script]).with_action(libc::SIGTSTP, libc::SIG_DFL);
    Terminal::start(command)
}

/// A shell stops its script at Ctrl-C only if the command has died of it.
#[test]
fn ctrl_c_writes_the_output_and_is_then_fatal() {
    for sample in [Sample::new(Ska, "\"kept\"p1a[]"), Sample::new(Nibi, "(put \"kept\") (loop [] 1 [] [])")] {
        sample.in_each_form("", |command| {
            let mut terminal = Terminal::start(command);
            terminal.process.wait_until_spinning();
            terminal.press("\x03");
            terminal.screen.expect("kept");
            terminal.process.wait_for_death(libc::SIGINT);
        });
    }
}

#[test]
fn ctrl_c_is_fatal_to_a_tool_that_waits_for_a_pipe() {
    let sandbox = Sandbox::with("p.ska", "z");
    for tool in ["repl", "debug"] {
        let mut terminal = shell(&sandbox, &format!("mkfifo {tool}; exec esojit {tool} p.ska <> {tool}"));
        terminal.screen.expect("acc=0");
        terminal.process.wait_until_blocked();
        terminal.press("\x03");
        terminal.process.wait_for_death(libc::SIGINT);
    }
}

#[test]
fn ctrl_z_gives_the_terminal_its_settings_back_until_fg() {
    let sandbox = Sandbox::with("p.prem", "\"first\"n;\"second\"n");
    let pause = "echo suspended; read line; fg";
    let mut terminal = shell(&sandbox, &format!("set -m; esojit p.prem; {pause}; {pause}"));
    terminal.screen.expect("first");
    for _ in 0..2 {
        assert!(!terminal.echoes());
        terminal.press("\x1a");
        terminal.screen.expect("suspended");
        assert!(terminal.echoes());
        terminal.press("\r");
        eventually("single keys again", || (!terminal.echoes()).then_some(()));
    }
    terminal.press("k");
    terminal.screen.expect("second");
    assert!(terminal.echoes());
    terminal.wait().exits(0);
}

/// Types all of `keys` at the first prompt, and expects each of `pieces` in turn.
fn type_ahead(line: &str, keys: &str, pieces: &[&str]) {
    let sandbox = Sandbox::with("p.33", "O z2x oi");
    let mut terminal = Terminal::start(sandbox.esojit(line.split(' ')));
    eventually("the editor", || {
        terminal.process.wait_until_blocked();
        (!terminal.echoes()).then_some(())
    });
    terminal.press(keys);
    pieces.iter().for_each(|piece| _ = terminal.screen.expect(piece));
    terminal.wait().exits(0);
}

#[test]
fn lines_that_are_typed_ahead_all_run() {
    type_ahead(
        "repl -l nibi",
        "(* 11 11)\r(*\t12\t12)\r(* 13 13)\r:quit\r",
        &["121\r\n", "144\r\n", "169\r\n"],
    );
}

#[test]
fn lines_that_are_typed_ahead_reach_the_program_in_turn() {
    type_ahead("repl -l 33", "O\r321\rz2x oi\r:quit\r", &["acc=321", "642\r\n"]);
    type_ahead("debug p.33", "continue\r321\rquit\r", &["642\r\n", "ended with status 0"]);
}

#[test]
fn ctrl_c_stops_a_piece_that_waits_for_input() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(sandbox.esojit(["repl", "-l", "33"]));
    terminal.answer("33> ", "O");
    terminal.screen.expect("the program reads a line");
    terminal.process.wait_until_blocked();
    terminal.press("\x03");
    terminal.screen.expect("interrupted");
    terminal.answer("33> ", ":quit");
    terminal.wait().exits(0);
}

#[test]
fn a_non_blocking_terminal_is_waited_for() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.esojit(["repl", "-l", "nibi"]);
    command.with_non_blocking(libc::STDIN_FILENO);
    let mut terminal = Terminal::start(command);
    terminal.screen.expect("nibi> ");
    terminal.process.wait_until_blocked();
    terminal.press("(* 11 11)\r");
    terminal.screen.expect("121\r\n");
}

#[test]
fn resizing_the_window_does_not_stall_a_running_piece() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::start(sandbox.esojit(["repl", "-l", "ska"]));
    terminal.answer("ska> ", "1a[]");
    terminal.process.wait_until_spinning();
    for _ in 0..1500 {
        terminal.process.signal(libc::SIGWINCH);
        // Signals that arrive together count as one.
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    terminal.process.wait_until_spinning();
}
