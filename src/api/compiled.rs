//! A program together with its machine code, for running many times.

use std::sync::OnceLock;
use std::time::Instant;
use std::{array, fmt, io};

use esojit_languages::analysis::Poll;
use esojit_languages::base::Error;
use esojit_runtime::{Limits, Run, Stop};

use crate::backend::Stats;
use crate::codegen::{KnownLimits, Policy};
use crate::pipeline::Engine;
use crate::pipeline::{self, HEAVIEST_FOR_MANY_RUNS, HEAVIEST_FOR_ONE_RUN, Prepared};
use crate::{Invocation, Program};

/// A program that is ready to run any number of times, on any number of threads at once. Its machine
/// code is freed when it is dropped.
pub struct Compiled {
    program: Program,
    engine: Engine,
    /// The heaviest program to compile before a run.
    heaviest: usize,
    /// One for each kind of [`KnownLimits`], made when a run first needs it.
    prepared: [OnceLock<Prepared>; 4],
}

impl Compiled {
    /// Leaves all compiling to the first run.
    pub(crate) fn on_demand(program: &Program, engine: Engine) -> Result<Self, Error> {
        if engine == Engine::Jit && !program.language().has_jit() {
            program.native("`--engine jit`")?;
        }
        Ok(Self {
            program: program.clone(),
            engine,
            heaviest: HEAVIEST_FOR_ONE_RUN,
            prepared: Default::default(),
        })
    }

    /// Compiles now, for runs with the default limits.
    pub(crate) fn ready(program: &Program, engine: Engine) -> Result<Self, Error> {
        let compiled = Self { heaviest: HEAVIEST_FOR_MANY_RUNS, ..Self::on_demand(program, engine)? };
        compiled.prepare(&Limits::default(), &|| Ok(()))?;
        Ok(compiled)
    }

    /// Compiles now, for runs with these `limits`, and within their timeout.
    pub(crate) fn ready_for(program: &Program, engine: Engine, limits: crate::Limits) -> Result<Self, Error> {
        let compiled = Self { heaviest: HEAVIEST_FOR_MANY_RUNS, ..Self::on_demand(program, engine)? };
        let mut invocation = Invocation::new(io::empty(), io::sink()).limits(limits);
        invocation.scope(|run| compiled.prepare(run.limits(), &|| run.poll()).map(drop))?;
        Ok(compiled)
    }

    /// Interprets the program, and compiles its regions as `policy` says.
    pub(crate) fn tiered(program: &Program, policy: Policy) -> Self {
        let prepared = array::from_fn(|_| Prepared::tiered(policy).into());
        Self { program: program.clone(), engine: Engine::Auto, heaviest: 0, prepared }
    }

    /// Runs the program and returns its exit status, which is 0 unless Premier's `e` sets another.
    ///
    /// The first run with a timeout compiles the program again, since code that checks for one is slower.
    /// So does the first with a depth limit below 1,000.
    pub fn run(&self, invocation: &mut Invocation<'_>) -> Result<u8, Error> {
        let (start, mut stats) = (Instant::now(), Stats::default());
        let result = invocation.scope(|run| self.run_in(run, &mut stats));
        stats.run_time = start.elapsed().saturating_sub(stats.compile_time);
        invocation.stats = Some(stats);
        result
    }

    fn run_in(&self, run: &mut Run<'_>, stats: &mut Stats) -> Result<(), Stop> {
        let start = Instant::now();
        let prepared = self.prepare(run.limits(), &|| run.poll());
        if !matches!(prepared, Ok(Prepared::Interpreted | Prepared::Denied(_))) {
            stats.compile_time = start.elapsed();
        }
        pipeline::run(self.program.loaded(), prepared?, run, stats)
    }

    fn prepare(&self, limits: &Limits, poll: Poll<'_>) -> Result<&Prepared, Stop> {
        let limits = KnownLimits::of(limits);
        let kind = 2 * usize::from(limits.has_timeout) + usize::from(limits.has_ample_depth == Some(true));
        if let Some(prepared) = self.prepared[kind].get() {
            return Ok(prepared);
        }
        let prepared = pipeline::prepare(self.program.loaded(), self.engine, limits, self.heaviest, poll)?;
        Ok(self.prepared[kind].get_or_init(|| prepared))
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("program", &self.program).finish_non_exhaustive()
    }
}
