//! Where a run's time went.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use esojit_runtime::Place;

/// What kind of code was running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Activity {
    /// Code that the JIT has generated.
    Compiled,
    /// The runtime, on behalf of such code.
    Runtime,
    /// An interpreter.
    Interpreter,
    /// The JIT itself.
    Compiling,
}

/// A part of a program, as a language names it.
#[derive(Clone, Debug, Default)]
pub struct Site {
    /// The operation, unless the work is no one operation's.
    pub place: Option<Place>,
    /// The function that it is in, or else what the work is. `None` is the top level.
    pub function: Option<String>,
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

/// What the JIT and the tiers note during a profiled run. Its places are still locations.
#[derive(Default)]
pub(crate) struct Journal {
    /// The location of each run of generated instructions.
    pub code: Vec<(Range<usize>, Option<u32>)>,
    /// By the location where each starts: its kind, and how often it was compiled.
    pub regions: BTreeMap<u32, (&'static str, u32)>,
    /// The count for each region, location and reason.
    pub exits: BTreeMap<(u32, u32, &'static str), u64>,
}

impl Journal {
    pub fn note_compile(&mut self, region: u32, kind: &'static str) {
        self.regions.entry(region).or_insert((kind, 0)).1 += 1;
    }

    pub fn note_exit(&mut self, region: u32, location: u32, reason: &'static str) {
        *self.exits.entry((region, location, reason)).or_default() += 1;
    }
}
