//! Scalar promotion: keeps a loop's words of memory in variables, from entering the loop until leaving it.
//!
//! Cranelift does not do this, since any store or call might alias them. A translator knows better, and
//! says which nodes are barriers. The loops that have none are promoted, each with all that it encloses.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use cranelift_frontend::Variable;
use esojit_languages::analysis::{Access, Node};

use super::{Builder, Part};

/// The most words that one loop has in variables.
const MOST_WORDS: usize = 32;

/// Where the words are while they are not promoted.
pub(crate) trait Backing<K> {
    fn load(&mut self, b: &mut Builder<'_, '_>, key: K) -> Value;

    fn store(&mut self, b: &mut Builder<'_, '_>, key: K, value: Value);
}

struct Word {
    variable: Variable,
    is_stored: bool,
}

struct Loop<K> {
    nodes: Range<usize>,
    words: BTreeMap<K, Word>,
}

/// The promoted loops of one part, in order.
pub(crate) struct Promotion<K>(Vec<Loop<K>>);

impl<K: Copy + Ord> Promotion<K> {
    /// Chooses the loops, and the words that each uses most.
    pub fn new<'a, F, B, A: Iterator<Item = Access<K>>>(
        b: &mut Builder<'_, '_>,
        part: &Part<'a, F, B>,
        is_barrier: impl Fn(&Node<F, B>) -> bool,
        accesses: impl Fn(&'a Node<F, B>) -> A,
    ) -> Self {
        let promote = |nodes: Range<usize>| {
            let mut uses = BTreeMap::<K, (u64, bool)>::new();
            for node in &part.graph.nodes[nodes.clone()] {
                for Access { key, is_store } in accesses(node) {
                    let (count, is_stored) = uses.entry(key).or_default();
                    (*count, *is_stored) = (*count + node.frequency(), *is_stored || is_store);
                }
            }
            let mut uses = Vec::from_iter(uses);
            uses.sort_by_key(|&(_, (count, _))| Reverse(count));
            let word = |(key, (_, is_stored))| (key, Word { variable: b.declare_var(I64), is_stored });
            Loop { nodes, words: uses.into_iter().take(MOST_WORDS).map(word).collect() }
        };
        Self(part.graph.loops_without(part.range(), is_barrier).into_iter().map(promote).collect())
    }

    fn around(&self, node: usize) -> Option<&Loop<K>> {
        self.0
            .get(self.0.partition_point(|other| other.nodes.end <= node))
            .filter(|it| it.nodes.contains(&node))
    }

    /// The variable that holds the word `key` at `node`, if one does.
    pub fn variable(&self, node: usize, key: K) -> Option<Variable> {
        Some(self.around(node)?.words.get(&key)?.variable)
    }

    /// On the edge between two nodes, stores the words of the loop that it leaves and loads those of the loop that it
    /// enters. `None` stands for outside the function.
    pub fn cross(
        &self,
        b: &mut Builder<'_, '_>,
        from: Option<usize>,
        to: Option<usize>,
        backing: &mut impl Backing<K>,
    ) {
        let [left, entered] = [from, to].map(|node| self.around(node?));
        if left.map(|it| &it.nodes) == entered.map(|it| &it.nodes) {
            return;
        }
        for (&key, word) in left.iter().flat_map(|it| &it.words).filter(|(_, word)| word.is_stored) {
            let value = b.value_of(word.variable);
            backing.store(b, key, value);
        }
        for (&key, word) in entered.iter().flat_map(|it| &it.words) {
            let value = backing.load(b, key);
            b.def_var(word.variable, value);
        }
    }
}
