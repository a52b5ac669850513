//! Copies blocks, and then restores SSA form.
//!
//! A value that a copied block defines has several definitions afterwards. Each use gets the one that reaches it,
//! through new block parameters at the iterated dominance frontier of the definitions.

use std::collections::BTreeMap;

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, BlockArg, Function, Inst, Value};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::cleanup::remove_unreachable_blocks;
use super::edges::{Edge, destinations_mut, dominators, incoming_edges};
use crate::codegen::matching::home;

/// The copies that have been made in one function.
#[derive(Default)]
pub(super) struct Duplication {
    /// For each original block, its copies.
    copies: BTreeMap<Block, SmallVec<[Block; 2]>>,
    /// What a value of an original block is in a copy of that.
    values: HashMap<(Block, Value), Value>,
}

impl Duplication {
    /// Makes a copy of `block` that nothing leads to yet, just before `place`. Its operands are renamed by `renamed`,
    /// which gains its parameters and results.
    pub fn copy(
        &mut self,
        function: &mut Function,
        block: Block,
        place: Block,
        renamed: &mut HashMap<Value, Value>,
    ) -> Block {
        let copy = function.dfg.make_block();
        function.layout.insert_block(copy, place);
        if function.layout.is_cold(block) {
            function.layout.set_cold(copy);
        }
        let mut defined = Vec::new();
        for parameter in function.dfg.block_params(block).to_vec() {
            let ty = function.dfg.value_type(parameter);
            let new = function.dfg.append_block_param(copy, ty);
            defined.push((parameter, new));
            renamed.insert(parameter, new);
        }
        for inst in Vec::from_iter(function.layout.block_insts(block)) {
            let (new, location) = (function.dfg.clone_inst(inst), function.srcloc(inst));
            function.dfg.map_inst_values(new, |value| renamed.get(&value).copied().unwrap_or(value));
            for (&old, &new) in function.dfg.inst_results(inst).iter().zip(function.dfg.inst_results(new)) {
                defined.push((old, new));
                renamed.insert(old, new);
            }
            function.layout.append_inst(new, copy);
            function.set_srcloc(new, location);
        }
        self.values.extend(defined.into_iter().map(|(old, new)| ((copy, old), new)));
        self.copies.entry(block).or_default().push(copy);
        copy
    }

    /// Restores SSA form, once the edges are as they should be. Says whether any block was copied.
    pub fn finish(self, function: &mut Function) -> bool {
        if self.copies.is_empty() {
            return false;
        }
        let mut homes = SecondaryMap::<Value, Option<Block>>::new();
        self.values.keys().for_each(|&(_, value)| homes[value] = home(function, value));
        remove_unreachable_blocks(function);
        let mut uses = BTreeMap::<(Block, Value), Vec<Inst>>::new();
        for block in function.layout.blocks() {
            for inst in function.layout.block_insts(block) {
                for value in function.dfg.inst_values(inst) {
                    let elsewhere = homes[value].filter(|&home| home != block);
                    elsewhere.into_iter().for_each(|home| uses.entry((home, value)).or_default().push(inst));
                }
            }
        }

        let (tree, incoming) = (dominators(function).1, incoming_edges(function));
        let (frontiers, mut merges) = (frontiers(function, &tree, &incoming), None);
        for ((home, value), insts) in uses {
            let copies = &self.copies[&home];
            merges.take_if(|(other, _)| *other != home);
            let (_, merges) = merges
                .get_or_insert_with(|| (home, iterated(&frontiers, copies.iter().copied().chain([home]))));
            let at_end = copies
                .iter()
                .map(|&copy| (copy, self.values[&(copy, value)]))
                .chain([(home, value)])
                .collect();
            let mut search = Search {
                tree: &tree,
                merges,
                value,
                at_end,
                parameters: HashMap::default(),
                pending: Vec::new(),
            };
            for inst in insts {
                let block = function.layout.inst_block(inst).expect("it was found in a block");
                let reaching = search.on_entry(function, block);
                function
                    .dfg
                    .map_inst_values(inst, |operand| if operand == value { reaching } else { operand });
            }
            while let Some(merge) = search.pending.pop() {
                for &edge in &incoming[merge] {
                    let argument = search.on_exit(function, edge.source(function));
                    let mut call = destinations_mut(function, edge.branch)[edge.index];
                    call.append_argument(BlockArg::from(argument), &mut function.dfg.value_lists);
                    destinations_mut(function, edge.branch)[edge.index] = call;
                }
            }
        }
        true
    }
}

type Frontiers = SecondaryMap<Block, SmallVec<[Block; 2]>>;

/// Each block's dominance frontier: the merges that it leads to without strictly dominating them.
fn frontiers(
    function: &Function,
    tree: &DominatorTree,
    incoming: &SecondaryMap<Block, SmallVec<[Edge; 2]>>,
) -> Frontiers {
    let mut frontiers = Frontiers::new();
    for (merge, edges) in incoming.iter().filter(|(_, edges)| edges.len() > 1) {
        for edge in edges {
            let mut runner = Some(edge.source(function));
            while let Some(block) =
                runner.filter(|&it| Some(it) != tree.idom(merge) && frontiers[it].last() != Some(&merge))
            {
                frontiers[block].push(merge);
                runner = tree.idom(block);
            }
        }
    }
    frontiers
}

fn iterated(frontiers: &Frontiers, blocks: impl Iterator<Item = Block>) -> HashSet<Block> {
    let (mut merges, mut pending) = (HashSet::default(), Vec::from_iter(blocks));
    while let Some(block) = pending.pop() {
        pending.extend(frontiers[block].iter().filter(|&&merge| merges.insert(merge)));
    }
    merges
}

/// The search for the definitions of one value that reach its uses.
struct Search<'a> {
    tree: &'a DominatorTree,
    /// The blocks at which different definitions may meet.
    merges: &'a HashSet<Block>,
    value: Value,
    at_end: HashMap<Block, Value>,
    parameters: HashMap<Block, Value>,
    /// The blocks that have got a parameter, but no arguments for it yet.
    pending: Vec<Block>,
}

impl Search<'_> {
    fn on_exit(&mut self, function: &mut Function, block: Block) -> Value {
        self.at_end.get(&block).copied().unwrap_or_else(|| self.on_entry(function, block))
    }

    fn on_entry(&mut self, function: &mut Function, mut block: Block) -> Value {
        while !self.merges.contains(&block) {
            block = self.tree.idom(block).expect("every path to a use passes a definition");
            if let Some(&value) = self.at_end.get(&block) {
                return value;
            }
        }
        *self.parameters.entry(block).or_insert_with(|| {
            self.pending.push(block);
            let ty = function.dfg.value_type(self.value);
            function.dfg.append_block_param(block, ty)
        })
    }
}
