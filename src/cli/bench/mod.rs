//! `esojit bench`: times each program on the interpreter and on the JIT, and checks that they agree.
//!
//! A program that fails is reported, and the others are still measured.

mod measure;
mod report;
mod summary;

use std::cell::Cell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, value_parser};
use esojit::{Diagnostic, Error};

use super::console;
use super::deadline::Deadline;
use super::files::read_whole;
use super::message::Message;
use super::options::{MessageOptions, RunLimitOptions, SourceOptions, parse_duration};
use super::outcome::Outcome;
use measure::{Measurement, Plan};

const EXAMPLES: &str = "\
Examples:
  esojit bench primes.33 fizzbuzz.ska
  esojit bench --input book.txt --runs 20 rot13.fispel
  esojit bench --markdown *.nibi > speed.md
  echo 100000 | esojit bench --input - --json collatz.33";

/// Time programs on the interpreter and on the JIT, and compare their output
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Bench {
    #[command(flatten)]
    source: SourceOptions,

    /// Give each run FILE as its input; `-` is standard input [default: no input]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Time N runs on each engine
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..=1_000_000))]
    runs: u32,

    /// First make N runs on each engine that are not timed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(0..=1_000_000))]
    warmup: u32,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    /// Print the results as one Markdown table
    #[arg(long, conflicts_with = "json")]
    markdown: bool,

    #[command(flatten)]
    pub messages: MessageOptions,

    /// Give up on an engine if one run on it takes more than TIME
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration, help_heading = "Limits")]
    timeout: Duration,

    #[command(flatten)]
    limits: RunLimitOptions,

    /// The programs
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Arguments for the programs
    #[arg(value_name = "ARGS", last = true)]
    arguments: Vec<OsString>,
}

impl Bench {
    /// Returns the highest status of any program.
    pub fn execute(&self) -> Result<u8, Error> {
        let input = self.input.as_deref().map(read_whole).transpose()?.unwrap_or_default();
        let (mut status, mut rows, mut gap) = (0, Vec::new(), "");
        let format = self.messages.format();
        let mut failures = Vec::new();
        for file in &self.files {
            let Self { runs, warmup, timeout, ref arguments, ref limits, .. } = *self;
            let plan = Plan {
                input: &input,
                arguments,
                limits,
                timeout,
                warmup,
                runs,
                format,
                has_read: Cell::new(false),
            };
            let name = file.to_string_lossy().into_owned();
            let result = self.measure(file, &plan);
            match &result {
                Ok(_) if self.json || self.markdown => {}
                Ok(measurement) => {
                    console::print(format!("{gap}{}", report::table(measurement)))?;
                    gap = "\n";
                }
                Err(outcome) => {
                    status = status.max(outcome.status);
                    outcome.error.iter().for_each(|error| _ = console::report(error, format));
                    failures.push(report::failure_json(&name, outcome));
                }
            }
            if plan.has_read.get() && self.input.is_none() {
                let warning = Message::warning(format!("`{name}` reads input, but was given none"))
                    .help("give it some with `--input FILE`, or with `--input -` from standard input");
                console::eprint(&Diagnostic::from(warning).render(format))?;
            }
            rows.push((name, result.ok()));
        }
        console::print(match rows.len() {
            _ if self.json => {
                report::json(rows.iter().filter_map(|(_, measurement)| measurement.as_ref()), failures)
            }
            _ if self.markdown => summary::markdown(&rows),
            1 => String::new(),
            _ => format!("{gap}{}", summary::plain(&rows)),
        })?;
        Ok(status)
    }

    fn measure(&self, file: &Path, plan: &Plan<'_>) -> Result<Measurement, Outcome> {
        let (start, deadline) = (Instant::now(), Deadline::start(self.timeout, plan.format));
        let program = self.source.load(file).map_err(Outcome::of_load)?;
        let parse_time = start.elapsed();
        drop(deadline);
        let name = file.to_string_lossy().into_owned();
        // The bar is drawn only between runs.
        let progress = console::progress_bar(&name);
        let result = plan.measure(name, &program, parse_time, &progress);
        progress.finish_and_clear();
        result.map_err(|error| Outcome::of_run(Err(error)))
    }
}
