//! Lines from the user, for the debugger and the REPL: edited on a terminal, and plain from a pipe.
//!
//! The tool and the program share standard input. Both read it through one buffer, and neither takes more than a
//! line, so what was typed ahead reaches whichever asks next.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::fs;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::PathBuf;
use std::rc::Rc;

use esojit::Error;
use esojit::tooling::{Completions, Interrupt};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::complete::Names;
use super::console;
use super::message::{check_line_length, failed_to};
use super::sys::{self, StandardInput};

/// What the user gave.
pub enum Answer {
    /// A line, without its ending.
    Line(Vec<u8>),
    /// Ctrl-C in the editor.
    Cancel,
    End,
}

/// The source of the user's lines. As a [`Read`], a clone of it is the program's input.
#[derive(Clone)]
pub struct Prompt(Rc<RefCell<Input>>);

enum Input {
    Plain(BufReader<StandardInput>),
    Terminal(Box<Terminal>),
}

struct Terminal {
    editor: Editor<Names, DefaultHistory>,
    history: Option<PathBuf>,
    /// What is left of the last line that was typed for the program.
    unread: VecDeque<u8>,
    /// The editor takes Ctrl-C as a key, so no signal raises this.
    ctrl_c: Interrupt,
}

impl Prompt {
    /// A prompt whose history is kept under `name`. The editor swallows Ctrl-C from now until
    /// [`Self::cancel_on_ctrl_c`], so nothing may block in between.
    pub fn new(name: &str) -> Result<Self, Error> {
        let input = match io::stdin().is_terminal() {
            true => Input::Terminal(Box::new(Terminal::new(name).map_err(terminal_failure)?)),
            false => Input::Plain(BufReader::new(StandardInput)),
        };
        Ok(Self(Rc::new(RefCell::new(input))))
    }

    /// Whether a person is typing.
    pub fn is_interactive(&self) -> bool {
        matches!(*self.0.borrow(), Input::Terminal(_))
    }

    /// Makes Ctrl-C raise `interrupt` while the program runs, and leave the process running.
    pub fn cancel_on_ctrl_c(&self, interrupt: &Interrupt) {
        sys::cancel_on_ctrl_c(interrupt);
        if let Input::Terminal(terminal) = &mut *self.0.borrow_mut() {
            terminal.ctrl_c = interrupt.clone();
        }
    }

    /// Gives the Tab key of a terminal the names that it completes.
    pub fn complete(&self, completions: impl FnOnce() -> Completions) {
        if let Input::Terminal(terminal) = &mut *self.0.borrow_mut() {
            terminal.editor.set_helper(Some(Names(Some(completions()))));
        }
    }

    /// Reads a line. Only a terminal is shown `prompt`.
    pub fn ask(&mut self, prompt: &str) -> Result<Answer, Error> {
        match &mut *self.0.borrow_mut() {
            Input::Plain(reader) => read_plain_line(reader),
            Input::Terminal(terminal) => terminal.ask(prompt).map_err(terminal_failure),
        }
    }

    /// Adds an entry, which may have several lines, to the history.
    pub fn remember(&mut self, entry: &str) {
        if let Input::Terminal(terminal) = &mut *self.0.borrow_mut()
            && terminal.editor.add_history_entry(entry).is_ok_and(|is_new| is_new)
            && let Some(path) = &terminal.history
        {
            let _ = terminal.editor.append_history(path);
        }
    }
}

impl Read for Prompt {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut *self.0.borrow_mut() {
            Input::Plain(reader) => read_within_line(reader, buffer),
            Input::Terminal(terminal) => terminal.read_for_program(buffer),
        }
    }
}

impl Terminal {
    fn new(name: &str) -> Result<Self, ReadlineError> {
        sys::prepare_terminal();
        sys::hold_resizes(true);
        let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let config = Config::builder()
            .behavior(behavior)
            .completion_type(CompletionType::List)
            .max_history_size(1000)?;
        let mut editor = Editor::with_config(config.build())?;
        editor.set_helper(Some(Names::default()));
        let history = history_folder().map(|folder| folder.join(format!("{name}.history")));
        // History is a convenience: a file that cannot be read or written does not stop the tool.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Self { editor, history, unread: VecDeque::new(), ctrl_c: Interrupt::default() })
    }

    fn ask(&mut self, prompt: &str) -> Result<Answer, ReadlineError> {
        // The editor's handler queues each resize, and blocks if nothing is emptying the queue.
        sys::hold_resizes(false);
        let answer = self.editor.readline(prompt);
        sys::hold_resizes(true);
        match answer {
            Ok(line) => Ok(Answer::Line(line.into_bytes())),
            Err(ReadlineError::Interrupted) => Ok(Answer::Cancel),
            Err(ReadlineError::Eof) => Ok(Answer::End),
            // A key that is not UTF-8 discards the line, but the session goes on.
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Ok(Answer::Cancel),
            Err(error) => Err(error),
        }
    }

    fn read_for_program(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            // Without this, a wait for input looks like a hang.
            let _ = console::eprint("(the program reads a line; Ctrl-D ends its input)\n");
            match self.ask("").map_err(io::Error::other)? {
                Answer::Line(line) => self.unread.extend(line.into_iter().chain([b'\n'])),
                Answer::Cancel => {
                    self.ctrl_c.cancel();
                    return Err(io::ErrorKind::Interrupted.into());
                }
                Answer::End => {}
            }
        }
        self.unread.read(buffer)
    }
}

fn history_folder() -> Option<PathBuf> {
    let folder = sys::state_folder()?.join("esojit");
    fs::create_dir_all(&folder).ok().map(|()| folder)
}

fn terminal_failure(error: ReadlineError) -> Error {
    failed_to("use the terminal", &io::Error::other(error))
}

/// Reads a line from a pipe or a file. Ctrl-C ends the tool here, since no line is being edited.
fn read_plain_line(reader: &mut impl BufRead) -> Result<Answer, Error> {
    let (mut line, mut piece) = (Vec::new(), [0; 1024]);
    while !line.ends_with(b"\n") {
        match read_within_line(reader, &mut piece) {
            Ok(0) if line.is_empty() => return Ok(Answer::End),
            Ok(0) => return Ok(Answer::Line(line)),
            Ok(count) => line.extend_from_slice(&piece[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => sys::pass_on_ctrl_c(),
            Err(error) => return Err(failed_to("read the input", &error)),
        }
        check_line_length(line.len())?;
    }
    line.truncate(line.len() - if line.ends_with(b"\r\n") { 2 } else { 1 });
    Ok(Answer::Line(line))
}

fn read_within_line(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    let mut line = reader.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let count = line.read(buffer)?;
    reader.consume(count);
    Ok(count)
}
