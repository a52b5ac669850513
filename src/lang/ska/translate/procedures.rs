//! Defines a plan's functions and data.

use std::collections::BTreeMap;

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_module::{DataId, FuncId};
use esojit_runtime::abi::helpers;
use esojit_runtime::abi::layout::SKA_DEPTH_LEFT;
use esojit_runtime::{Stop, abi};

use super::{OF_FUNCTIONS, REGISTERS, Translator};
use crate::codegen::{AMPLE_DEPTH, Codegen, Convention, Plan};
use crate::lang::ska::ir::{Graph, Instr, Simple};
use crate::lang::ska::op::Effect;
use crate::lang::ska::plan::Analysis;

impl Analysis<'_> {
    fn graphs(&self) -> impl Iterator<Item = &Graph> {
        [&self.root].into_iter().chain(self.functions.values())
    }

    fn has(&self, is_wanted: impl Fn(&Instr) -> bool) -> bool {
        self.graphs()
            .flat_map(|graph| &graph.nodes)
            .flat_map(|node| &node.block.instrs)
            .any(|(instr, _)| is_wanted(instr))
    }
}

impl Plan for Analysis<'_> {
    fn weight(&self) -> usize {
        const PER_FUNCTION: usize = 30;
        self.graphs().map(|graph| graph.weight() + PER_FUNCTION).sum()
    }

    fn data_size(&self) -> usize {
        self.program.own_name().len()
            + self.program.literals.iter().map(|literal| literal.len() + 8).sum::<usize>()
    }

    fn makes_calls(&self) -> bool {
        !self.functions.is_empty()
    }

    fn translate(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let mut ids = BTreeMap::new();
        for &function in self.functions.keys() {
            ids.insert(function, codegen.declare(&format!("function{function}"), &OF_FUNCTIONS.signature())?);
        }
        let table = self
            .has_computed_calls
            .then(|| codegen.table("functions", &Vec::from_iter(ids.values().copied())))
            .transpose()?;
        let adds_names =
            self.has(|instr| matches!(instr, Instr::Effect(Effect::Store) | Instr::Define(_, None)));
        let has_computed_keys =
            self.has(|instr| matches!(instr, Instr::Effect(Effect::Store | Effect::Load)));
        let is_closed = self.is_whole && self.functions.is_empty() && !has_computed_keys;
        let reads_marks = !self.is_whole
            || self.has(|instr| {
                matches!(instr, Instr::Effect(Effect::Load))
                    || instr.simples().any(|simple| matches!(simple, Simple::RequireStored(_)))
            });
        let shared = Shared { analysis: self, ids, table, adds_names, is_closed, reads_marks };

        let main = shared.define_root(codegen)?;
        for (function, graph) in &self.functions {
            codegen.define(shared.ids[function], OF_FUNCTIONS, graph, |b, part| {
                Translator::new(b, part, &shared, true, 0).run()
            })?;
        }

        let strings =
            [self.program.own_name()].into_iter().chain(self.program.literals.iter().map(Vec::as_slice));
        let strings = self.is_whole.then(|| codegen.bytes("literals", abi::pack(strings))).transpose()?;
        codegen.entry(main, |b| {
            if let Some(strings) = strings {
                let strings = b.address_of(strings);
                b.call(helpers::SKA_START, &[strings]);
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
    pub adds_names: bool,
    /// Whether only the root's constant keys ever reach the memory.
    pub is_closed: bool,
    /// Whether anything ever asks if a key has been stored.
    pub reads_marks: bool,
}

impl Shared<'_> {
    /// The program's start is at depth 0, so under an ample limit its inlined calls need no checks.
    /// Where the limit is not known yet, a start with calls in loops is compiled both ways.
    fn define_root(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let (root, convention) = (&self.analysis.root, Convention::root(REGISTERS));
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
