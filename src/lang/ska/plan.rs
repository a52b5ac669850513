//! Finds the procedures that a program or a region needs: its root, and each function that is called
//! without being inlined. A function starts from what is known at all of its calls.

use std::collections::{BTreeMap, BTreeSet};

use esojit_runtime::Stop;
use esojit_runtime::ska::Machine;

use super::analyze::{Analyzer, Knowledge, Point};
use super::facts::Facts;
use super::inline::{Allowance, Inliner};
use super::ir::{Callee, Graph};
use super::liveness::{self, Crossing};
use super::{Program, if_convert};
use crate::analysis::{Poll, Region};

pub(super) struct Analysis<'a> {
    pub program: &'a Program,
    pub is_whole: bool,
    pub root: Graph,
    pub functions: BTreeMap<u32, Graph>,
    /// If so, `functions` has all of the program's.
    pub has_computed_calls: bool,
    pub crossing: Crossing,
}

pub(super) fn whole<'a>(program: &'a Program, poll: Poll<'_>) -> Result<Analysis<'a>, Stop> {
    Planner::new(program, None, poll).run(Region::WHOLE, 0, Facts::OF_START)
}

/// Plans the code from `start` on, for a run whose state so far is `machine`.
pub(super) fn region<'a>(
    program: &'a Program,
    region: Region<'_>,
    start: u32,
    machine: &Machine,
    poll: Poll<'_>,
) -> Result<Analysis<'a>, Stop> {
    Planner::new(program, Some(machine), poll).run(region, start, Facts::UNKNOWN)
}

struct Planner<'a, 'k> {
    program: &'a Program,
    poll: Poll<'k>,
    knowledge: Knowledge<'k>,
    allowance: Allowance,
    entries: BTreeMap<u32, Facts>,
    /// What is known at all computed calls.
    computed_entry: Option<Facts>,
    /// The functions whose entry facts are new.
    pending: BTreeSet<u32>,
}

impl<'a, 'k> Planner<'a, 'k> {
    fn new(program: &'a Program, machine: Option<&'k Machine>, poll: Poll<'k>) -> Self {
        let (knowledge, allowance) = (Knowledge::new(machine), Allowance::new(program.code.ops.len()));
        Self {
            program,
            poll,
            knowledge,
            allowance,
            entries: BTreeMap::new(),
            computed_entry: None,
            pending: BTreeSet::new(),
        }
    }

    fn run(mut self, region: Region<'_>, start: u32, facts: Facts) -> Result<Analysis<'a>, Stop> {
        let mut root = self.procedure(None, region, start, facts)?;
        let mut functions = BTreeMap::new();
        while let Some(function) = self.pending.pop_first() {
            let start = self.program.code.functions[function as usize].start;
            functions.insert(
                function,
                self.procedure(Some(function), Region::WHOLE, start, self.entries[&function])?,
            );
        }
        let mut graphs: Vec<_> = [&mut root].into_iter().chain(functions.values_mut()).collect();
        let crossing = liveness::solve(&mut graphs);
        graphs.into_iter().for_each(if_convert::convert);
        let has_computed_calls = self.computed_entry.is_some();
        Ok(Analysis {
            program: self.program,
            is_whole: region.is_whole(),
            root,
            functions,
            has_computed_calls,
            crossing,
        })
    }

    fn procedure(
        &mut self,
        function: Option<u32>,
        region: Region<'_>,
        position: u32,
        facts: Facts,
    ) -> Result<Graph, Stop> {
        let is_hot = function.is_some() || !region.is_whole();
        let inliner = Inliner::new(self.program.outline(), &mut self.allowance, function, is_hot);
        let mut analyzer = Analyzer {
            program: self.program,
            region,
            is_function: function.is_some(),
            knowledge: &mut self.knowledge,
            inliner,
        };
        let graph = Graph::build(&mut analyzer, Point { context: 0, position }, facts, self.poll)?;
        for block in graph.nodes.iter().map(|node| &node.block) {
            match block.exit.callee() {
                Some(Callee::Function(callee)) => {
                    self.reach(callee, Facts { strings: block.facts.strings, ..block.facts.lasting() })
                }
                Some(Callee::Computed) => self.reach_all(block.facts.lasting()),
                None => {}
            }
        }
        Ok(graph)
    }

    fn reach(&mut self, function: u32, facts: Facts) {
        let joined = self.entries.get(&function).map_or(facts, |known| known.join(&facts));
        if self.entries.insert(function, joined) != Some(joined) {
            self.pending.insert(function);
        }
    }

    fn reach_all(&mut self, facts: Facts) {
        let joined = self.computed_entry.map_or(facts, |known| known.join(&facts));
        if self.computed_entry.replace(joined) != Some(joined) {
            (0..self.program.code.functions.len() as u32).for_each(|function| self.reach(function, joined));
        }
    }
}
