//! `esojit test`: runs programs on folders of cases, as an online judge does.
//!
//! A program is compiled once. Its cases then run on a [`pool`] of threads, and are reported in the order of their
//! names. Whether one passes is decided by [`Rule`].

mod cases;
mod difference;
mod judge;
mod pool;
mod report;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fs, thread};

use clap::{Args, ValueEnum, ValueHint};
use esojit::tooling::{self, Rule};
use esojit::{Engine, Error, ErrorKind, Program};

use super::console;
use super::files::{Mode, save};
use super::message::{Message, timed_out, usage};
use super::options::{MessageOptions, RunLimitOptions, SourceOptions, parse_duration};
use super::outcome::Outcome;
use cases::Case;
use judge::{Judge, Judgement, Verdict};
use report::Report;

/// How long a case that has timed out has to end by itself, before it is left behind.
const GRACE: Duration = Duration::from_secs(1);

/// The limit on output with `--bless`, if none is given. Otherwise the expected output bounds what is kept.
const MOST_BLESSED_BYTES: u64 = 64 << 20;

const EXAMPLES: &str = "\
A case is NAME.in with NAME.out or NAME.ans. NAME.args may hold arguments, one a line.
The status is 0 if all cases pass, 1 if any fails, and 2 for a wrong call.

Examples:
  esojit test primes.33                      Run the cases in primes.cases
  esojit test --cases data a.ska b.nibi      Judge two solutions on one folder
  esojit test --bless primes.33              Write each case's expected output
  esojit test --json --timeout 2s --max-memory 256M --no-import --cases data entry.nibi";

/// Run programs on folders of test cases
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Test {
    #[command(flatten)]
    source: SourceOptions,

    /// The folder of cases [default: STEM.cases beside each program]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    cases: Option<PathBuf>,

    /// What runs the programs
    #[arg(long, default_value = "auto")]
    engine: Engines,

    /// Forgive no byte-order mark, CR LF or last line break
    #[arg(long)]
    exact: bool,

    /// Make each case's output its expected file, if the status is 0
    #[arg(long)]
    bless: bool,

    /// Print one JSON object for each case
    #[arg(long)]
    json: bool,

    /// Run N cases at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    pub messages: MessageOptions,

    /// Fail a case after TIME, such as 2s or 500ms
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration, help_heading = "Limits")]
    timeout: Duration,

    #[command(flatten)]
    limits: RunLimitOptions,

    /// The programs
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Engines {
    /// Compile what repays compiling, and interpret the rest
    Auto,
    /// Compile everything, without waiting for it to become hot; not for Premier
    Jit,
    /// Interpret everything
    #[value(alias = "interpreter")]
    Interp,
    /// Each engine that the language has
    All,
}

impl Test {
    /// Returns the highest status of any program.
    pub fn execute(&self) -> Result<u8, Error> {
        if self.bless && self.cases.is_some() && self.files.len() > 1 {
            let error = Message::error("`--bless` would write the same expected files from several programs");
            return Err(usage(error.help("bless with one, and then test the others")));
        }
        let mut status = 0;
        for file in &self.files {
            status = status.max(match self.test(file) {
                Err(error) if error.kind() == ErrorKind::Outside => {
                    console::report(&error, self.messages.format())
                }
                result => result?,
            });
        }
        Ok(status)
    }

    fn test(&self, file: &Path) -> Result<u8, Error> {
        let loaded = self.source.load(file);
        let size = fs::metadata(file).ok().filter(|file| file.is_file()).map(|file| file.len());
        let size = size.unwrap_or_else(|| loaded.as_ref().map_or(0, |program| program.text().len() as u64));
        let judge = match loaded.and_then(|program| self.judge(&program)) {
            Err(error) if error.kind() == ErrorKind::Outside => return Err(error),
            judge => judge,
        };
        let folder = self.cases.clone().unwrap_or_else(|| file.with_extension("cases"));
        let has_cases = self.cases.is_some() || self.bless || folder.symlink_metadata().is_ok();
        let cases =
            Arc::new(if has_cases { cases::find(&folder, self.bless)? } else { vec![Case::default()] });

        let (name, format) =
            (file.to_string_lossy().into_owned(), (!self.json).then(|| self.messages.format()));
        let mut report = Report::new(name, size, cases.len(), format, self.engine == Engines::All);
        match judge {
            Ok(judge) => self.run_cases(judge, &cases, &mut report)?,
            Err(error) => {
                let names = cases.iter().map(|case| case.name.as_deref());
                report.fail_all(names, &Judgement::new(Verdict::Failed, Outcome::of_load(error)))?;
            }
        }
        let remark = format!(" (there is no `{}`, so its one case had no input)", folder.display());
        report.finish(if has_cases { "" } else { &remark })?;
        Ok((report.failed > 0).into())
    }

    /// Compiles `program` for each engine. That has as long as one case.
    fn judge(&self, program: &Program) -> Result<Judge, Error> {
        let [auto, jit, interp] =
            [("auto", Engine::Auto), ("jit", Engine::Jit), ("interp", Engine::Interpreter)];
        let engines = match self.engine {
            Engines::Auto => vec![auto],
            Engines::Jit => vec![jit],
            Engines::All if program.language().has_jit() => vec![interp, jit, auto],
            Engines::Interp | Engines::All => vec![interp],
        };
        let mut limits = self.limits.limits(Some(self.timeout));
        if self.bless && self.limits.max_output.is_none() {
            limits = limits.max_output(MOST_BLESSED_BYTES);
        }
        let compile = |(name, engine)| Ok((name, tooling::compile_for(program, engine, limits)?));
        let engines = engines.into_iter().map(compile).collect::<Result<_, Error>>()?;
        Ok(Judge {
            engines,
            limits,
            rule: if self.exact { Rule::Exact } else { Rule::Lenient },
            blesses: self.bless,
        })
    }

    fn run_cases(&self, judge: Judge, cases: &Arc<Vec<Case>>, report: &mut Report) -> Result<(), Error> {
        let threads = self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let patience = self.timeout.saturating_mul(judge.engines.len() as u32).saturating_add(GRACE);
        let overrun = || Judgement {
            time: patience,
            ..Judgement::new(Verdict::Failed, Outcome::of_run(Err(timed_out(self.timeout))))
        };
        let shared = Arc::clone(cases);
        let work = move |index: usize| judge.judge(&shared[index]);
        pool::run_in_order(cases.len(), threads, patience, work, |index, judgement| {
            let (case, judgement) = (&cases[index], judgement.unwrap_or_else(overrun));
            if let Verdict::Blessed(output) = &judgement.verdict {
                case.expected_paths().iter().try_for_each(|path| save(path, output, Mode::Plain))?;
            }
            report.add(case.name.as_deref(), &judgement)
        })
    }
}
