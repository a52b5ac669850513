//! The stages from a program's bytes to a run or an object file, and the choice of engine.

use std::path::Path;
use std::sync::Arc;

use esojit_runtime::process::Mark;
use esojit_runtime::{Run, Source, Stop};

use crate::analysis::Poll;
use crate::backend::{jit, object};
use crate::base::decode::{blame_binary_file, decode};
use crate::base::imports::Importer;
use crate::base::profile::Journal;
use crate::base::{Engine, Error, Stats};
use crate::codegen::{KnownLimits, Policy};
use crate::lang::{Definition, Native, Parsed, Unit};

/// [`Engine::Auto`] compiles a program before it starts if that takes only milliseconds. Inlining and
/// specialising can make a short program heavy, so its weight after analysis counts as well as its length.
const MOST_OPERATIONS: usize = 2000;
const MOST_WEIGHT: usize = 3000;

/// How a program is going to run.
pub(crate) enum Prepared {
    Interpreted,
    /// On the interpreter, because the JIT cannot be used, for this reason.
    Denied(String),
    Compiled(jit::Whole),
    /// On the interpreter, with its hot regions compiled as the policy says.
    Tiered(Policy),
}

/// Bytes → text → syntax.
pub(crate) fn load(
    language: &Definition,
    name: &Path,
    bytes: &[u8],
    imports: &mut Importer,
) -> Result<Unit, Error> {
    let source = decode(name, bytes)?;
    let parsed = parse(language, &source, imports)?;
    Ok((source, parsed))
}

/// Text → syntax.
pub(crate) fn parse(
    language: &Definition,
    source: &Arc<Source>,
    imports: &mut Importer,
) -> Result<Box<dyn Parsed>, Error> {
    (language.parse)(source, imports).map_err(|error| blame_binary_file(error, source))
}

/// Syntax → analysed graph → Cranelift IR → machine code in memory, as far as `engine` goes before a run.
pub(crate) fn prepare(
    parsed: &dyn Parsed,
    engine: Engine,
    limits: KnownLimits,
    poll: Poll<'_>,
) -> Result<Prepared, Stop> {
    let plan = match (engine, parsed.native()) {
        (Engine::Interpreter, _) => return Ok(Prepared::Interpreted),
        (_, None) if parsed.dynamic().is_none() => return Ok(Prepared::Interpreted),
        (Engine::Jit, None) => return Ok(Prepared::Tiered(Policy::regardless_of_cost(1))),
        (Engine::Jit, Some(native)) => Some(native.plan(poll)?),
        (Engine::Auto, Some(native)) if !native.may_repeat() => return Ok(Prepared::Interpreted),
        (Engine::Auto, _) if let Some(reason) = jit::denial() => return Ok(Prepared::Denied(reason)),
        (Engine::Auto, None) => None,
        (Engine::Auto, Some(native)) if native.length() > MOST_OPERATIONS => None,
        (Engine::Auto, Some(native)) => Some(native.plan(poll)?).filter(|plan| plan.weight() <= MOST_WEIGHT),
    };
    Ok(match plan {
        Some(plan) => Prepared::Compiled(jit::Whole::compile(&*plan, limits, poll)?),
        None => Prepared::Tiered(Policy::default()),
    })
}

/// Runs a program that has been prepared for the limits of `run`.
pub(crate) fn run(
    (source, parsed): &Unit,
    prepared: &Prepared,
    run: &mut Run<'_>,
    stats: &mut Stats,
) -> Result<(), Stop> {
    stats.interpreted = !matches!(prepared, Prepared::Compiled(_));
    if let Prepared::Denied(reason) = prepared {
        stats.why_no_jit = Some(reason.clone());
    }
    match *prepared {
        Prepared::Compiled(ref code) => code.run(run, source, stats),
        Prepared::Tiered(policy) if let Some(native) = parsed.native() => {
            native.run_mixed(run, &mut jit::Regions::new(policy, stats))
        }
        Prepared::Tiered(policy) if let Some(dynamic) = parsed.dynamic() => {
            dynamic.run_mixed(run, &mut jit::Regions::new(policy, stats))
        }
        _ => parsed.interpret(run),
    }
}

/// Prepares and runs a program as [`Engine::Auto`] does, but so that the run can be sampled and cancelled.
pub(crate) fn run_profiled(
    (source, parsed): &Unit,
    run: &mut Run<'_>,
    journal: &mut Journal,
) -> Result<(), Stop> {
    let stats = &mut Stats::default();
    run.mark(Mark::Compiling);
    let policy =
        match prepare(&**parsed, Engine::Auto, KnownLimits::of_profile(run.limits()), &|| run.poll())? {
            Prepared::Compiled(code) => return code.run_profiled(run, source, journal),
            Prepared::Tiered(policy) => policy,
            Prepared::Interpreted | Prepared::Denied(_) => Policy::NEVER,
        };
    run.mark(Mark::None);
    match (parsed.native(), parsed.dynamic()) {
        (Some(native), _) => native.run_mixed(run, &mut jit::Regions::profiled(policy, stats, journal)),
        (_, Some(dynamic)) => dynamic.run_mixed(run, &mut jit::Regions::profiled(policy, stats, journal)),
        _ => parsed.interpret_profiled(run),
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
