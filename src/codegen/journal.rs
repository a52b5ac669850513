//! What a profiled run notes of its compiled code.

use std::collections::BTreeMap;
use std::ops::Range;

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
