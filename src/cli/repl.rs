//! `esojit repl`: reads a piece of a program, runs it, and shows the result.
//!
//! One run and one session last throughout. An error, a limit or Ctrl-C ends the piece alone; only the
//! program's own exit, or a stream that fails, ends the REPL.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use esojit::tooling::{self, Source};
use esojit::{Error, ErrorKind, Invocation, Language};

use super::console;
use super::files::open;
use super::message::{Message, mistake, nearest, quiet_exit, usage};
use super::options::{LimitOptions, SourceOptions};
use super::prompt::{Answer, Prompt};

const EXAMPLES: &str = "\
Examples:
  esojit repl --lang nibi
  esojit repl library.nibi
  echo '6a z7x oi' | esojit repl --lang ska";

const HELP: &str = "\
Type code to run it. An open bracket or comment goes on to the next line.

:state      show the state
:load FILE  run a file here, and its imports, as they are now
:help       show this
:quit       leave; so does Ctrl-D

Tab completes a name. Ctrl-C stops the code that is running, or drops the code being typed.
";

const COMMANDS: [&str; 4] = [":state", ":load", ":help", ":quit"];

/// Type Nibi, Ska or 33 and see it run
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Repl {
    #[command(flatten)]
    source: SourceOptions,

    #[command(flatten)]
    limits: LimitOptions,

    /// A file to run first; its extension can stand for `--lang`
    file: Option<PathBuf>,
}

impl Repl {
    pub fn execute(&self) -> Result<u8, Error> {
        let language = self.language()?;
        let first = self.file.as_deref().map(read_file).transpose()?;
        let prompt = Prompt::new(language.name())?;
        if prompt.is_interactive() {
            let version = env!("CARGO_PKG_VERSION");
            console::eprint(&format!(
                "{language} on esojit {version}. Type :help for help, or Ctrl-D to leave.\n"
            ))?;
        }
        let mut invocation = Invocation::standard().input(prompt.clone()).limits(self.limits.limits(None));
        tooling::Repl::scope(language, &self.source.loader(), &mut invocation, |session| {
            prompt.cancel_on_ctrl_c(session.interrupt());
            let mut dialogue = Dialogue { language, session, prompt, pieces: 0 };
            first.iter().try_for_each(|source| dialogue.evaluate(source, true))?;
            dialogue.converse()
        })?;
        Ok(0)
    }

    fn language(&self) -> Result<Language, Error> {
        let has_repl = |language: &Language| tooling::Repl::supports(*language);
        let language = self.source.lang.or_else(|| Language::from_path(self.file.as_ref()?));
        language.filter(has_repl).ok_or_else(|| {
            let choices = Language::ALL.iter().copied().filter(has_repl);
            let choices = choices.map(|language| format!("`--lang {}`", language.name())).collect::<Vec<_>>();
            let error = match language {
                None => Message::error("the REPL needs a language"),
                Some(language) => Message::error(format!("{language} has no REPL"))
                    .note("its programs only make sense whole; `esojit debug` steps through one"),
            };
            usage(error.help(format!("use one of {}", choices.join(", "))))
        })
    }
}

struct Dialogue<'r, 'a> {
    language: Language,
    session: tooling::Repl<'r, 'a>,
    prompt: Prompt,
    /// How many pieces have been typed. Messages name a piece by its number.
    pieces: usize,
}

impl Dialogue<'_, '_> {
    fn converse(&mut self) -> Result<(), Error> {
        while let Some(piece) = self.read_piece()? {
            let text = String::from_utf8_lossy(&piece);
            self.prompt.remember(&text);
            let command = text.trim().strip_prefix(':');
            let source = match command {
                Some(command) => self.obey(command),
                None if text.trim().is_empty() => continue,
                None => {
                    self.pieces += 1;
                    tooling::read_piece(&format!("<input {}>", self.pieces), piece.as_slice()).map(Some)
                }
            };
            match source {
                Ok(Some(source)) => self.evaluate(&source, command.is_some())?,
                Ok(None) => {}
                Err(error) if error.diagnostics().is_empty() => return Err(error),
                Err(error) => console::eprint(&error.render(console::human()))?,
            }
        }
        Ok(())
    }

    /// Reads lines until they make a whole piece. `None` is the end of the input.
    fn read_piece(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let name = self.language.name();
        let mut piece = Vec::new();
        self.prompt.complete(|| {
            let mut completions = self.session.completions();
            completions.words.extend(COMMANDS.map(str::to_owned));
            completions
        });
        loop {
            let prompt = if piece.is_empty() { name.to_owned() } else { ".".repeat(name.len()) };
            match self.prompt.ask(&format!("{prompt}> "))? {
                Answer::Line(line) => {
                    piece.extend(line);
                    let text = String::from_utf8_lossy(&piece);
                    if text.trim_start().starts_with(':') || !self.session.wants_more(&text) {
                        return Ok(Some(piece));
                    }
                    piece.push(b'\n');
                }
                Answer::Cancel => piece.clear(),
                // Running an unfinished piece gives the error that says what is left open.
                Answer::End => return Ok((!piece.is_empty()).then_some(piece)),
            }
        }
    }

    /// Carries out a `:command`, and returns the code that it wants run, if any.
    fn obey(&self, command: &str) -> Result<Option<Arc<Source>>, Error> {
        let (name, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        match (name, argument.trim()) {
            ("state" | "s", _) => {
                console::finish_line()?;
                console::print(console::columns(self.session.details().iter()))?;
            }
            ("load" | "l", "") => return Err(mistake(Message::error("`:load` needs a file"))),
            ("load" | "l", path) => return read_file(Path::new(path)).map(Some),
            ("help" | "h" | "?", _) => console::print(HELP)?,
            ("quit" | "q" | "exit", _) => return Err(quiet_exit(0)),
            _ => {
                let name = format!(":{name}");
                let error = Message::error(format!("unknown command `{name}`")).help("`:help` lists them");
                return Err(mistake(error.suggest(nearest(&name, COMMANDS))));
            }
        }
        Ok(None)
    }

    fn evaluate(&mut self, source: &Arc<Source>, is_file: bool) -> Result<(), Error> {
        let result = if is_file { self.session.load(source) } else { self.session.evaluate(source) };
        // The editor would draw its prompt over an unfinished line.
        if self.prompt.is_interactive() {
            console::finish_line()?;
        }
        match result {
            Ok(None) => Ok(()),
            Ok(Some(value)) if self.language == Language::Nibi => {
                console::finish_line().and_then(|()| console::print(value + "\n"))
            }
            // Ska shows its registers instead of a value. They go to standard error, to keep a script's
            // output clean.
            Ok(Some(registers)) => console::eprint(&(registers + "\n")),
            Err(error) => {
                // The terminal has echoed `^C`, and left the cursor after it.
                let is_after_echo = self.prompt.is_interactive() && self.session.interrupt().is_raised();
                let gap = if is_after_echo { "\n" } else { "" };
                console::eprint(&format!("{gap}{}", error.render(console::human())))?;
                let is_final = error.diagnostics().is_empty() || error.kind() == ErrorKind::Outside;
                if is_final { Err(quiet_exit(error.exit_status())) } else { Ok(()) }
            }
        }
    }
}

fn read_file(path: &Path) -> Result<Arc<Source>, Error> {
    tooling::read_piece(&path.to_string_lossy(), open(path)?)
}
