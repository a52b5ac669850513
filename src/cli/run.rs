//! `esojit run`. Options end at the program: all that follows FILE, or `-e CODE`, is the program's.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum, ValueHint};
use esojit::{Engine, Error, ErrorKind, Format, Invocation, Stats, tooling};
use serde_json::json;

use super::console;
use super::message::{Message, counted, usage};
use super::options::{MessageOptions, ProgramOptions, RunLimitOptions, SourceOptions, parse_duration};
use super::outcome::Outcome;
use super::report::Report;
use super::trace::Tracer;

const EXAMPLES: &str = "\
Examples:
  esojit run primes.33
  esojit run --engine interp --stats primes.33
  esojit run --lang ska -e '1b tp i' hello
  esojit run --timeout 2s --max-memory 64M --no-import stranger.nibi
  esojit run --timeout 2s --max-output 1M --report verdict.json entry.prem
  generate | esojit run --lang fispel -";

/// Run a program; `esojit FILE` does the same
#[derive(Args, Default)]
#[command(
    override_usage = "esojit run [OPTIONS] <FILE> [ARGS]...\n       \
                      esojit run [OPTIONS] --lang <LANG> -e <CODE> [ARGS]...",
    after_help = EXAMPLES
)]
pub struct Run {
    #[command(flatten)]
    source: SourceOptions,

    #[command(flatten)]
    program: ProgramOptions,

    /// What runs the program
    #[arg(long, value_enum, default_value_t)]
    engine: EngineName,

    /// At the end, show the engine, the times and the code size on standard error
    #[arg(long)]
    stats: bool,

    /// Interpret, and show each operation and the state after it on standard error
    #[arg(long, conflicts_with = "stats")]
    trace: bool,

    /// However the run ends, write its outcome, time and memory to FILE as JSON
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    report: Option<PathBuf>,

    #[command(flatten)]
    pub messages: MessageOptions,

    /// Stop the program after TIME, such as 2s or 500ms
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = "Limits")]
    pub timeout: Option<Duration>,

    #[command(flatten)]
    limits: RunLimitOptions,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum EngineName {
    /// Compile what repays compiling, and interpret the rest
    #[default]
    Auto,
    /// Compile everything, without waiting for it to become hot; not for Premier
    Jit,
    /// Interpret everything
    #[value(alias = "interpreter")]
    Interp,
}

impl Run {
    /// `program` is FILE and its arguments.
    pub fn with_no_options(program: Vec<OsString>) -> Self {
        Self { program: ProgramOptions::of_file(program), ..Self::default() }
    }

    pub fn execute(&self) -> Result<u8, Error> {
        let report =
            self.report.as_deref().map(|path| Report::start(path, self.program.file(), self.timeout));
        let (report, format) = (report.transpose()?, self.messages.format());
        let (mut outcome, stats) = self.run().unwrap_or_else(|error| (Outcome::of_load(error), None));
        if let Some(error) = &outcome.error {
            console::report(error, format);
        }
        if let Some(Err(error)) = stats.as_deref().map(console::eprint) {
            outcome = Outcome::of_run(Err(error));
        }
        report.map(|report| report.finish(&outcome)).transpose()?;
        Ok(outcome.status)
    }

    /// How the run has ended, and the text for `--stats`. An error is one from before the run.
    fn run(&self) -> Result<(Outcome, Option<String>), Error> {
        let engine = self.engine()?;
        let start = Instant::now();
        let program = self.program.load(&self.source)?;
        let parse_time = start.elapsed();

        let mut invocation = Invocation::standard()
            .arguments(self.program.arguments())
            .limits(self.limits.limits(self.timeout));
        let result = if self.trace {
            let mut tracer = Tracer::default();
            let result = tooling::observe(&program, &mut invocation, &mut tracer);
            result.and_then(|status| tracer.failure.map_or(Ok(status), Err))
        } else {
            program.run(engine, &mut invocation)
        };
        let is_interrupted = result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted);
        let stats = invocation.stats().filter(|_| self.stats && !is_interrupted);
        Ok((
            Outcome::of_run(result),
            stats.map(|stats| render_stats(stats, parse_time, self.messages.format())),
        ))
    }

    fn engine(&self) -> Result<Engine, Error> {
        match self.engine {
            EngineName::Auto => Ok(Engine::Auto),
            EngineName::Interp => Ok(Engine::Interpreter),
            EngineName::Jit if !self.trace => Ok(Engine::Jit),
            EngineName::Jit => Err(usage(
                Message::error("`--trace` watches the interpreter, so it cannot go with `--engine jit`")
                    .help("leave out `--engine jit`"),
            )),
        }
    }
}

fn render_stats(stats: &Stats, parse_time: Duration, format: Format) -> String {
    let engine = match (stats.interpreted, stats.code_size) {
        (false, _) => "jit",
        (true, 0) => "interp",
        (true, _) => "interp+jit",
    };
    if format == Format::Json {
        let mut object = json!({
            "engine": engine,
            "parse_seconds": parse_time.as_secs_f64(),
            "compile_seconds": stats.compile_time.as_secs_f64(),
            "run_seconds": stats.run_time.as_secs_f64(),
            "code_bytes": stats.code_size,
            "exits": stats.exits,
        });
        if let Some(reason) = &stats.why_no_jit {
            object["why_no_jit"] = json!(reason);
        }
        return format!("{object}\n");
    }
    let [parse, compile, run] = [parse_time, stats.compile_time, stats.run_time].map(console::duration);
    let size = counted(stats.code_size, "byte");
    let is_mixed = stats.interpreted && stats.code_size > 0;
    let exits = if is_mixed { format!("exits:     {}\n", stats.exits) } else { String::new() };
    let why = stats.why_no_jit.as_ref().map(|reason| format!(", because {reason}")).unwrap_or_default();
    format!(
        "engine:    {engine}{why}\nparse:     {parse}\ncompile:   {compile}\nrun:       {run}\ncode size: {size}\n{exits}"
    )
}
