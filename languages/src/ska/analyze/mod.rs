//! Finds the procedures that a program or a region needs: its root, and each function that is called without being
//! inlined. A function starts from what is known at all of its calls.
//!
//! Constants are propagated through both integers and both strings. So literal keys become variables, computed keys
//! become cells of tables, and calls become direct, inlined or a switch. The checks that a key is stored or a
//! function defined vanish where that is known.
//!
//! `walk` builds each procedure's graph, with the calls that `call_graph` chooses in line. Then [`families`] lays
//! out tables for the computed keys, `liveness` finds which strings are needed, and `if_convert` removes branches.

pub(super) mod call_graph;
pub mod families;
mod if_convert;
mod inline;
mod liveness;
mod walk;

use std::collections::{BTreeMap, BTreeSet};

use esojit_runtime::Stop;
use esojit_runtime::ska::{Family, Machine, Name};

use super::Program;
use super::ir::facts::Facts;
use super::ir::template::{Content, Templates};
use super::ir::{Callee, Graph, Instr};
use super::syntax::Effect;
use crate::analysis::{Poll, Region};
use families::Families;
use inline::{Allowance, Inliner};
use liveness::LiveAcrossCalls;
use walk::{Analyzer, NameInfo, Point};

pub struct Analysis<'a> {
    pub program: &'a Program,
    pub is_whole: bool,
    pub root: Graph,
    pub functions: BTreeMap<u32, Graph>,
    /// Whether any call's target is unknown. If so, `functions` has all of the program's.
    pub has_computed_calls: bool,
    pub live_across_calls: LiveAcrossCalls,
    pub templates: Templates<'a>,
    pub families: Families,
    /// The keys whose values need never be in memory.
    pub private_keys: BTreeSet<Name>,
}

impl Analysis<'_> {
    pub fn graphs(&self) -> impl Iterator<Item = &Graph> {
        [&self.root].into_iter().chain(self.functions.values())
    }

    pub fn instrs(&self) -> impl Iterator<Item = &Instr> {
        self.graphs()
            .flat_map(|graph| &graph.nodes)
            .flat_map(|node| &node.block.instrs)
            .map(|(instr, _)| instr)
    }

    /// Whether a computed key may alias the literal `key`: it matches a table's pattern, though it has no cell.
    pub fn is_exposed(&self, key: Name) -> bool {
        self.families.matches(&self.program.literals[key as usize])
    }

    /// Whether `instr` loads or stores a key that has no table, and so may alias any other.
    pub fn may_alias(&self, instr: &Instr) -> bool {
        may_alias(instr, &self.templates, &self.families)
    }
}

fn may_alias(instr: &Instr, templates: &Templates<'_>, families: &Families) -> bool {
    match *instr {
        Instr::LoadKey(key) | Instr::StoreKey(key) => families.table_of(templates.get(key)).is_none(),
        Instr::Effect(effect) => matches!(effect, Effect::Load | Effect::Store),
        _ => false,
    }
}

pub fn whole<'a>(program: &'a Program, poll: Poll<'_>) -> Result<Analysis<'a>, Stop> {
    Planner::new(program, None, poll).run(Region::WHOLE, 0, Facts::OF_START)
}

/// As [`whole`], with a block for each operation and a frame for each call.
pub fn for_debugging<'a>(program: &'a Program, poll: Poll<'_>) -> Result<Analysis<'a>, Stop> {
    Planner { allowance: Allowance::NONE, ..Planner::new(program, None, poll) }.run(
        Region::STEPPED,
        0,
        Facts::OF_START,
    )
}

/// Plans the code from `start` on, for a run whose state so far is `machine`.
pub fn region<'a>(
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
    name_info: NameInfo<'a, 'k>,
    /// The families that the run has tables for already.
    families: Vec<Family>,
    allowance: Allowance,
    entries: BTreeMap<u32, Facts>,
    /// What is known at all computed calls.
    computed_entry: Option<Facts>,
    /// The functions whose entry facts are new.
    pending: BTreeSet<u32>,
}

impl<'a, 'k> Planner<'a, 'k> {
    fn new(program: &'a Program, machine: Option<&'k Machine>, poll: Poll<'k>) -> Self {
        let tables = machine.map_or(&[][..], |machine| machine.keys().tables());
        Self {
            program,
            poll,
            name_info: NameInfo::new(program, machine),
            families: tables.iter().map(|table| table.family().clone()).collect(),
            allowance: Allowance::new(program.code.ops.len()),
            entries: BTreeMap::new(),
            computed_entry: None,
            pending: BTreeSet::new(),
        }
    }

    fn run(mut self, region: Region<'_>, start: u32, facts: Facts) -> Result<Analysis<'a>, Stop> {
        let mut root = self.procedure(None, region, start, facts)?;
        let mut functions = BTreeMap::new();
        let all = if region.is_whole() { region } else { Region::WHOLE };
        while let Some(function) = self.pending.pop_first() {
            let start = self.program.code.functions[function as usize].start;
            functions.insert(function, self.procedure(Some(function), all, start, self.entries[&function])?);
        }
        let numbers = Vec::from_iter(functions.keys().copied());
        let mut graphs: Vec<_> = [&mut root].into_iter().chain(functions.values_mut()).collect();
        let (mut templates, literals) = (self.name_info.templates, &self.program.literals);
        let families = Families::choose(self.families, &graphs, &templates);
        graphs.iter_mut().for_each(|graph| families.redirect_literals(graph, literals, &mut templates));
        let live_across_calls = liveness::strings(&mut graphs);
        let mut private_keys = BTreeSet::new();
        if region.is_whole() {
            private_keys =
                liveness::private_keys(&graphs, &numbers, |instr| may_alias(instr, &templates, &families));
            private_keys.retain(|&key| !families.matches(&literals[key as usize]));
        }
        graphs.into_iter().filter(|_| !region.is_stepped).for_each(if_convert::convert);
        let has_computed_calls = self.computed_entry.is_some();
        Ok(Analysis {
            program: self.program,
            is_whole: region.is_whole(),
            root,
            functions,
            has_computed_calls,
            live_across_calls,
            templates,
            families,
            private_keys,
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
        let inliner = Inliner::new(self.program, &mut self.allowance, function, is_hot);
        let mut analyzer = Analyzer {
            program: self.program,
            region,
            is_function: function.is_some(),
            name_info: &mut self.name_info,
            inliner,
            provenance: Default::default(),
        };
        let graph = Graph::build(&mut analyzer, Point::entry(position), facts, self.poll)?;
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
        let templates = &mut self.name_info.templates;
        let mut joined = self.entries.get(&function).map_or(facts, |known| known.join(&facts, templates));
        joined.strings = joined.strings.map(Content::literal_only);
        if self.entries.insert(function, joined) != Some(joined) {
            self.pending.insert(function);
        }
    }

    fn reach_all(&mut self, facts: Facts) {
        let joined =
            self.computed_entry.map_or(facts, |known| known.join(&facts, &mut self.name_info.templates));
        if self.computed_entry.replace(joined) != Some(joined) {
            (0..self.program.code.functions.len() as u32).for_each(|function| self.reach(function, joined));
        }
    }
}
