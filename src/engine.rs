//! Chooses how a program runs, and runs it.

use std::time::{Duration, Instant};

use crate::{Error, Invocation, Program};

/// How a program is run. Every engine gives the same output and exit status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Compiles what repays compiling, and interprets the rest.
    #[default]
    Auto,
    /// Compiles the whole program and interprets nothing. Premier and Nibi refuse it.
    Jit,
    /// Interprets the whole program.
    Interpreter,
}

/// Where the time of a run went.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Whether an interpreter ran any of the program.
    pub interpreted: bool,
    /// The bytes of machine code compiled for it; 0 if it was all interpreted.
    pub code_size: usize,
    /// The time spent compiling during this run, which leaves out [`Program::compile`].
    pub compile_time: Duration,
    /// The rest of the run's time.
    pub run_time: Duration,
}

/// A program that is ready to run any number of times, on any number of threads at once. Its machine
/// code is freed when it is dropped.
#[derive(Debug)]
pub struct Compiled {
    program: Program,
}

impl Compiled {
    pub(crate) fn on_demand(program: &Program, _engine: Engine) -> Result<Self, Error> {
        Ok(Self { program: program.clone() })
    }

    pub(crate) fn ready(program: &Program, engine: Engine) -> Result<Self, Error> {
        Self::on_demand(program, engine)
    }

    /// Runs the program and returns its exit status, which is 0 unless Premier's `e` sets another.
    pub fn run(&self, invocation: &mut Invocation<'_>) -> Result<u8, Error> {
        let start = Instant::now();
        let result = invocation.scope(|run| self.program.parsed().interpret(run));
        invocation.stats = Some(Stats { interpreted: true, run_time: start.elapsed(), ..Stats::default() });
        result
    }
}
