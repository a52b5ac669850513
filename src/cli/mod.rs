//! The command line: arguments in, library calls out, one file to a command.
//!
//! A command returns its exit status, or an [`Error`] for [`main`] to report. All text goes out through
//! [`console`], because `println!` panics on a closed pipe or a full disk.

mod alias;
mod bench;
mod build;
mod check;
mod completions;
mod console;
mod deadline;
mod debug;
mod explain;
mod man;
mod options;
mod prompt;
mod repl;
mod run;
mod runtime;
mod save;
mod standalone;
mod trace;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::Path;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use esojit::{Error, Format, Language};
use esojit_runtime::{Cause, Diagnostic, Stop, nearest};

const EXAMPLES: &str = "\
Examples:
  esojit fizzbuzz.ska                  Run a program
  esojit run -l 33 -e 'O z2x oi'       Run code from the command line
  esojit run --timeout 2s bot.nibi     Run a program under a limit
  esojit build primes.33 -o primes     Make an executable
  esojit debug rot13.fispel            Step through a program
  esojit help run                      See all that a command takes

Languages:
  pris (.pris), fispel (.fispel), ska (.ska), 33 (.33): compiled
  premier (.prem, .premier), nibi (.nibi, .lisp): interpreted

Exit status:
  0    The program ended normally
  1    A syntax or run-time error in the program
  2    A wrong call, or a failure outside the program
  3    A limit was reached
  130  Ctrl-C; 141 is a closed pipe, and 143 is SIGTERM";

/// Run, compile and debug programs in Pris, FISPEL, Ska, 33, Premier and Nibi
///
/// The extension of FILE chooses the language. The program's output alone goes to standard output.
/// Messages go to standard error, in colour on a terminal unless NO_COLOR is set.
#[derive(Parser)]
#[command(
    name = "esojit",
    bin_name = "esojit",
    version,
    max_term_width = 100,
    override_usage = "esojit <FILE> [ARGS]...\n       esojit <COMMAND> [OPTIONS]",
    after_help = EXAMPLES
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Check(check::Check),
    Build(build::Build),
    Runtime(runtime::Runtime),
    Bench(bench::Bench),
    Debug(debug::Debug),
    Explain(explain::Explain),
    Repl(repl::Repl),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    fn execute(&self) -> Result<u8, Error> {
        match self {
            Self::Run(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Build(command) => command.execute(),
            Self::Runtime(command) => command.execute(),
            Self::Bench(command) => command.execute(),
            Self::Debug(command) => command.execute(),
            Self::Explain(command) => command.execute(),
            Self::Repl(command) => command.execute(),
            Self::Completions(command) => command.execute(),
            Self::Man(command) => command.execute(),
        }
    }

    fn message_format(&self) -> Format {
        match self {
            Self::Run(command) => command.messages.format(),
            Self::Check(command) => command.messages.format(),
            _ => console::human(),
        }
    }
}

/// Does what `arguments`, the process's name first, ask for, and returns the exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    if let Some(result) = standalone::run(&arguments) {
        return result.unwrap_or_else(|error| console::report(&error, console::human()));
    }
    match parse(arguments) {
        Ok(command) => {
            command.execute().unwrap_or_else(|error| console::report(&error, command.message_format()))
        }
        Err(status) => status,
    }
}

/// Finds the command, or shows help or a usage error and gives the status to exit with.
fn parse(mut arguments: Vec<OsString>) -> Result<Command, u8> {
    if let Some(language) = arguments.first().and_then(|name| alias::language_named(name)) {
        return alias::parse(language, arguments).map_err(|answer| show(&answer));
    }
    let cli = Cli::command();
    if let Some(first) = arguments.get(1)
        && means_run(&cli, first).map_err(|error| console::report(&error, console::human()))?
    {
        arguments.insert(1, "run".into());
    }
    cli.try_get_matches_from(arguments)
        .and_then(|mut matches| Command::from_arg_matches_mut(&mut matches))
        .map_err(|answer| show(&answer))
}

/// Whether `first` starts the arguments of a `run` that was left out. A word that is neither a command
/// nor anything like a file is refused here, where it can be called a misspelt command.
fn means_run(cli: &clap::Command, first: &OsStr) -> Result<bool, Error> {
    let commands = || cli.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let Some(word) = first.to_str() else { return Ok(true) };
    if commands().chain(["-h", "--help", "-V", "--version"]).any(|known| known == word) {
        return Ok(false);
    }
    if word.starts_with('-') || word.contains(['.', '/']) || Path::new(word).exists() {
        return Ok(true);
    }
    let error = Diagnostic::error(format!("`{word}` is neither a command nor a file"))
        .note(format!("the commands are {}", commands().collect::<Vec<_>>().join(", ")));
    Err(usage(match word.parse::<Language>() {
        Ok(language) => error.help(format!("name a language with `--lang {}`", language.name())),
        Err(_) => {
            error.suggest(if word == "version" { Some("--version") } else { nearest(word, commands()) })
        }
    }))
}

/// Prints the help, the version or the usage error that clap gave in place of a command.
fn show(answer: &clap::Error) -> u8 {
    match answer.print() {
        _ if answer.use_stderr() => Cause::Outside.status(),
        Ok(()) => 0,
        Err(error) => console::report(&Stop::io("write the output", &error).into(), console::human()),
    }
}

/// The failure to read `path`.
fn unreadable(path: &Path, error: &io::Error) -> Stop {
    Stop::io(&format!("read `{}`", path.display()), error)
}

/// Opens a file that the user named.
fn open(path: &Path) -> Result<File, Stop> {
    let file = if path.is_dir() { Err(io::Error::other("it is a folder")) } else { File::open(path) };
    file.map_err(|error| unreadable(path, &error))
}

/// A wrong call, or a failure outside the program.
fn usage(diagnostic: Diagnostic) -> Error {
    Stop::new(Cause::Outside, diagnostic).into()
}
