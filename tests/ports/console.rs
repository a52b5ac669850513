//! Windows' console, which Wine draws on a terminal, and Ctrl-C, which it makes of SIGINT.

use crate::support::linux::Terminal;
use crate::support::live::Listener;
use crate::support::{Process, eventually};
use crate::{WINDOWS, installed};

const ESOJIT: &str = "wine prefix/bin/esojit.exe";

/// Waits until Wine has taken over the terminal, which it does at the first read, and then types.
fn type_line(terminal: &mut Terminal, line: &str) {
    eventually("the program to read", || (!terminal.echoes()).then_some(()));
    terminal.press(&format!("{line}\r"));
}

/// Starting takes some processor time too, so this goes on well past that.
fn wait_until_spinning(process: &mut Process) {
    (0..12).for_each(|_| process.wait_until_spinning());
}

#[test]
#[ignore = "needs the archives and Wine"]
fn ctrl_c_keeps_the_output_of_a_silent_loop() {
    let sandbox = installed(WINDOWS);
    sandbox.write("a.ska", "\"kept\"p 1a[]");
    sandbox.write("b.nibi", "(put \"kept\") (loop [] 1 [] [])");
    let mut lines = vec![format!("{ESOJIT} run --engine interp a.ska")];
    for (file, executable) in [("a.ska", "a.exe"), ("b.nibi", "b.exe")] {
        sandbox.start(&format!("{ESOJIT} build {file}")).succeeds_with("");
        lines.extend([format!("{ESOJIT} run --engine jit {file}"), format!("wine {executable}")]);
    }
    for line in lines {
        let mut process = Process::start_interruptible(&mut sandbox.line(&line));
        wait_until_spinning(&mut process);
        process.signal(libc::SIGINT);
        process.wait().prints("kept").exits(130).is_quiet();
    }
}

#[test]
#[ignore = "needs the archives and Wine"]
fn ctrl_c_pauses_the_debugger() {
    let sandbox = installed(WINDOWS);
    sandbox.write("p.ska", "1a[]");
    let mut process = Process::start_interruptible(&mut sandbox.line(&format!("{ESOJIT} debug p.ska")));
    let mut talk = Listener::new(process.child.stderr.take().unwrap());
    process.send("continue\n");
    wait_until_spinning(&mut process);
    process.signal(libc::SIGINT);
    talk.expect("interrupted");
    process.send("quit\n");
    process.wait().exits(0);
}

#[test]
#[ignore = "needs the archives and Wine"]
fn a_console_shows_and_takes_any_letters_and_enter_is_a_line_feed() {
    let sandbox = installed(WINDOWS);
    sandbox.write("p.33", "\"é→?\"pi I tp zd");
    // It fails if it reads a carriage return.
    sandbox.write("bytes.fispel", "input\ncompare 13\n? get 3\ncompare 10\n? return\noutput\ngosub 1");
    let mut terminal = Terminal::start(sandbox.line(&format!("{ESOJIT} p.33")));
    terminal.screen.expect("é→?");
    type_line(&mut terminal, "жü");
    // It prints the line, and then an error in colour.
    terminal.screen.expect("\n");
    terminal.screen.expect("жü");
    assert!(terminal.screen.expect("error").contains("[91m"));
    terminal.wait().exits(1);

    let mut terminal = Terminal::start(sandbox.line(&format!("{ESOJIT} bytes.fispel")));
    type_line(&mut terminal, "a");
    terminal.wait().exits(0);
}

#[test]
#[ignore = "needs the archives and Wine"]
fn the_timeout_stops_a_wait_for_the_keyboard() {
    let sandbox = installed(WINDOWS);
    sandbox.write("p.33", "z P");
    let mut terminal = Terminal::start(sandbox.line(&format!("{ESOJIT} run --timeout 2s p.33")));
    // The backstop's message would have no place.
    terminal.screen.expect("p.33:1:3");
    terminal.wait().exits(3);
}

#[test]
#[ignore = "needs the archives and Wine"]
fn the_repl_edits_lines_and_outlives_ctrl_c() {
    let sandbox = installed(WINDOWS);
    let mut terminal = Terminal::start(sandbox.line(&format!("{ESOJIT} repl --lang nibi")));
    terminal.screen.expect("nibi>");
    type_line(&mut terminal, "(* 1111 7\x7f6)");
    terminal.screen.expect("6666");
    terminal.screen.expect("nibi>");
    type_line(&mut terminal, "(loop [] 1 [] [])");
    wait_until_spinning(&mut terminal.process);
    terminal.press("\x03");
    terminal.screen.expect("interrupted");
    terminal.screen.expect("nibi>");
    terminal.press("\x04");
    terminal.wait().exits(0);
}
