//! The stages from a parsed program to a run or an object file, and the choice of engine.

use esojit_languages::LoadedProgram;
use esojit_languages::analysis::Poll;
use esojit_runtime::{Mark, Run, Stop};

use crate::backend::{Stats, jit, object};
use crate::codegen::optimize::{PassSet, Switches};
use crate::codegen::{Journal, KnownLimits, Policy};
use crate::lang::{Compilable, Native};

/// [`Engine::Auto`] compiles a program before it starts if that takes only milliseconds. Inlining and
/// specialising can make a short program heavy, so its weight after analysis counts as well as its length.
const MOST_OPERATIONS: usize = 2000;
const MOST_WEIGHT: usize = 3000;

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
    /// On the interpreter, with its hot regions compiled as the policy says.
    Tiered(Policy),
}

/// Syntax → analysed graph → Cranelift IR → machine code in memory, as far as `engine` goes before a run.
pub(crate) fn prepare(
    program: &LoadedProgram,
    engine: Engine,
    limits: KnownLimits,
    poll: Poll<'_>,
) -> Result<Prepared, Stop> {
    use Compilable::{Dynamic, Native, Never};
    // A misspelt switch is reported now, and not when some code first becomes hot.
    Switches::get()?;
    let plan = match (engine, Compilable::of(program)) {
        (Engine::Interpreter, _) | (_, Never) => return Ok(Prepared::Interpreted),
        (Engine::Jit, Dynamic(_)) => return Ok(Prepared::Tiered(Policy::regardless_of_cost(1))),
        (Engine::Jit, Native(native)) => Some(native.plan(poll)?),
        (Engine::Auto, Native(native)) if !native.may_repeat() => return Ok(Prepared::Interpreted),
        (Engine::Auto, _) if let Some(reason) = jit::denial() => return Ok(Prepared::Denied(reason)),
        (Engine::Auto, Dynamic(_)) => None,
        (Engine::Auto, Native(native)) if native.length() > MOST_OPERATIONS => None,
        (Engine::Auto, Native(native)) => {
            Some(native.plan(poll)?).filter(|plan| plan.weight() <= MOST_WEIGHT)
        }
    };
    Ok(match plan {
        Some(plan) => Prepared::Compiled(jit::Whole::compile(&*plan, limits, PassSet::NONE, poll)?),
        None => Prepared::Tiered(Policy::default()),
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
        (&Prepared::Tiered(policy), Compilable::Native(native)) => {
            native.run_mixed(run, &mut jit::Regions::new(policy, stats))
        }
        (&Prepared::Tiered(policy), Compilable::Dynamic(dynamic)) => {
            dynamic.run_mixed(run, &mut jit::Regions::new(policy, stats))
        }
        _ => program.parsed.interpret(run),
    }
}

/// Prepares and runs a program as [`Engine::Auto`] does, but so that the run can be sampled and cancelled.
pub(crate) fn run_profiled(
    program: &LoadedProgram,
    run: &mut Run<'_>,
    journal: &mut Journal,
) -> Result<(), Stop> {
    let stats = &mut Stats::default();
    run.mark(Mark::Compiling);
    let policy = match prepare(program, Engine::Auto, KnownLimits::of_profile(run.limits()), &|| run.poll())?
    {
        Prepared::Compiled(code) => return code.run_profiled(run, &program.source, journal),
        Prepared::Tiered(policy) => policy,
        Prepared::Interpreted | Prepared::Denied(_) => Policy::NEVER,
    };
    run.mark(Mark::None);
    match Compilable::of(program) {
        Compilable::Native(native) => {
            native.run_mixed(run, &mut jit::Regions::profiled(policy, stats, journal))
        }
        Compilable::Dynamic(dynamic) => {
            dynamic.run_mixed(run, &mut jit::Regions::profiled(policy, stats, journal))
        }
        Compilable::Never => program.parsed.interpret_profiled(run),
    }
}

/// Syntax → analysed graph → Cranelift IR → an object file, and from there to a listing or a linked file.
pub(crate) fn build(native: &dyn Native, request: &object::Request<'_>) -> Result<Vec<u8>, Stop> {
    let poll = &|| Ok(());
    let plan = if request.has_debug_info { native.plan_for_debugging(poll) } else { native.plan(poll) }?;
    match request.output {
        object::Output::Object => object::emit(&*plan, request),
        object::Output::Listing(kind) => object::list(&*plan, request, kind).map(String::into_bytes),
        object::Output::Executable(linker) | object::Output::SharedLibrary(linker) => {
            linker.link(&object::emit(&*plan, request)?, request.target)
        }
    }
}
