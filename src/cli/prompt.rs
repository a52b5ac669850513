//! Lines from the user, for the debugger and the REPL: edited on a terminal, and plain from a pipe.
//!
//! The tool and the program share standard input, so neither reads past the end of a line.

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::{env, fs};

use esojit_runtime::{Cause, Diagnostic, Host, MAX_SOURCE_BYTES, ProcessHost, Stop};
use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

use super::console;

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
    pub fn new(name: &str) -> Result<Self, Stop> {
        if !io::stdin().is_terminal() {
            return Ok(Self { editor: None, history: None });
        }
        // This records the terminal's settings, which a fatal signal then puts back.
        ProcessHost.set_single_keys(true);
        ProcessHost.set_single_keys(false);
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
    pub fn ask(&mut self, prompt: &str) -> Result<Answer, Stop> {
        let Some(editor) = &mut self.editor else { return read_plain_line() };
        match editor.readline(prompt) {
            Ok(line) => Ok(Answer::Line(line.into_bytes())),
            Err(ReadlineError::Interrupted) => Ok(Answer::Cancel),
            Err(ReadlineError::Eof) => Ok(Answer::End),
            // A key that is not UTF-8 costs the line, and not the session.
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
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("esojit");
    fs::create_dir_all(&folder).ok().map(|()| folder)
}

fn failure(error: ReadlineError) -> Stop {
    Stop::io("use the terminal", &io::Error::other(error))
}

/// A line of a script. With no line to abandon, Ctrl-C ends the tool.
fn read_plain_line() -> Result<Answer, Stop> {
    let (mut line, mut piece) = (Vec::new(), [0; 1024]);
    while !line.ends_with(b"\n") {
        match read_within_line(&mut piece) {
            Ok(0) if line.is_empty() => return Ok(Answer::End),
            Ok(0) => return Ok(Answer::Line(line)),
            Ok(count) => line.extend_from_slice(&piece[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                return Err(Stop::exit(Cause::Cancelled.status()));
            }
            Err(error) => return Err(Stop::io("read the input", &error)),
        }
        if line.len() > MAX_SOURCE_BYTES {
            let message =
                format!("a line is longer than the source size limit of {} MiB", MAX_SOURCE_BYTES >> 20);
            return Err(Stop::new(Cause::Limit, Diagnostic::error(message)));
        }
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
