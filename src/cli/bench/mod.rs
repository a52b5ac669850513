//! `esojit bench`: times each program on the interpreter and on the JIT, and checks that they agree.
//!
//! A program that fails is reported, and the others are still measured.

mod measure;
mod report;
mod summary;

use std::cell::Cell;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, value_parser};
use esojit::{Error, Format};
use indicatif::{ProgressBar, ProgressStyle};

use super::console;
use super::files::open;
use super::message::{Message, escape, unreadable, usage};
use super::options::{LimitOptions, SourceOptions, parse_duration};
use super::sys::StandardInput;
use measure::{Measurement, Plan};

/// The input is held in memory, so that every run gets the same and none waits for a disk.
const MOST_INPUT_BYTES: u64 = 1 << 30;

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
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=1_000_000))]
    warmup: u32,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    /// Print the results as one Markdown table
    #[arg(long, conflicts_with = "json")]
    markdown: bool,

    /// Give up on an engine if one run on it takes more than TIME
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration, help_heading = "Limits")]
    timeout: Duration,

    #[command(flatten)]
    limits: LimitOptions,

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
        let input = self.input.as_deref().map(read_input).transpose()?.unwrap_or_default();
        let (mut status, mut rows, mut gap) = (0, Vec::new(), "");
        for file in &self.files {
            let Self { runs, warmup, timeout, ref arguments, ref limits, .. } = *self;
            let plan =
                Plan { input: &input, arguments, limits, timeout, warmup, runs, has_read: Cell::new(false) };
            let name = file.to_string_lossy().into_owned();
            let result = self.measure(file, &plan);
            match &result {
                Ok(_) if self.json || self.markdown => {}
                Ok(measurement) => {
                    console::print(format!("{gap}{}", report::table(measurement)))?;
                    gap = "\n";
                }
                Err(error) => status = status.max(console::report(error, console::human())),
            }
            if plan.has_read.get() && self.input.is_none() {
                let warning = Message::warning(format!("`{name}` reads input, but was given none"))
                    .help("give it some with `--input FILE`, or with `--input -` from standard input");
                console::eprint(&warning.human(console::human() == Format::Coloured))?;
            }
            rows.push((name, result.ok()));
        }
        console::print(match rows.len() {
            _ if self.json => report::json(rows.iter().filter_map(|(_, measurement)| measurement.as_ref())),
            _ if self.markdown => summary::markdown(&rows),
            1 => String::new(),
            _ => format!("{gap}{}", summary::plain(&rows)),
        })?;
        Ok(status)
    }

    fn measure(&self, file: &Path, plan: &Plan<'_>) -> Result<Measurement, Error> {
        let start = Instant::now();
        let program = self.source.load(file)?;
        let parse_time = start.elapsed();
        let name = file.to_string_lossy().into_owned();
        let style = ProgressStyle::with_template("{prefix} {msg:16} [{bar:24}] {pos}/{len}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        // The bar draws itself only on a terminal, and only between runs.
        let progress = ProgressBar::no_length().with_style(style).with_prefix(escape(&name).into_owned());
        let result = plan.measure(name, &program, parse_time, &progress);
        progress.finish_and_clear();
        result
    }
}

fn read_input(path: &Path) -> Result<Vec<u8>, Error> {
    let reader: Box<dyn Read> = if path == "-" { Box::new(StandardInput) } else { Box::new(open(path)?) };
    let mut input = Vec::new();
    reader.take(MOST_INPUT_BYTES + 1).read_to_end(&mut input).map_err(|error| unreadable(path, &error))?;
    if input.len() as u64 > MOST_INPUT_BYTES {
        let message = format!(
            "`{}` is larger than the {} GiB that `bench` takes",
            path.display(),
            MOST_INPUT_BYTES >> 30
        );
        return Err(usage(Message::error(message)));
    }
    Ok(input)
}
