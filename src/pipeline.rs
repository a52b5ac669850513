//! The stages from a parsed program to a run or an object file, and the choice of engine.

use std::sync::OnceLock;
use std::time::Instant;

use esojit_languages::LoadedProgram;
use esojit_languages::analysis::Poll;
use esojit_runtime::{Cause, Limit, Mark, Run, Stop};

use crate::backend::{Stats, jit, object};
use crate::codegen::optimize::{PassSet, Switches};
use crate::codegen::{Journal, KnownLimits, Policy};
use crate::lang::{Compilable, LONGEST_AWAITED};

/// The heaviest program that [`Engine::Auto`] compiles before it starts, for one run. That takes about 15 ms.
pub(crate) const HEAVIEST_FOR_ONE_RUN: usize = 900;
/// The same, for a caller who has asked to compile, and is likely to run the program often.
pub(crate) const HEAVIEST_FOR_MANY_RUNS: usize = 3000;

/// How a program is run. Every engine gives the same output and exit status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Compiles what repays compiling, and interprets the rest.
    #[default]
    Auto,
    /// Compiles the whole program and interprets nothing. In Nibi, it compiles each function and loop as soon as
    /// that is reached, and interprets what has yet to show its types. Premier refuses it.
    Jit,
    /// Interprets the whole program.
    Interpreter,
}

/// How a program is going to run.
pub(crate) enum Prepared {
    Interpreted,
    /// On the interpreter, because the JIT cannot be used, for this reason.
    Denied(String),
    Compiled(jit::Whole),
    /// On the interpreter, and compiled as the policy says. Once a run has had it compiled whole, later ones start with
    /// that code.
    Tiered(Policy, OnceLock<jit::Whole>),
}

impl Prepared {
    pub fn tiered(policy: Policy) -> Self {
        Self::Tiered(policy, OnceLock::new())
    }
}

/// Syntax → analysed graph → Cranelift IR → machine code in memory, as far as `engine` goes before a run.
/// [`Engine::Auto`] goes that far only for a program of at most the `heaviest` weight.
pub(crate) fn prepare(
    program: &LoadedProgram,
    engine: Engine,
    limits: KnownLimits,
    heaviest: usize,
    poll: Poll<'_>,
) -> Result<Prepared, Stop> {
    use Compilable::{Dynamic, Native, Never};
    // A misspelt switch is reported now, and not when some code first becomes hot.
    Switches::get()?;
    let plan = match (engine, Compilable::of(program)) {
        (Engine::Interpreter, _) | (_, Never) => return Ok(Prepared::Interpreted),
        (Engine::Jit, Dynamic(_)) => return Ok(Prepared::tiered(Policy::regardless_of_cost(1))),
        (Engine::Jit, Native(native)) => Some(native.plan(poll)?),
        (Engine::Auto, Native(native)) if !native.may_repeat() => return Ok(Prepared::Interpreted),
        (Engine::Auto, _) if let Some(reason) = jit::denial() => return Ok(Prepared::Denied(reason)),
        (Engine::Auto, Dynamic(_)) => return Ok(Prepared::tiered(Policy::default())),
        (Engine::Auto, Native(native)) if native.length() > 2 * heaviest => None,
        (Engine::Auto, Native(native)) => Some(native.plan(poll)?).filter(|plan| plan.weight() <= heaviest),
    };
    Ok(match plan {
        Some(plan) => Prepared::Compiled(jit::Whole::compile(&*plan, limits, PassSet::NONE, poll)?),
        None => Prepared::tiered(Policy::NATIVE),
    })
}

/// Runs a program that has been prepared for the limits of `run`.
pub(crate) fn run(
    program: &LoadedProgram,
    prepared: &Prepared,
    run: &mut Run<'_>,
    stats: &mut Stats,
) -> Result<(), Stop> {
    stats.interpreted = !matches!(prepared, Prepared::Compiled(_));
    if let Prepared::Denied(reason) = prepared {
        stats.why_no_jit = Some(reason.clone());
    }
    match (prepared, Compilable::of(program)) {
        (Prepared::Compiled(code), _) => code.run(run, &program.source, stats),
        (Prepared::Tiered(_, whole), _) if let Some(code) = whole.get() => {
            stats.interpreted = false;
            code.run(run, &program.source, stats)
        }
        (&Prepared::Tiered(policy, ref whole), Compilable::Native(native)) => {
            let plan = match native.run_mixed(run, &mut jit::Regions::new(policy, stats)) {
                Ok(None) => return Ok(()),
                Ok(Some(plan)) => plan,
                // Compiled code may need less memory, as Ska's arrays do.
                Err(stop)
                    if stop.cause() == Cause::Limit(Limit::Memory)
                        && run.can_rewind()
                        && native.length() <= LONGEST_AWAITED =>
                {
                    native.plan(&|| run.poll())?
                }
                Err(stop) => return Err(stop),
            };
            let (start, limits) = (Instant::now(), KnownLimits::of(run.limits()));
            let code = jit::Whole::compile(&*plan, limits, policy.skipped_passes, &|| run.poll());
            stats.compile_time += start.elapsed();
            let code = code?;
            drop(plan);
            run.rewind()?;
            whole.get_or_init(|| code).run(run, &program.source, stats)
        }
        (&Prepared::Tiered(policy, _), Compilable::Dynamic(dynamic)) => {
            dynamic.run_mixed(run, &mut jit::Regions::new(policy, stats))
        }
        _ => program.parsed.interpret(run),
    }
}

/// Prepares and runs a program as [`Engine::Auto`] does, but so that the run can be sampled and cancelled. What
/// would be compiled whole after a while is compiled at once, since samples of the interpreter would only mislead.
pub(crate) fn run_profiled(
    program: &LoadedProgram,
    run: &mut Run<'_>,
    journal: &mut Journal,
) -> Result<(), Stop> {
    let stats = &mut Stats::default();
    run.mark(Mark::Compiling);
    let limits = KnownLimits::of_profile(run.limits());
    let policy = match prepare(program, Engine::Auto, limits, LONGEST_AWAITED, &|| run.poll())? {
        Prepared::Compiled(code) => return code.run_profiled(run, &program.source, journal),
        Prepared::Tiered(policy, _) => Policy { restart_after: None, ..policy },
        Prepared::Interpreted | Prepared::Denied(_) => Policy::NEVER,
    };
    run.mark(Mark::None);
    match Compilable::of(program) {
        Compilable::Native(native) => {
            native.run_mixed(run, &mut jit::Regions::profiled(policy, stats, journal)).map(drop)
        }
        Compilable::Dynamic(dynamic) => {
            dynamic.run_mixed(run, &mut jit::Regions::profiled(policy, stats, journal))
        }
        Compilable::Never => program.parsed.interpret_profiled(run),
    }
}

/// Syntax → analysed graph → Cranelift IR → an object file, and from there to a listing or a linked file. The object of
/// a program that cannot be compiled ahead of time holds only its text.
pub(crate) fn build(program: &LoadedProgram, request: &object::Request<'_>) -> Result<Vec<u8>, Stop> {
    let (plan, poll);
    let contents = match Compilable::of(program) {
        Compilable::Native(native) => {
            poll = || Ok(());
            plan = if request.debug_folder.is_some() {
                native.plan_for_debugging(&poll)
            } else {
                native.plan(&poll)
            }?;
            object::Contents::Code(&*plan)
        }
        Compilable::Dynamic(_) | Compilable::Never => object::Contents::Text(program.language.name()),
    };
    match request.output {
        object::Output::Object => object::emit(contents, request),
        object::Output::Listing(kind) => object::list(contents, request, kind).map(String::into_bytes),
        object::Output::Executable(linker) | object::Output::SharedLibrary(linker) => {
            linker.link(&object::emit(contents, request)?, request.target)
        }
    }
}
