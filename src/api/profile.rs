//! Profiles a run, and turns its samples into the program's places.

use std::time::Duration;

use esojit_languages::base::Error;
use esojit_languages::base::inspect::Site;
use esojit_runtime::sampler::Sample;
use esojit_runtime::{Interrupt, Mark};

use crate::codegen::Journal;
use crate::{Invocation, Program, pipeline};

/// What kind of code was running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Activity {
    /// Code that the JIT has generated.
    Compiled,
    /// The runtime, on behalf of such code.
    Runtime,
    /// An interpreter.
    Interpreter,
    /// Nibi's garbage collector.
    Collecting,
    /// The JIT itself.
    Compiling,
}

/// The time of one activity at one site.
pub struct Spot {
    /// `None` if the time is not the program's own.
    pub site: Option<Site>,
    /// What was running.
    pub activity: Activity,
    /// Processor time.
    pub time: Duration,
}

/// A loop or a function that was compiled in the middle of the run.
pub struct Region {
    /// Where it starts.
    pub site: Site,
    /// What it is: `loop` or `function`, say.
    pub kind: &'static str,
    /// How often it was compiled.
    pub compiles: u32,
    /// Where and why it handed over to the interpreter, and how often.
    pub exits: Vec<(Site, &'static str, u64)>,
}

/// What a profiled run has shown.
#[derive(Default)]
pub struct Profile {
    /// In no particular order.
    pub spots: Vec<Spot>,
    /// In the order of the program.
    pub regions: Vec<Region>,
}

/// Runs `program` as [`Engine::Auto`](crate::Engine::Auto) does, and says where the time went, however the run ends.
/// There is no profile if it never started. `on_start` is given the flag that stops it.
pub fn profile(
    program: &Program,
    invocation: &mut Invocation<'_>,
    on_start: impl FnOnce(&Interrupt),
) -> (Result<u8, Error>, Option<Profile>) {
    let (mut journal, mut samples) = (Journal::default(), None);
    let result = invocation.scope(|run| {
        on_start(run.interrupt());
        let (result, taken) =
            run.sample(|run| pipeline::run_profiled(program.loaded(), run, &mut journal))?;
        samples = Some(taken);
        result
    });
    (result, samples.map(|samples| resolve(journal, samples, &*program.parsed().locator())))
}

fn resolve(mut journal: Journal, samples: Vec<Sample>, locate: &dyn Fn(u32) -> Site) -> Profile {
    journal.code.sort_unstable_by_key(|(addresses, _)| addresses.start);
    let spot = |Sample { mark, address, time }| {
        let (activity, location) = match mark {
            Mark::Helper(location) => (Activity::Runtime, Some(location)),
            Mark::Interpreting(location) => (Activity::Interpreter, Some(location)),
            Mark::Collecting(location) => (Activity::Collecting, Some(location)),
            Mark::Compiling => (Activity::Compiling, None),
            Mark::None => {
                let index = journal.code.partition_point(|(addresses, _)| addresses.end <= address);
                let run = journal.code.get(index).filter(|(addresses, _)| addresses.contains(&address));
                run.map_or((Activity::Runtime, None), |&(_, location)| (Activity::Compiled, location))
            }
        };
        Spot { site: location.map(locate), activity, time }
    };
    let region = |(&start, &(kind, compiles))| {
        let exits = journal.exits.range((start, 0, "")..(start + 1, 0, ""));
        let exits = exits.map(|(&(_, location, reason), &count)| (locate(location), reason, count));
        Region { site: locate(start), kind, compiles, exits: exits.collect() }
    };
    Profile {
        spots: samples.into_iter().map(spot).collect(),
        regions: journal.regions.iter().map(region).collect(),
    }
}
