//! Defines a plan's functions and data.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type};
use cranelift_module::{DataId, FuncId};
use esojit_languages::ska::analyze::Analysis;
use esojit_languages::ska::ir::{Instr, Simple};
use esojit_runtime::abi::helpers;
use esojit_runtime::abi::layout::SKA_DEPTH_LEFT;
use esojit_runtime::ska::{Family, Name};
use esojit_runtime::{Stop, abi};
use foldhash::HashMap;

use super::stubs::Stub;
use super::{FIRST_COMPUTED_BYTE, Translator, any_key, marks, views};
use crate::codegen::{AMPLE_DEPTH, Codegen, Convention, Plan, function_symbol};

const MOST_COPIES: usize = 3000;

impl Plan for Analysis<'_> {
    fn weight(&self) -> usize {
        const PER_FUNCTION: usize = 30;
        self.graphs().map(|graph| graph.weight() + PER_FUNCTION).sum()
    }

    fn most_copies(&self) -> usize {
        // A small plan can afford to have every loop copied. In a large one, few of them are likely to matter.
        MOST_COPIES.saturating_sub(self.weight())
    }

    fn data_size(&self) -> usize {
        self.program.own_name().len()
            + self.program.literals.iter().map(|literal| literal.len() + 12).sum::<usize>()
    }

    fn makes_calls(&self) -> bool {
        !self.functions.is_empty()
    }

    fn translate(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let mut shared = Shared::new(self);
        let signature = shared.of_functions().signature();
        let names = BTreeMap::from_iter(self.instrs().filter_map(|instr| match *instr {
            Instr::Define(function, name) => Some((function, self.program.literals.get(name? as usize)?)),
            _ => None,
        }));
        for &function in self.functions.keys() {
            let symbol = function_symbol(function, names.get(&function).map_or(&[], |name| name));
            shared.ids.insert(function, codegen.declare(&symbol, &signature)?);
        }
        shared.table = self
            .has_computed_calls
            .then(|| codegen.table("functions", &Vec::from_iter(shared.ids.values().copied())))
            .transpose()?;

        let has_any_key = !self.families.all.is_empty() && self.instrs().any(|instr| self.may_alias(instr));
        shared.finder = has_any_key.then(|| any_key::define_finder(codegen, &self.families)).transpose()?;

        let main = shared.define_root(codegen)?;
        for (function, graph) in &self.functions {
            codegen.define(shared.ids[function], shared.of_functions(), graph, |b, part| {
                Translator::new(b, part, &shared, true, 0).run()
            })?;
        }

        let mut stubs = Vec::from_iter(shared.stubs.take());
        stubs.sort_unstable_by_key(|&(_, (id, _))| id);
        stubs
            .into_iter()
            .try_for_each(|(stub, (id, table))| stub.define(codegen, id, &self.families, table))?;

        let likely_keys = Vec::from_iter(self.program.likely_keys.iter().flat_map(|key| key.to_le_bytes()));
        let strings = [&likely_keys, self.program.own_name()]
            .into_iter()
            .chain(self.program.literals.iter().map(Vec::as_slice));
        let strings = self.is_whole.then(|| codegen.bytes("literals", abi::pack(strings))).transpose()?;
        let families = Vec::from_iter(self.families.all.iter().map(Family::pack));
        let families = (self.is_whole && !families.is_empty())
            .then(|| codegen.bytes("families", abi::pack(families.iter().map(Vec::as_slice))))
            .transpose()?;
        codegen.entry(main, |b| {
            for (helper, data) in
                [(helpers::SKA_START_WITH_ARRAYS, strings), (helpers::SKA_MAKE_TABLES, families)]
            {
                if let Some(data) = data {
                    let address = b.address_of(data);
                    b.call(helper, &[address]);
                }
            }
            if !self.families.all.is_empty() {
                b.call(helpers::SKA_DESCRIBE_TABLES, &[]);
            }
            if !self.is_whole {
                views::take_over(b);
            }
        })
    }
}

/// What the functions of one plan have in common.
pub(super) struct Shared<'a> {
    pub analysis: &'a Analysis<'a>,
    pub ids: BTreeMap<u32, FuncId>,
    /// The functions' addresses by number, for computed calls.
    pub table: Option<DataId>,
    /// The function that finds the cell of any key, if that can be in a table.
    pub finder: Option<FuncId>,
    pub registers: Vec<Type>,
    /// The most computed bytes that a string in use has.
    pub template_width: usize,
    pub adds_names: bool,
    pub unread_marks: BTreeSet<Name>,
    /// The stubs that have been called so far, each with a table that it serves.
    pub stubs: RefCell<HashMap<Stub, (FuncId, usize)>>,
    /// Whether a literal key matches a table's pattern, so that the table's helper may store it.
    pub has_exposed_keys: bool,
}

impl<'a> Shared<'a> {
    fn new(analysis: &'a Analysis<'a>) -> Self {
        let nodes = || analysis.graphs().flat_map(|graph| &graph.nodes);
        let on_entry = nodes().flat_map(|node| {
            let needed = (0..2).filter(|&side| node.block.needs[side]);
            needed.map(|side| analysis.templates.width(node.facts.strings[side]))
        });
        let built = analysis.instrs().map(|instr| match *instr {
            Instr::SpliceComputed { count, .. } => usize::from(count) + 1,
            Instr::AppendComputed { at, count } => usize::from(at + count),
            _ => 0,
        });
        let template_width = on_entry.chain(built).max().unwrap_or(0);
        Self {
            analysis,
            ids: BTreeMap::new(),
            table: None,
            finder: None,
            registers: vec![I64; FIRST_COMPUTED_BYTE + 2 * template_width],
            template_width,
            adds_names: analysis.instrs().any(|instr| matches!(instr, Instr::Define(_, None))),
            unread_marks: marks::unread(analysis),
            stubs: RefCell::default(),
            has_exposed_keys: nodes()
                .flat_map(|node| node.block.accesses())
                .any(|access| analysis.is_exposed(access.key)),
        }
    }

    pub fn of_functions(&self) -> Convention<'_> {
        Convention { registers: &self.registers, passed: 3, returned: 1 }
    }

    /// Defines the root procedure. A whole program starts at depth 0, so its inlined calls need no depth checks if
    /// the limit is at least [`AMPLE_DEPTH`]. An object learns its limit only at run time, so a root with such checks
    /// in loops is compiled with and without them, behind one test.
    fn define_root(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let (root, convention) = (&self.analysis.root, Convention::root(&self.registers));
        let define = |codegen: &mut Codegen<'_>, name, certain_depth| {
            let id = codegen.declare(name, &convention.signature())?;
            codegen.define(id, convention, root, |b, part| {
                Translator::new(b, part, self, false, certain_depth).run()
            })?;
            Ok(id)
        };
        let mut in_loops =
            root.nodes.iter().filter(|node| node.loop_depth > 0).flat_map(|node| &node.block.instrs);
        let has_checks = in_loops
            .any(|(instr, _)| instr.simples().any(|simple| matches!(simple, Simple::RequireDepth(_))));
        match codegen.limits.has_ample_depth {
            Some(true) if self.analysis.is_whole => return define(codegen, "main", AMPLE_DEPTH),
            None if has_checks => {}
            _ => return define(codegen, "main", 0),
        }
        let versions = [define(codegen, "main", AMPLE_DEPTH)?, define(codegen, "main.shallow", 0)?];
        let id = codegen.declare("start", &convention.signature())?;
        codegen.function(id, convention, |b| {
            let limit = b.get(SKA_DEPTH_LEFT);
            let is_ample = b.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, limit, AMPLE_DEPTH as i64);
            for (arm, version) in b.fork(is_ample).into_iter().zip(versions) {
                b.enter(arm);
                let (version, run) = (b.function(version), b.run);
                b.ins().return_call(version, &[run]);
            }
        })?;
        Ok(id)
    }
}
