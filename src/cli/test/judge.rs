//! Runs one program on one case, and gives the verdict.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use esojit::tooling::Rule;
use esojit::{Compiled, Error, Invocation, Limits};

use super::cases::{Case, Contents};
use super::difference::Difference;
use crate::cli::outcome::Outcome;

/// How much more than a passing output is kept, so that the difference has something to show.
const SURPLUS_BYTES: usize = 16 << 10;

/// A program that is ready for its cases. Threads share it.
pub struct Judge {
    /// The program on each engine that has to pass, with the engine's name.
    pub engines: Vec<(&'static str, Compiled)>,
    pub limits: Limits,
    pub rule: Rule,
    pub blesses: bool,
}

/// What has come of a case.
pub struct Judgement {
    pub verdict: Verdict,
    /// The end of the run that failed, or else of the last.
    pub outcome: Outcome,
    /// The engine of the run that failed, if one did.
    pub engine: Option<&'static str>,
    pub time: Duration,
}

pub enum Verdict {
    Passed,
    /// With `--bless`: this output is to be the expected one.
    Blessed(Vec<u8>),
    WrongOutput(Difference),
    /// The status was not 0. The outcome says why.
    Failed,
    /// A file of the case is missing or unreadable.
    BadCase,
}

impl Judgement {
    /// That of a case that no run has decided.
    pub fn new(verdict: Verdict, outcome: Outcome) -> Self {
        Self { verdict, outcome, engine: None, time: Duration::ZERO }
    }

    pub fn has_passed(&self) -> bool {
        matches!(self.verdict, Verdict::Passed | Verdict::Blessed(_))
    }
}

impl Judge {
    pub fn judge(&self, case: &Case) -> Judgement {
        let start = Instant::now();
        match case.read(self.rule, self.blesses) {
            Ok(contents) => {
                let judgement = self.run_each_engine(&contents);
                Judgement { time: start.elapsed(), ..judgement }
            }
            Err(error) => Judgement::new(Verdict::BadCase, Outcome::of_run(Err(error))),
        }
    }

    fn run_each_engine(&self, case: &Contents) -> Judgement {
        // To bless is to take the first engine's output, and hold the others to that.
        let mut blessed: Option<Vec<u8>> = None;
        for &(engine, ref compiled) in &self.engines {
            let expected = if self.blesses { blessed.as_deref() } else { case.expected.as_deref() };
            let room = match expected {
                Some(expected) => Some(self.rule.longest_passing(expected).saturating_add(SURPLUS_BYTES)),
                None => self.blesses.then_some(usize::MAX),
            };
            let (result, output) = self.run(compiled, case, room);
            let verdict = match (&result, expected) {
                (&Ok(status @ 0), Some(expected)) if self.rule.passes(status, &output.bytes, expected) => {
                    continue;
                }
                (Ok(0), None) => {
                    blessed = self.blesses.then_some(output.bytes);
                    continue;
                }
                (_, Some(expected)) if output.has_overflowed || matches!(result, Ok(0)) => {
                    Verdict::WrongOutput(Difference::new(self.rule, expected, &output.bytes))
                }
                _ => Verdict::Failed,
            };
            let outcome = if output.has_overflowed { Outcome::flood() } else { Outcome::of_run(result) };
            return Judgement { engine: Some(engine), ..Judgement::new(verdict, outcome) };
        }
        let is_new =
            |output: &Vec<u8>| !case.expected.as_ref().is_some_and(|old| self.rule.passes(0, output, old));
        Judgement::new(
            blessed.filter(is_new).map_or(Verdict::Passed, Verdict::Blessed),
            Outcome::of_run(Ok(0)),
        )
    }

    fn run(&self, compiled: &Compiled, case: &Contents, room: Option<usize>) -> (Result<u8, Error>, Output) {
        let mut output = Output { bytes: Vec::new(), room, has_overflowed: false };
        let invocation = Invocation::new(&case.input[..], &mut output);
        let result = compiled.run(&mut invocation.arguments(case.arguments.clone()).limits(self.limits));
        (result, output)
    }
}

/// Keeps a run's output, and fails the write that makes it too long to pass.
struct Output {
    bytes: Vec<u8>,
    /// `None` if the output does not matter, and is discarded.
    room: Option<usize>,
    has_overflowed: bool,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(room) = self.room else { return Ok(bytes.len()) };
        let kept = &bytes[..bytes.len().min(room - self.bytes.len())];
        self.bytes.extend_from_slice(kept);
        self.has_overflowed |= kept.len() < bytes.len();
        Ok(kept.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
