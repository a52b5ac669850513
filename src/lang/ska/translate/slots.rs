//! Generated code's access to the values under literal keys. From the fastest to the slowest, a key is:
//!
//! - *private*: a variable is the only copy, because liveness shows that nothing else could see it;
//! - *promoted*: likewise, but only while a loop runs that makes no call and uses no unknown key;
//! - *copied*: read from a variable, and stored to both that and the slot;
//! - in its slot alone.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;
use esojit_languages::ska::analyze::Analysis;
use esojit_languages::ska::ir::facts::Facts;
use esojit_languages::ska::ir::{Block, Exit, Node};
use esojit_runtime::abi::layout;
use esojit_runtime::ska::Name;
use foldhash::HashMap;

use crate::codegen::{Area, Backing, Builder, Part, Promotion};

/// More copies than this would be spilled, and so stored twice.
const MOST_COPIES: usize = 12;

/// The fields of the slots.
#[derive(Clone, Copy)]
pub(super) struct Slots {
    /// The address of the first, unless they can move because the code may add a name.
    first: Option<Value>,
}

impl Slots {
    /// This belongs in the entry block.
    pub fn new(b: &mut Builder<'_, '_>, may_move: bool) -> Self {
        let machine = b.machine();
        Self { first: (!may_move).then(|| b.load(I64, Area::Fixed, machine, layout::SLOTS)) }
    }

    pub fn field(self, b: &mut Builder<'_, '_>, ty: Type, name: Name, offset: i32) -> Value {
        let slot = self.address(b, name);
        b.load(ty, Area::Words, slot, offset)
    }

    pub fn set_field(self, b: &mut Builder<'_, '_>, name: Name, offset: i32, value: Value) {
        let slot = self.address(b, name);
        b.store(Area::Words, value, slot, offset);
    }

    /// The address of the bytes of `name`.
    pub fn spelling(self, b: &mut Builder<'_, '_>, name: Name) -> Value {
        let slot = self.address(b, name);
        b.load(I64, if self.first.is_some() { Area::Fixed } else { Area::Words }, slot, layout::SLOT_SPELLING)
    }

    fn address(self, b: &mut Builder<'_, '_>, name: Name) -> Value {
        let first = self.first.unwrap_or_else(|| {
            let machine = b.machine();
            b.load(I64, Area::Run, machine, layout::SLOTS)
        });
        b.ins().iadd_imm_s(first, i64::from(name) * layout::SLOT_SIZE)
    }
}

/// The keys that are neither private nor promoted.
struct InMemory {
    slots: Slots,
    copies: BTreeMap<Name, Variable>,
    /// The other keys' values, as far as straight-line code has seen them.
    recent: HashMap<Name, Value>,
}

impl Backing<Name> for InMemory {
    fn load(&mut self, b: &mut Builder<'_, '_>, key: Name) -> Value {
        match self.copies.get(&key) {
            Some(&variable) => b.value_of(variable),
            None => {
                *self.recent.entry(key).or_insert_with(|| self.slots.field(b, I64, key, layout::SLOT_VALUE))
            }
        }
    }

    fn store(&mut self, b: &mut Builder<'_, '_>, key: Name, value: Value) {
        match self.copies.get(&key) {
            Some(&variable) => b.def_var(variable, value),
            None => _ = self.recent.insert(key, value),
        }
        self.slots.set_field(b, key, layout::SLOT_VALUE, value);
    }
}

/// The literal keys of one function.
pub(super) struct Scalars {
    private: BTreeMap<Name, Variable>,
    promotion: Promotion<Name>,
    memory: InMemory,
}

impl Scalars {
    /// Chooses a place for each key of `part`. This belongs in the entry block.
    pub fn new<'a>(
        b: &mut Builder<'_, '_>,
        part: &Part<'a, Facts, Block>,
        analysis: &Analysis<'_>,
        slots: Slots,
    ) -> Self {
        let mut private = BTreeMap::new();
        let keys = part.nodes().iter().flat_map(|node| node.block.accesses()).map(|access| access.key);
        for key in keys.filter(|key| part.is_whole() && analysis.private_keys.contains(key)) {
            private.entry(key).or_insert_with(|| {
                let (variable, zero) = (b.declare_var(I64), b.int(0));
                b.def_var(variable, zero);
                variable
            });
        }

        // A table's helper can reach a key that matches its pattern, so that one is never kept in a variable.
        let can_cache = |key: Name| !private.contains_key(&key) && !analysis.is_exposed(key);
        let accesses = |node: &'a Node| node.block.accesses().filter(|access| can_cache(access.key));
        let is_barrier = |node: &Node| {
            matches!(node.block.exit, Exit::Call { .. })
                || node.block.instrs.iter().any(|(instr, _)| analysis.may_alias(instr))
        };
        let promotion = Promotion::new(b, part, is_barrier, accesses);

        let mut loads = BTreeMap::<Name, u64>::new();
        for (position, node) in part.range().zip(part.nodes()) {
            accesses(node)
                .filter(|access| !access.is_store && promotion.variable(position, access.key).is_none())
                .for_each(|access| *loads.entry(access.key).or_default() += node.frequency());
        }
        let mut loads = Vec::from_iter(loads.into_iter().filter(|&(_, count)| count > 1));
        loads.sort_by_key(|&(_, count)| Reverse(count));
        let copies = loads.into_iter().take(MOST_COPIES).map(|(key, _)| (key, b.declare_var(I64))).collect();

        let memory = InMemory { slots, copies, recent: HashMap::default() };
        let mut scalars = Self { private, promotion, memory };
        scalars.reload(b);
        part.entries().iter().for_each(|&entry| scalars.cross(b, None, Some(entry)));
        scalars
    }

    /// Reloads the copied keys and forgets the rest, after code that may have stored any key.
    pub fn reload(&mut self, b: &mut Builder<'_, '_>) {
        self.forget();
        for (&key, &variable) in &self.memory.copies {
            let value = self.memory.slots.field(b, I64, key, layout::SLOT_VALUE);
            b.def_var(variable, value);
        }
    }

    /// Forgets the values that straight-line code has loaded or stored, where paths merge or a store may alias them.
    pub fn forget(&mut self) {
        self.memory.recent.clear();
    }

    /// Enters and leaves promoted loops, on the edge between two nodes. `None` is outside the function.
    pub fn cross(&mut self, b: &mut Builder<'_, '_>, from: Option<usize>, to: Option<usize>) {
        // Code on this edge does not dominate the other edges, so what it loads must not be cached for them.
        let recent = std::mem::take(&mut self.memory.recent);
        self.promotion.cross(b, from, to, &mut self.memory);
        let touched = std::mem::replace(&mut self.memory.recent, recent);
        touched.keys().for_each(|key| _ = self.memory.recent.remove(key));
    }

    fn variable(&self, node: usize, key: Name) -> Option<Variable> {
        self.private.get(&key).copied().or_else(|| self.promotion.variable(node, key))
    }

    pub fn load(&mut self, b: &mut Builder<'_, '_>, node: usize, key: Name) -> Value {
        match self.variable(node, key) {
            Some(variable) => b.value_of(variable),
            None => self.memory.load(b, key),
        }
    }

    pub fn store(&mut self, b: &mut Builder<'_, '_>, node: usize, key: Name, value: Value) {
        match self.variable(node, key) {
            Some(variable) => b.def_var(variable, value),
            None => self.memory.store(b, key, value),
        }
    }
}
