//! Chooses how a program runs, and runs it.

use std::fmt;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use esojit_runtime::{Limits, Run, Stop};

use crate::analysis::Poll;
use crate::backend::jit::{self, Code, Regions};
use crate::base::Error;
use crate::codegen::{KnownLimits, Policy};
use crate::lang::Native;
use crate::{Invocation, Program};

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

/// Whether [`Engine::Auto`] compiles the program before it starts, which then takes milliseconds. Inlining
/// and specialising can make a short program heavy, so that takes an analysis to tell.
fn is_quick_to_compile(native: &dyn Native) -> bool {
    const MOST_OPERATIONS: usize = 2000;
    const MOST_WEIGHT: usize = 3000;
    native.length() <= MOST_OPERATIONS
        && native.plan(&|| Ok(())).is_ok_and(|plan| plan.weight() <= MOST_WEIGHT)
}

#[derive(Clone, Copy, Debug)]
enum Strategy {
    Interpret,
    CompileWhole,
    CompileHotRegions(Policy),
}

/// A program that is ready to run any number of times, on any number of threads at once. Its machine
/// code is freed when it is dropped.
pub struct Compiled {
    program: Program,
    strategy: Strategy,
    /// The code for each kind of limits, compiled when first needed.
    code: [[OnceLock<Code>; 2]; 2],
}

impl Compiled {
    pub(crate) fn on_demand(program: &Program, engine: Engine) -> Result<Self, Error> {
        let strategy = match (engine, program.parsed().native()) {
            (Engine::Jit, _) => program.native("`--engine jit`").map(|_| Strategy::CompileWhole)?,
            (Engine::Auto, Some(native)) if native.may_repeat() && is_quick_to_compile(native) => {
                Strategy::CompileWhole
            }
            (Engine::Auto, Some(native)) if native.may_repeat() => {
                Strategy::CompileHotRegions(Policy::default())
            }
            (Engine::Auto | Engine::Interpreter, _) => Strategy::Interpret,
        };
        Ok(Self { program: program.clone(), strategy, code: Default::default() })
    }

    pub(crate) fn ready(program: &Program, engine: Engine) -> Result<Self, Error> {
        let compiled = Self::on_demand(program, engine)?;
        if let (Strategy::CompileWhole, Some(native)) = (compiled.strategy, program.parsed().native()) {
            compiled.code(native, &Limits::default(), &|| Ok(()))?;
        }
        Ok(compiled)
    }

    /// Compiles each region as soon as one of its operations has run `hot` times, whatever that costs.
    pub(crate) fn eagerly_tiered(program: &Program, hot: u16) -> Self {
        let strategy = Strategy::CompileHotRegions(Policy { hot, cost_per_region: 0, cost_per_operation: 0 });
        Self { program: program.clone(), strategy, code: Default::default() }
    }

    /// Runs the program and returns its exit status, which is 0 unless Premier's `e` sets another.
    ///
    /// The first run with a timeout compiles the program again, since code that heeds one is slower.
    /// So does the first with a depth limit below 1,000.
    pub fn run(&self, invocation: &mut Invocation<'_>) -> Result<u8, Error> {
        let (start, mut stats) = (Instant::now(), Stats::default());
        let result = invocation.scope(|run| self.run_in(run, &mut stats));
        stats.run_time = start.elapsed().saturating_sub(stats.compile_time);
        invocation.stats = Some(stats);
        result
    }

    fn run_in(&self, run: &mut Run<'_>, stats: &mut Stats) -> Result<(), Stop> {
        match (self.strategy, self.program.parsed().native()) {
            (Strategy::CompileWhole, Some(native)) => {
                let start = Instant::now();
                let code = self.code(native, run.limits(), &|| run.poll());
                stats.compile_time = start.elapsed();
                let code = code?;
                stats.code_size = code.size;
                // SAFETY: the code is that of the whole program, and the run has just been made.
                unsafe { run.execute(code.entry, code.bytes_per_call, self.program.source()) }
            }
            (Strategy::CompileHotRegions(policy), Some(native)) => {
                let mut regions = Regions::new(policy);
                let result = native.run_mixed(run, &mut regions);
                (stats.interpreted, stats.code_size, stats.compile_time) =
                    (true, regions.code_size(), regions.compile_time);
                result
            }
            _ => {
                stats.interpreted = true;
                self.program.parsed().interpret(run)
            }
        }
    }

    fn code(&self, native: &dyn Native, limits: &Limits, poll: Poll<'_>) -> Result<&Code, Stop> {
        let limits = KnownLimits::of(limits);
        let cell =
            &self.code[usize::from(limits.has_timeout)][usize::from(limits.has_ample_depth == Some(true))];
        if let Some(code) = cell.get() {
            return Ok(code);
        }
        let code = jit::compile(&*native.plan(poll)?, limits, poll)?;
        Ok(cell.get_or_init(|| code))
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("program", &self.program).finish_non_exhaustive()
    }
}
