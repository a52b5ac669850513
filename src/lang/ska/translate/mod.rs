//! Ska's blocks as Cranelift IR.
//!
//! The two integers and the depth that is left are arguments of every function. The accumulator is its
//! result, and the counter comes back through the run, since RISC-V has no third result register. The
//! string registers are pointers, so `t` swaps two variables.

mod arithmetic;
mod calls;
mod procedures;
mod simple;
mod slots;
mod strings;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Type, Value};
use esojit_runtime::abi::helpers;
use esojit_runtime::abi::layout::{SKA_DEST as DEST, SKA_SOURCE as SOURCE};
use foldhash::HashMap;

use super::facts::Facts;
use super::ir::{Block, Exit, Instr, Node, Sides};
use super::op::Side;
use crate::codegen::{Builder, Convention, Part};
use arithmetic::Origin;
use procedures::Shared;
use simple::Conditions;
use slots::Slots;

pub(super) const ACC: usize = 0;
pub(super) const COUNTER: usize = 1;
const REGISTERS: &[Type] = &[I64; 5];
const OF_FUNCTIONS: Convention<'_> = Convention { registers: REGISTERS, passed: 3, returned: 1 };

struct Translator<'a, 'f, 'm> {
    b: &'a mut Builder<'f, 'm>,
    part: Part<'a, Facts, Block>,
    shared: &'a Shared<'a>,
    slots: Slots,
    is_function: bool,
    /// How many calls the depth limit is known to allow.
    certain_depth: u64,
    conditions: Conditions,
    origins: HashMap<Value, Origin>,
}

impl<'a, 'f, 'm> Translator<'a, 'f, 'm> {
    fn new(
        b: &'a mut Builder<'f, 'm>,
        part: Part<'a, Facts, Block>,
        shared: &'a Shared<'a>,
        is_function: bool,
        certain_depth: u64,
    ) -> Self {
        if is_function {
            b.at(part.nodes()[0].span);
            b.poll();
            if part.nodes().iter().any(|node| matches!(node.block.exit, Exit::Call { .. })) {
                b.check_stack();
            }
        }
        let slots = Slots::new(b, part.nodes(), shared.is_closed && part.is_whole(), shared.adds_names);
        Self {
            b,
            part,
            shared,
            slots,
            is_function,
            certain_depth,
            conditions: Conditions::default(),
            origins: HashMap::default(),
        }
    }

    fn run(mut self) {
        while let Some(node) = self.part.next_node(self.b) {
            self.b.is_hot |= self.is_function;
            for (instr, span) in &node.block.instrs {
                self.b.at(*span);
                self.instr(instr);
            }
            self.b.at(node.block.exit_span);
            self.exit(node);
        }
    }

    fn instr(&mut self, instr: &Instr) {
        match *instr {
            Instr::Simple(simple) => self.simple(simple),
            Instr::When(signs, ref simples) => self.when(signs, simples),
            Instr::Effect(effect) => self.effect(effect),
            Instr::Divide(operator) => self.divide(operator),
            Instr::Spell(side, name) => self.spell(side, name),
            Instr::Copy(name) => self.copy(name),
            Instr::PrintName(name) => self.print_name(name),
            Instr::ByteOfName(name) => self.byte_of_name(name),
            Instr::Define(function, name) => {
                let (helper, name) = match name {
                    Some(name) => (helpers::SKA_DEFINE_NAME, self.b.int(name.into())),
                    None => (helpers::SKA_DEFINE, self.b.get(DEST)),
                };
                let function = self.b.int(function.into());
                self.b.call(helper, &[name, function]);
            }
        }
    }

    fn exit(&mut self, node: &Node) {
        let (block, crossing) = (&node.block, self.shared.analysis.crossing);
        match block.exit {
            Exit::Jump => self.go_to(block, node.successors[0]),
            Exit::Branch(signs) => {
                let condition = self.has_signs(signs);
                for (arm, &successor) in self.b.fork(condition).into_iter().zip(&node.successors) {
                    self.b.enter(arm);
                    self.go_to(block, successor);
                }
            }
            Exit::Call { callee, depth, checks_depth } => {
                self.call(block, callee, Some((depth, checks_depth)));
                self.part.jump(self.b, node.successors[0]);
            }
            Exit::TailCall(callee) => self.call(block, callee, None),
            Exit::Return => {
                self.pass_strings(block, crossing.returns);
                self.b.spill(COUNTER);
                self.b.finished();
            }
            Exit::Undefined(name) => {
                let name = self.b.int(name.into());
                self.b.fail(helpers::SKA_UNDEFINED, &[name]);
            }
            Exit::Quit if self.is_function => self.b.fail(helpers::QUIT, &[]),
            Exit::Quit => self.b.finished(),
            Exit::Resume(position) => {
                self.spell_for(block, [true; 2]);
                let position = self.b.int(position.into());
                self.b.resume(position);
            }
        }
    }

    fn spell_for(&mut self, block: &Block, needs: Sides) {
        for (side, name) in Side::BOTH.into_iter().zip(block.to_spell(needs)) {
            name.into_iter().for_each(|name| self.spell(side, name));
        }
    }

    fn go_to(&mut self, from: &Block, node: usize) {
        self.spell_for(from, self.part.graph.nodes[node].block.needs);
        self.part.jump(self.b, node);
    }

    /// The run always holds the two pointers in one order or the other, which is enough for code that
    /// needs neither string.
    fn pass_strings(&mut self, block: &Block, needs: Sides) {
        self.spell_for(block, needs);
        if needs != [false; 2] {
            self.b.spill(SOURCE);
            self.b.spill(DEST);
        }
    }
}
