//! Lines from the user, for the debugger and the REPL: edited on a terminal, and plain from a pipe.
//!
//! The tool and the program share standard input, so neither reads past the end of a line.

use std::fs;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

use esojit::Error;
use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

use super::message::{cancelled, check_line_length, failed_to};
use super::{console, sys};

/// What the user gave.
pub enum Answer {
    /// A line, without its ending.
    Line(Vec<u8>),
    /// Ctrl-C in the editor.
    Cancel,
    End,
}

/// The source of the user's lines.
pub struct Prompt {
    /// `None` if standard input is no terminal.
    editor: Option<DefaultEditor>,
    history: Option<PathBuf>,
}

impl Prompt {
    /// A prompt whose history is kept under `name`.
    pub fn new(name: &str) -> Result<Self, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Self { editor: None, history: None });
        }
        sys::remember_terminal_settings();
        let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let config = Config::builder().behavior(behavior).max_history_size(1000).map_err(failure)?;
        let mut editor = DefaultEditor::with_config(config.build()).map_err(failure)?;
        let history = history_folder().map(|folder| folder.join(format!("{name}.history")));
        // History is a convenience: a file that cannot be read or written does not stop the tool.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Self { editor: Some(editor), history })
    }

    /// Whether a person is typing.
    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    /// Reads a line. Only a terminal is shown `prompt`.
    pub fn ask(&mut self, prompt: &str) -> Result<Answer, Error> {
        let Some(editor) = &mut self.editor else { return read_plain_line() };
        match editor.readline(prompt) {
            Ok(line) => Ok(Answer::Line(line.into_bytes())),
            Err(ReadlineError::Interrupted) => Ok(Answer::Cancel),
            Err(ReadlineError::Eof) => Ok(Answer::End),
            // A key that is not UTF-8 discards the line, but the session goes on.
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Ok(Answer::Cancel),
            Err(error) => Err(failure(error)),
        }
    }

    /// Adds an entry, which may have several lines, to the history.
    pub fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor
            && editor.add_history_entry(entry).is_ok_and(|is_new| is_new)
            && let Some(path) = &self.history
        {
            let _ = editor.append_history(path);
        }
    }
}

fn history_folder() -> Option<PathBuf> {
    let folder = sys::state_folder()?.join("esojit");
    fs::create_dir_all(&folder).ok().map(|()| folder)
}

fn failure(error: ReadlineError) -> Error {
    failed_to("use the terminal", &io::Error::other(error))
}

/// Reads a line from a pipe or a file. Ctrl-C ends the tool here, since no line is being edited.
fn read_plain_line() -> Result<Answer, Error> {
    let (mut line, mut piece) = (Vec::new(), [0; 1024]);
    while !line.ends_with(b"\n") {
        match read_within_line(&mut piece) {
            Ok(0) if line.is_empty() => return Ok(Answer::End),
            Ok(0) => return Ok(Answer::Line(line)),
            Ok(count) => line.extend_from_slice(&piece[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                return Err(cancelled());
            }
            Err(error) => return Err(failed_to("read the input", &error)),
        }
        check_line_length(line.len())?;
    }
    line.truncate(line.len() - if line.ends_with(b"\r\n") { 2 } else { 1 });
    Ok(Answer::Line(line))
}

fn read_within_line(buffer: &mut [u8]) -> io::Result<usize> {
    let mut stdin = io::stdin().lock();
    let mut line = stdin.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let count = line.read(buffer)?;
    stdin.consume(count);
    Ok(count)
}

/// The input of a program that shares standard input with a [`Prompt`].
pub struct SharedInput;

impl Read for SharedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if io::stdin().is_terminal() {
            // Without this, a wait for input looks like a hang.
            let _ = console::eprint("(the program reads a line; Ctrl-D ends its input)\n");
        }
        read_within_line(buffer)
    }
}
