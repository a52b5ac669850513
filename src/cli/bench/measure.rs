//! Runs one program again and again, and keeps the times.
//!
//! The warm-up runs are under the timeout. No language here has a clock or random numbers, so a program that
//! has ended once will end again. The timed runs therefore have no timeout, and so use the same code as
//! `run`. With no warm-up, the first timed run is under the timeout. If only the interpreter is too slow for it, the
//! JIT is timed alone.

use std::cell::Cell;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use esojit::{Engine, Error, Format, Invocation, Language, Limit, Program, Stats};
use indicatif::ProgressBar;

use crate::cli::deadline::Deadline;
use crate::cli::message::{Message, counted, usage};
use crate::cli::options::{RunLimitOptions, program_arguments};

/// The longest that a run which has timed out has to end, before the process does and the report is lost. Freeing
/// gigabytes of small objects takes seconds, though less than allocating them did.
const LONGEST_GRACE: Duration = Duration::from_secs(10);

/// What each run is given, and how many there are.
pub struct Plan<'a> {
    pub input: &'a [u8],
    pub arguments: &'a [OsString],
    pub limits: &'a RunLimitOptions,
    pub timeout: Duration,
    pub warmup: u32,
    pub runs: u32,
    pub format: Format,
    /// Set when a run asks for input, even if it then fails.
    pub has_read: Cell<bool>,
}

/// The results for one program.
pub struct Measurement {
    pub file: String,
    pub language: Language,
    pub parse_time: Duration,
    pub output_bytes: u64,
    pub runs: u32,
    pub interpreter: Result<Timings, Unfinished>,
    /// `None` in a language that has no JIT.
    pub jit: Option<Timings>,
}

/// A run that the timeout ended after this time, which leaves out that of hashing.
#[derive(Clone, Copy)]
pub struct Unfinished(pub Duration);

/// The timed runs on one engine.
#[derive(Default)]
pub struct Timings {
    pub compile: Samples,
    pub run: Samples,
    pub code_size: usize,
}

/// Times, in the order in which they were taken.
#[derive(Default)]
pub struct Samples(pub Vec<Duration>);

impl Samples {
    pub fn median(&self) -> Duration {
        let mut sorted = self.0.clone();
        sorted.sort();
        let at = |index| sorted.get(index).copied().unwrap_or_default();
        (at(sorted.len().saturating_sub(1) / 2) + at(sorted.len() / 2)) / 2
    }

    pub fn min(&self) -> Duration {
        self.0.iter().copied().min().unwrap_or_default()
    }

    pub fn max(&self) -> Duration {
        self.0.iter().copied().max().unwrap_or_default()
    }
}

/// What every run of a program has to have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Behaviour {
    status: u8,
    bytes: u64,
    hash: u64,
}

impl Plan<'_> {
    /// The engines take turns, so that a change in the machine's load falls on both.
    pub fn measure(
        &self,
        file: String,
        program: &Program,
        parse_time: Duration,
        progress: &ProgressBar,
    ) -> Result<Measurement, Error> {
        let language = program.language();
        let (mut interpreter, mut jit) = (Ok(Timings::default()), language.has_jit().then(Timings::default));
        let rounds = self.warmup + self.runs;
        progress.set_length(u64::from(rounds) * (1 + u64::from(jit.is_some())));
        let mut first = None;
        for round in 0..rounds {
            let is_timed = round >= self.warmup;
            let timeout = (!is_timed || round == 0).then_some(self.timeout);
            let mut turn = |engine, name, timings: &mut Timings| -> Result<Result<(), Unfinished>, Error> {
                progress
                    .set_message(format!("{} the {name}", if is_timed { "timing" } else { "warming up" }));
                progress.force_draw();
                let mut digest = Digest::default();
                let (status, stats) = match self.run_once(program, engine, timeout, &mut digest) {
                    Err(error)
                        if engine == Engine::Interpreter
                            && language.has_jit()
                            && error.limit() == Some(Limit::Time) =>
                    {
                        return Ok(Err(Unfinished(self.timeout.saturating_sub(digest.time))));
                    }
                    outcome => outcome?,
                };
                let behaviour = Behaviour { status, bytes: digest.bytes, hash: digest.hasher.finish() };
                behaviour.agree_with(*first.get_or_insert((behaviour, name)), &file, name)?;
                if is_timed {
                    timings.compile.0.push(stats.compile_time);
                    timings.run.0.push(stats.run_time.saturating_sub(digest.time));
                    timings.code_size = stats.code_size;
                }
                progress.inc(1);
                Ok(Ok(()))
            };
            if let Ok(timings) = &mut interpreter
                && let Err(unfinished) = turn(Engine::Interpreter, "interpreter", timings)?
            {
                interpreter = Err(unfinished);
                progress.set_length(u64::from(rounds + round));
            }
            jit.as_mut().map(|timings| turn(Engine::Jit, "JIT", timings)).transpose()?;
        }
        let output_bytes = first.map_or(0, |(behaviour, _)| behaviour.bytes);
        Ok(Measurement { file, language, parse_time, output_bytes, runs: self.runs, interpreter, jit })
    }

    fn run_once(
        &self,
        program: &Program,
        engine: Engine,
        timeout: Option<Duration>,
        output: &mut Digest,
    ) -> Result<(u8, Stats), Error> {
        let _deadline = timeout.map(|timeout| {
            Deadline::after(timeout.saturating_add(timeout.min(LONGEST_GRACE)), timeout, self.format)
        });
        let mut invocation =
            Invocation::new(WatchedInput { rest: self.input, has_read: &self.has_read }, output)
                .arguments(program_arguments(self.arguments))
                .limits(self.limits.limits(timeout));
        let status = program.run(engine, &mut invocation)?;
        Ok((status, invocation.stats().cloned().unwrap_or_default()))
    }
}

struct WatchedInput<'a> {
    rest: &'a [u8],
    has_read: &'a Cell<bool>,
}

impl Read for WatchedInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.has_read.set(true);
        self.rest.read(buffer)
    }
}

impl Behaviour {
    fn agree_with(self, (first, its_engine): (Self, &str), file: &str, engine: &str) -> Result<(), Error> {
        if self == first {
            return Ok(());
        }
        let told = |Self { status, bytes, hash }| {
            format!(
                "printed {} with the hash {hash:016x}, and ended with status {status}",
                counted(bytes, "byte")
            )
        };
        Err(usage(
            Message::error(format!("output mismatch: two runs of `{file}` disagree"))
                .note(format!("the {its_engine}'s first run {}", told(first)))
                .note(format!("a run on the {engine} {}", told(self)))
                .help("this is a fault in esojit, and not in the program"),
        ))
    }
}

/// The length and the hash of some output, which do not depend on how it is cut into writes.
#[derive(Default)]
struct Digest {
    hasher: DefaultHasher,
    bytes: u64,
    /// The time spent hashing, which is not the program's.
    time: Duration,
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let start = Instant::now();
        self.hasher.write(bytes);
        self.bytes += bytes.len() as u64;
        self.time += start.elapsed();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn behaviour(status: u8, writes: &[&str]) -> Behaviour {
        let mut digest = Digest::default();
        writes.iter().for_each(|text| digest.write_all(text.as_bytes()).unwrap());
        Behaviour { status, bytes: digest.bytes, hash: digest.hasher.finish() }
    }

    #[test]
    fn runs_agree_on_bytes_and_status_however_they_write() {
        let first = (behaviour(0, &["one two three four"]), "interpreter");
        assert!(behaviour(0, &["one", " two three f", "our"]).agree_with(first, "a", "JIT").is_ok());
        for other in [behaviour(0, &["one two three fouR"]), behaviour(1, &["one two three four"])] {
            let error = other.agree_with(first, "a", "JIT").unwrap_err();
            assert_eq!(error.exit_status(), 2);
            assert!(error.to_string().contains("mismatch"));
        }
    }

    #[test]
    fn the_median_of_an_even_count_is_between_the_middle_two() {
        let median =
            |seconds: &[u64]| Samples(seconds.iter().copied().map(Duration::from_secs).collect()).median();
        assert_eq!(median(&[9, 1, 2]), Duration::from_secs(2));
        assert_eq!(median(&[9, 1, 2, 4]), Duration::from_secs(3));
    }
}
