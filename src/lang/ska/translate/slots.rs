//! Generated code's access to Ska's memory.
//!
//! The keys that a function loads most are also kept in variables. A store goes to the slot as well, so
//! that computed keys and callees need nothing spilled, and the variables are loaded again after
//! anything that may have stored. In a program that has neither, the variables are the only copy.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_frontend::Variable;
use esojit_runtime::abi::layout;
use esojit_runtime::ska::Name;

use crate::codegen::{Area, Builder};
use crate::lang::ska::ir::{Node, Simple};

/// More variables than this would be spilled, and so stored twice.
const MOST_COPIES: usize = 12;
/// The most keys that live in variables alone.
const MOST_PRIVATE: usize = 48;

pub(super) struct Slots {
    variables: BTreeMap<Name, Variable>,
    /// Whether the variables are the only copy.
    is_private: bool,
    /// Whether the slots can move, because the code may add a name.
    may_move: bool,
}

impl Slots {
    /// Chooses the variables for `nodes`. This belongs in the entry block.
    pub fn new(b: &mut Builder<'_, '_>, nodes: &[Node], is_private: bool, may_move: bool) -> Self {
        let mut uses = BTreeMap::<Name, u64>::new();
        for node in nodes {
            let weight = 8u64.pow(node.loop_depth.min(8));
            for simple in node.block.instrs.iter().flat_map(|(instr, _)| instr.simples()) {
                match simple {
                    Simple::Load(key) => *uses.entry(key).or_default() += weight,
                    Simple::Store(key) if is_private => *uses.entry(key).or_default() += weight,
                    _ => {}
                }
            }
        }
        let mut keys: Vec<_> = uses.into_iter().filter(|&(_, uses)| is_private || uses > 1).collect();
        keys.sort_by_key(|&(_, uses)| Reverse(uses));
        keys.truncate(if is_private { MOST_PRIVATE } else { MOST_COPIES });
        let slots = Self {
            variables: keys.into_iter().map(|(key, _)| (key, b.declare_var(I64))).collect(),
            is_private,
            may_move,
        };
        slots.reload(b);
        slots
    }

    /// Catches up with code that may have stored any key.
    pub fn reload(&self, b: &mut Builder<'_, '_>) {
        for (&key, &variable) in &self.variables {
            let value = if self.is_private { b.int(0) } else { self.field(b, I64, key, layout::SLOT_VALUE) };
            b.def_var(variable, value);
        }
    }

    pub fn load(&self, b: &mut Builder<'_, '_>, key: Name) -> Value {
        match self.variables.get(&key) {
            Some(&variable) => b.value_of(variable),
            None => self.field(b, I64, key, layout::SLOT_VALUE),
        }
    }

    pub fn store(&self, b: &mut Builder<'_, '_>, key: Name, value: Value) {
        let variable = self.variables.get(&key).inspect(|&&variable| b.def_var(variable, value));
        if variable.is_none() || !self.is_private {
            self.set_field(b, key, layout::SLOT_VALUE, value);
        }
    }

    pub fn field(&self, b: &mut Builder<'_, '_>, ty: Type, name: Name, offset: i32) -> Value {
        let slot = self.address(b, name);
        b.load(ty, Area::Words, slot, offset)
    }

    pub fn set_field(&self, b: &mut Builder<'_, '_>, name: Name, offset: i32, value: Value) {
        let slot = self.address(b, name);
        b.store(Area::Words, value, slot, offset);
    }

    /// The address of the bytes of `name`.
    pub fn spelling(&self, b: &mut Builder<'_, '_>, name: Name) -> Value {
        let slot = self.address(b, name);
        b.load(I64, if self.may_move { Area::Words } else { Area::Fixed }, slot, layout::SLOT_SPELLING)
    }

    fn address(&self, b: &mut Builder<'_, '_>, name: Name) -> Value {
        let machine = b.machine();
        let first = b.load(I64, if self.may_move { Area::Run } else { Area::Fixed }, machine, layout::SLOTS);
        b.ins().iadd_imm_s(first, i64::from(name) * layout::SLOT_SIZE)
    }
}
