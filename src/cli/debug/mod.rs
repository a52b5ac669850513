//! `esojit debug`: runs a program on its interpreter, and pauses it as the user asks.
//!
//! The debugger talks on standard error, so standard output stays the program's alone.

mod clock;
mod dialogue;
mod request;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use esojit::{Error, Invocation, tooling};

use super::console;
use super::files::open;
use super::message::{Message, usage};
use super::options::{LimitOptions, ProgramOptions, SourceOptions, parse_duration};
use super::prompt::Prompt;
use dialogue::{Dialogue, Ending};

const EXAMPLES: &str = "\
Examples:
  esojit debug primes.33
  esojit debug --input words.txt rot13.fispel
  printf 'break 7\\ncontinue\\nstate\\n' | esojit debug primes.33";

/// Step through a program, with breakpoints
#[derive(Args)]
#[command(
    override_usage = "esojit debug [OPTIONS] <FILE> [ARGS]...\n       \
                      esojit debug [OPTIONS] --lang <LANG> -e <CODE> [ARGS]...",
    after_help = EXAMPLES,
    mut_arg("program", |file| file.help("The program, and then its arguments"))
)]
pub struct Debug {
    #[command(flatten)]
    source: SourceOptions,

    #[command(flatten)]
    program: ProgramOptions,

    /// Give the program FILE as its input, instead of sharing the debugger's
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Stop the program once it has run for TIME, not counting its pauses
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = "Limits")]
    timeout: Option<Duration>,

    #[command(flatten)]
    limits: LimitOptions,
}

impl Debug {
    /// The status is the program's if it ended, and 0 if the user left before that.
    pub fn execute(&self) -> Result<u8, Error> {
        if self.program.file().is_some_and(|file| file == "-") {
            let error = Message::error("the debugger reads its commands from standard input");
            return Err(usage(error.help("put the program in a file, or give it with `-e`")));
        }
        let first = self.program.load(&self.source)?;
        let mut program = first.clone();
        // A pipe has nothing more to give.
        let is_spent = self.program.file().is_some_and(|file| !Path::new(file).is_file());
        let read_again = || if is_spent { Ok(first.clone()) } else { self.program.load(&self.source) };
        let input = self.open_input()?;
        let prompt = Prompt::new("debug")?;
        let mut invocation = self.invocation(input, &prompt);
        if prompt.is_interactive() {
            console::eprint("Type `step`, `continue`, `break LINE`, `state`, `quit`, or `help` for more.\n")?;
        }
        let mut dialogue = Dialogue::new(&program, &read_again, prompt.clone(), self.timeout);
        loop {
            let result = tooling::observe(&program, &mut invocation, &mut dialogue);
            match dialogue.take_ending()? {
                Ending::Restart(again) => {
                    (program, invocation) = (again, self.invocation(self.open_input()?, &prompt))
                }
                Ending::Reported(status) => return Ok(status),
                Ending::Unreported => return result,
            }
        }
    }

    fn open_input(&self) -> Result<Option<File>, Error> {
        self.input.as_deref().map(open).transpose()
    }

    fn invocation(&self, input: Option<File>, prompt: &Prompt) -> Invocation<'static> {
        let invocation = match input {
            Some(file) => Invocation::standard().input(file),
            None => Invocation::standard().input(prompt.clone()),
        };
        invocation.arguments(self.program.arguments()).limits(self.limits.limits(None))
    }
}
