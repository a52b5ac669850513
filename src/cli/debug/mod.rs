//! `esojit debug`: runs a program on its interpreter, and pauses it as the user asks.
//!
//! The debugger talks on standard error, so standard output stays the program's alone.

mod dialogue;
mod request;

use std::ffi::OsString;
use std::fs::File;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use esojit::{Error, Invocation, tooling};

use super::console;
use super::files::open;
use super::message::{Message, usage};
use super::options::{LimitOptions, SourceOptions, program_arguments};
use super::prompt::Prompt;
use dialogue::{Dialogue, Ending};

const EXAMPLES: &str = "\
Examples:
  esojit debug primes.33
  esojit debug --input words.txt rot13.fispel
  printf 'break 7\\ncontinue\\nstate\\n' | esojit debug primes.33";

/// Step through a program, with breakpoints
#[derive(Args)]
#[command(override_usage = "esojit debug [OPTIONS] <FILE> [ARGS]...", after_help = EXAMPLES)]
pub struct Debug {
    #[command(flatten)]
    source: SourceOptions,

    /// Give the program FILE as its input, instead of sharing the debugger's
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    #[command(flatten)]
    limits: LimitOptions,

    /// The program, and then its arguments
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath, trailing_var_arg = true, required = true)]
    program: Vec<OsString>,
}

impl Debug {
    /// The status is the program's if it ended, and 0 if the user left before that.
    pub fn execute(&self) -> Result<u8, Error> {
        let Some((file, arguments)) = self.program.split_first().filter(|(file, _)| *file != "-") else {
            let error = Message::error("the debugger reads its commands from standard input");
            return Err(usage(error.help("put the program in a file")));
        };
        let program = self.source.load(file)?;
        let input = self.open_input()?;
        let prompt = Prompt::new("debug")?;
        let mut invocation = self.invocation(arguments, input, &prompt);
        if prompt.is_interactive() {
            console::eprint("Type `step`, `continue`, `break LINE`, `state`, `quit`, or `help` for more.\n")?;
        }
        let mut dialogue = Dialogue::new(&program, prompt.clone());
        loop {
            let result = tooling::observe(&program, &mut invocation, &mut dialogue);
            match dialogue.take_ending()? {
                Ending::Restart => invocation = self.invocation(arguments, self.open_input()?, &prompt),
                Ending::Reported(status) => return Ok(status),
                Ending::Unreported => return result,
            }
        }
    }

    fn open_input(&self) -> Result<Option<File>, Error> {
        self.input.as_deref().map(open).transpose()
    }

    fn invocation(
        &self,
        arguments: &[OsString],
        input: Option<File>,
        prompt: &Prompt,
    ) -> Invocation<'static> {
        let invocation = match input {
            Some(file) => Invocation::standard().input(file),
            None => Invocation::standard().input(prompt.clone()),
        };
        invocation.arguments(program_arguments(arguments)).limits(self.limits.limits(None))
    }
}
