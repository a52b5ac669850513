//! What the profiler needs to know of generated code.
//!
//! A timer's signal samples the run (the runtime's `process::sampler`), and each sample weighs the processor time
//! since the last. In generated code the sampled address gives the operation, through Cranelift's source locations,
//! which [`Journal::code`] keeps. Everywhere else the run's *mark* does: a word that profiled code sets around each
//! call of a helper, and an interpreter before each instruction. The two VMs have a second copy of their inner loop
//! for that, so other runs pay nothing.

use std::collections::BTreeMap;
use std::ops::Range;

/// What the JIT and the tiers note during a profiled run. A *location* is a source offset, or in Nibi an
/// instruction's index. The language's locator turns it into a place afterwards.
#[derive(Default)]
pub(crate) struct Journal {
    /// The location of each range of machine code addresses.
    pub code: Vec<(Range<usize>, Option<u32>)>,
    /// By the location where each starts: its kind, and how often it was compiled.
    pub regions: BTreeMap<u32, (&'static str, u32)>,
    /// How often compiled code has exited to the interpreter, by region, location and reason.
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
