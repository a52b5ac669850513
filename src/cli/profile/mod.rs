//! `esojit profile`: runs a program as `run` does, and then says where its time went.
//!
//! The report goes to standard error, so standard output stays the program's alone.

mod html;
mod summary;
mod text;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use esojit::{Error, ErrorKind, Invocation, tooling};

use super::deadline::Deadline;
use super::files::{Mode, refuse_to_overwrite, save};
use super::options::{LimitOptions, SourceOptions, parse_duration, program_arguments};
use super::{console, sys};
use summary::Summary;

const EXAMPLES: &str = "\
Examples:
  echo 1000000 | esojit profile primes.33 > /dev/null
  esojit profile --timeout 5s --html heat.html game.nibi";

/// Run a program, and show where its time goes
#[derive(Args)]
#[command(override_usage = "esojit profile [OPTIONS] <FILE> [ARGS]...", after_help = EXAMPLES)]
pub struct Profile {
    #[command(flatten)]
    source: SourceOptions,

    /// Also write a page with the source coloured by heat
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,

    /// Stop the program after TIME, such as 2s or 500ms, and report so far
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = "Limits")]
    timeout: Option<Duration>,

    #[command(flatten)]
    limits: LimitOptions,

    /// The program, or `-` for standard input, and then the program's arguments
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath, trailing_var_arg = true, required = true)]
    program: Vec<OsString>,
}

impl Profile {
    /// The status is that of `run`.
    pub fn execute(&self) -> Result<u8, Error> {
        let deadline = self.timeout.map(|timeout| Deadline::start(timeout, console::human()));
        let program = self.source.load(&self.program[0])?;
        if let Some(page) = &self.html {
            refuse_to_overwrite(&program, self.program[0].as_ref(), page, "--html")?;
        }
        let arguments = program_arguments(&self.program).skip(1);
        let mut invocation =
            Invocation::standard().arguments(arguments).limits(self.limits.limits(self.timeout));
        let (result, profile) = tooling::profile(&program, &mut invocation, sys::cancel_on_ctrl_c);
        let Some(profile) = profile else { return result };
        let is_cancelled = result
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Interrupted && !error.diagnostics().is_empty());
        let status = result.unwrap_or_else(|error| console::report(&error, console::human()));

        let summary = Summary::new(tooling::loaded(&program).source.name(), profile);
        console::eprint(&text::render(&summary))?;
        drop(deadline);
        if let Some(path) = &self.html {
            save(
                path,
                html::render(&summary, &Vec::from_iter(tooling::loaded(&program).sources())).as_bytes(),
                Mode::Plain,
            )?;
        }
        if is_cancelled {
            sys::pass_on_ctrl_c();
        }
        Ok(status)
    }
}
