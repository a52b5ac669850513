//! The command line: arguments in, library calls out, one file to a command.
//!
//! A command returns its exit status, or an [`Error`] for [`main`] to report. All text goes out through
//! [`console`], because `println!` panics on a closed pipe or a full disk.

mod alias;
mod bench;
mod build;
mod check;
mod complete;
mod completions;
mod console;
mod deadline;
mod debug;
mod explain;
mod files;
mod lsp;
mod man;
mod message;
mod options;
mod outcome;
mod profile;
mod prompt;
mod repl;
mod report;
mod run;
mod runtime;
mod standalone;
mod sys;
mod test;
mod trace;

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{self, Path};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use esojit::{Error, Format, Language};

use deadline::Deadline;
use message::{Message, nearest, usage};

/// The exit status of a usage error.
const WRONG_CALL: u8 = 2;

const EXAMPLES: &str = "\
Examples:
  esojit fizzbuzz.ska                  Run a program
  esojit run -l 33 -e 'O z2x oi'       Run code from the command line
  esojit run --timeout 2s bot.nibi     Run a program under a limit
  esojit build primes.33 -o primes     Make an executable
  esojit test primes.33                Run it on the cases in primes.cases
  esojit profile primes.33             See where the time goes
  esojit debug rot13.fispel            Step through a program
  esojit help run                      See all that a command takes

Languages:
  pris (.pris), fispel (.fispel), ska (.ska), 33 (.33): compiled
  premier (.prem, .premier), nibi (.nibi, .lisp): interpreted, with hot Nibi compiled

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
    Test(test::Test),
    Bench(bench::Bench),
    Profile(profile::Profile),
    Debug(debug::Debug),
    Explain(explain::Explain),
    Repl(repl::Repl),
    Lsp(lsp::Lsp),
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
            Self::Test(command) => command.execute(),
            Self::Bench(command) => command.execute(),
            Self::Profile(command) => command.execute(),
            Self::Debug(command) => command.execute(),
            Self::Explain(command) => command.execute(),
            Self::Repl(command) => command.execute(),
            Self::Lsp(command) => command.execute(),
            Self::Completions(command) => command.execute(),
            Self::Man(command) => command.execute(),
        }
    }

    /// The time that the whole command may take.
    fn timeout(&self) -> Option<Duration> {
        if let Self::Run(command) = self { command.timeout } else { None }
    }

    fn message_format(&self) -> Format {
        match self {
            Self::Run(command) => command.messages.format(),
            Self::Check(command) => command.messages.format(),
            Self::Build(command) => command.messages.format(),
            Self::Test(command) => command.messages.format(),
            Self::Bench(command) => command.messages.format(),
            _ => console::human(),
        }
    }
}

/// Runs the command that `arguments` give, and returns the exit status. The first is the process's name.
fn main(arguments: Vec<OsString>) -> u8 {
    if let Some(result) = standalone::run(&arguments) {
        return result.unwrap_or_else(|error| console::report(&error, console::human()));
    }
    match parse(arguments) {
        Ok(command) => {
            let format = command.message_format();
            if format == Format::Json {
                sys::set_out_of_memory_message(message::out_of_memory().render(format));
            }
            // The deadline covers the message too, since standard error may block.
            let _deadline = command.timeout().map(|timeout| Deadline::start(timeout, format));
            command.execute().unwrap_or_else(|error| console::report(&error, format))
        }
        Err(status) => status,
    }
}

/// Finds the command, or shows help or a usage error and gives the status to exit with.
fn parse(mut arguments: Vec<OsString>) -> Result<Command, u8> {
    if let Some(language) = arguments.first().and_then(|name| alias::language_named(name)) {
        return alias::parse(language, arguments).map_err(|answer| show(&answer));
    }
    if let Some(run) = parse_plain_run(&arguments) {
        return Ok(Command::Run(run));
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

/// The `run` command, if `arguments` are plainly a correct one. Describing all the commands to clap takes longer
/// than a short program does, so that is left for other commands, help and errors. With no option, clap is not needed.
fn parse_plain_run(arguments: &[OsString]) -> Option<run::Run> {
    let first = arguments.get(1)?;
    let is_path = first.as_encoded_bytes().iter().any(|byte| b"./".contains(byte));
    // Clap skips the word before the command's own arguments.
    let arguments = if first == "run" { &arguments[1..] } else { is_path.then_some(arguments)? };
    if arguments.len() > 1
        && !arguments[1..].iter().any(|argument| argument.as_encoded_bytes().starts_with(b"-"))
    {
        return Some(run::Run::with_no_options(arguments[1..].to_vec()));
    }
    let matches = run::Run::augment_args(clap::Command::new("run")).try_get_matches_from(arguments);
    run::Run::from_arg_matches_mut(&mut matches.ok()?).ok()
}

/// Whether the user has left out `run`, so that `first` is a file or an option. A word that is neither a
/// command nor like a file's name is refused here, as a misspelt command.
fn means_run(cli: &clap::Command, first: &OsStr) -> Result<bool, Error> {
    let commands = || cli.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let Some(word) = first.to_str() else { return Ok(true) };
    if commands().chain(["-h", "--help", "-V", "--version"]).any(|known| known == word) {
        return Ok(false);
    }
    if word.starts_with('-')
        || word.contains(|c| c == '.' || path::is_separator(c))
        || Path::new(word).exists()
    {
        return Ok(true);
    }
    let error = Message::error(format!("`{word}` is neither a command nor a file"))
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
    // Clap's own printing takes a closed stream for success, and gives up on a non-blocking one.
    let text = |colours| match colours {
        ColorChoice::Never => answer.render().to_string(),
        _ => answer.render().ansi().to_string(),
    };
    if answer.use_stderr() {
        let _ = console::eprint(&text(AutoStream::choice(&io::stderr())));
        return WRONG_CALL;
    }
    let printed = console::print(text(AutoStream::choice(&io::stdout())));
    printed.map_or_else(|error| console::report(&error, console::human()), |()| 0)
}
