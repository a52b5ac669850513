//! Ska's blocks as Cranelift IR.
//!
//! The two integers and the depth that is left are arguments of every function, and the integers are
//! its results. The string registers are pointers, so `t` swaps two variables.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use cranelift_module::{DataId, FuncId};
use esojit_runtime::abi::helpers::{self, Helper};
use esojit_runtime::abi::layout::{
    self, SKA_DEPTH_LEFT as DEPTH_LEFT, SKA_DEST as DEST, SKA_SOURCE as SOURCE,
};
use esojit_runtime::ska::Name;
use esojit_runtime::{Span, Stop, abi};

use super::facts::Facts;
use super::ir::{Block, Callee, Exit, Graph, Instr, Node, Sides, Simple};
use super::op::{Effect, Operator, Side, Signs};
use super::plan::{Analysis, BYTES_PER_CALL};
use super::slots::Slots;
use crate::codegen::{Area, Builder, Codegen, Convention, Part, Plan};

pub(super) const ACC: usize = 0;
pub(super) const COUNTER: usize = 1;
const REGISTERS: &[Type] = &[I64; 5];
const OF_FUNCTIONS: Convention<'_> = Convention { registers: REGISTERS, passed: 3, returned: 2 };

/// The longest literal that is printed by storing constants.
const LONGEST_IMMEDIATE: usize = 24;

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

    fn bytes_per_call(&self) -> u64 {
        if self.functions.is_empty() { 0 } else { BYTES_PER_CALL }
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
        let shared = Shared { analysis: self, ids, table, adds_names, is_closed };

        let of_root = Convention::root(REGISTERS);
        let main = codegen.declare("main", &of_root.signature())?;
        codegen
            .define(main, of_root, &self.root, |b, part| Translator::new(b, part, &shared, false).run())?;
        for (function, graph) in &self.functions {
            codegen.define(shared.ids[function], OF_FUNCTIONS, graph, |b, part| {
                Translator::new(b, part, &shared, true).run()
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
struct Shared<'a> {
    analysis: &'a Analysis<'a>,
    ids: BTreeMap<u32, FuncId>,
    /// The functions' addresses by number, for computed calls.
    table: Option<DataId>,
    adds_names: bool,
    /// Whether only the root's constant keys ever reach the memory.
    is_closed: bool,
}

struct Translator<'a, 'f, 'm> {
    b: &'a mut Builder<'f, 'm>,
    part: Part<'a, Facts, Block>,
    shared: &'a Shared<'a>,
    slots: Slots,
    is_function: bool,
    /// The condition of the [`Instr::When`] that is being translated.
    condition: Option<Value>,
    /// Remainders by powers of two, each with a cheaper value that is 0 just when it is.
    low_bits: BTreeMap<Value, Value>,
}

impl<'a, 'f, 'm> Translator<'a, 'f, 'm> {
    fn new(
        b: &'a mut Builder<'f, 'm>,
        part: Part<'a, Facts, Block>,
        shared: &'a Shared<'a>,
        is_function: bool,
    ) -> Self {
        if is_function {
            b.at(part.nodes()[0].span);
            b.poll();
            if part.nodes().iter().any(|node| matches!(node.block.exit, Exit::Call { .. })) {
                b.check_stack();
            }
        }
        let slots = Slots::new(b, part.nodes(), shared.is_closed && part.is_whole(), shared.adds_names);
        Self { b, part, shared, slots, is_function, condition: None, low_bits: BTreeMap::new() }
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
            Instr::PrintName(name) if self.literal(name).len() <= LONGEST_IMMEDIATE && self.b.is_hot => {
                self.b.write_text(self.literal(name))
            }
            Instr::PrintName(name) => {
                let arguments = self.start_and_len(name);
                self.b.call_io(helpers::WRITE_BYTES, &arguments);
            }
            Instr::ByteOfName(name) => {
                let [start, len] = self.start_and_len(name);
                self.get_byte(start, len);
            }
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

    fn simple(&mut self, simple: Simple) {
        match simple {
            Simple::SetAcc(value) => self.b.set_int(ACC, value),
            Simple::SetCounter(value) => self.b.set_int(COUNTER, value),
            Simple::Digits(digits) => {
                let counter = self.b.get(COUNTER);
                let scaled = self.b.ins().imul_imm_s(counter, digits.scale());
                let counter = self.b.ins().iadd_imm_s(scaled, i64::from(digits.value));
                self.b.set(COUNTER, counter);
            }
            Simple::SwapIntegers => self.swap(ACC, COUNTER),
            Simple::SwapStrings => self.swap(SOURCE, DEST),
            Simple::Arithmetic(operator, constant) => self.arithmetic(operator, constant),
            Simple::Load(key) => {
                let value = self.slots.load(self.b, key);
                self.b.set(ACC, value);
            }
            Simple::Store(key) => {
                let acc = self.b.get(ACC);
                let value = self.unless_skipped(acc, |this| this.slots.load(this.b, key));
                self.slots.store(self.b, key, value);
            }
            Simple::MarkStored(key) => {
                let yes = self.b.ins().iconst(I32, 1);
                let flag = self
                    .unless_skipped(yes, |this| this.slots.field(this.b, I32, key, layout::SLOT_IS_STORED));
                self.slots.set_field(self.b, key, layout::SLOT_IS_STORED, flag);
            }
            Simple::RequireStored(key) => {
                self.require_field(key, layout::SLOT_IS_STORED, helpers::SKA_NEVER_STORED)
            }
            Simple::RequireDefined(name) => {
                self.require_field(name, layout::SLOT_FUNCTION, helpers::SKA_UNDEFINED)
            }
            Simple::RequireDepth(depth) => self.require_depth(depth),
        }
    }

    /// Runs `simples` whatever the condition, and then keeps their results only if it held.
    fn when(&mut self, signs: Signs, simples: &[(Simple, Span)]) {
        let condition = self.has_signs(signs);
        let before = [ACC, COUNTER, SOURCE, DEST].map(|register| (register, self.b.get(register)));
        self.condition = Some(condition);
        for &(simple, span) in simples {
            self.b.at(span);
            self.simple(simple);
        }
        for (register, old) in before {
            let new = self.b.get(register);
            if new != old {
                let kept = self.b.ins().select(condition, new, old);
                self.b.set(register, kept);
            }
        }
        self.condition = None;
    }

    fn unless_skipped(&mut self, new: Value, old: impl FnOnce(&mut Self) -> Value) -> Value {
        let Some(condition) = self.condition else { return new };
        let old = old(self);
        self.b.ins().select(condition, new, old)
    }

    /// Stops if `is_wrong`, which is tested first because it is the one that can be predicted.
    fn fail_if(&mut self, is_wrong: Value, helper: Helper, arguments: &[Value]) {
        match self.condition {
            None => self.b.fail_if(is_wrong, helper, arguments),
            Some(condition) => self.b.rarely(is_wrong, |b| b.fail_if(condition, helper, arguments)),
        }
    }

    fn require_field(&mut self, name: Name, offset: i32, helper: Helper) {
        let (field, name) = (self.slots.field(self.b, I32, name, offset), self.b.int(name.into()));
        let is_missing = self.b.ins().icmp_imm_u(IntCC::Equal, field, 0);
        self.fail_if(is_missing, helper, &[name]);
    }

    fn require_depth(&mut self, depth: u32) {
        let left = self.b.get(DEPTH_LEFT);
        let is_too_deep = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, left, i64::from(depth));
        self.fail_if(is_too_deep, helpers::TOO_DEEP, &[]);
    }

    fn swap(&mut self, first: usize, second: usize) {
        let (a, b) = (self.b.get(first), self.b.get(second));
        self.b.set(first, b);
        self.b.set(second, a);
    }

    fn has_signs(&mut self, signs: Signs) -> Value {
        let acc = self.b.get(ACC);
        let for_zero = *self.low_bits.get(&acc).unwrap_or(&acc);
        let (comparison, value) = match signs {
            Signs::ZERO => (IntCC::Equal, for_zero),
            Signs::NEGATIVE => (IntCC::SignedLessThan, acc),
            Signs::POSITIVE => (IntCC::SignedGreaterThan, acc),
            Signs::NOT_NEGATIVE => (IntCC::SignedGreaterThanOrEqual, acc),
            Signs::NOT_POSITIVE => (IntCC::SignedLessThanOrEqual, acc),
            _ => (IntCC::NotEqual, for_zero),
        };
        self.b.ins().icmp_imm_s(comparison, value, 0)
    }

    /// Cranelift's division traps on 0 and on `MIN / -1`, so neither divisor gets this far.
    fn arithmetic(&mut self, operator: Operator, constant: Option<i64>) {
        let acc = self.b.get(ACC);
        let counter = match constant {
            Some(constant) => self.b.int(constant),
            None => self.b.get(COUNTER),
        };
        let result = match (operator, constant) {
            (Operator::Add, _) => self.b.ins().iadd(acc, counter),
            (Operator::Subtract, _) => self.b.ins().isub(acc, counter),
            (Operator::Multiply, _) => self.b.ins().imul(acc, counter),
            (Operator::Divide, Some(-1)) => self.b.ins().ineg(acc),
            (Operator::Remainder, Some(-1)) => self.b.int(0),
            (Operator::Divide, _) => self.b.ins().sdiv(acc, counter),
            (Operator::Remainder, _) => self.b.ins().srem(acc, counter),
        };
        if let (Operator::Remainder, Some(divisor @ 2..)) = (operator, constant)
            && divisor.count_ones() == 1
        {
            self.low_bits.insert(result, self.b.ins().band_imm_s(acc, divisor - 1));
        }
        self.b.set(ACC, result);
    }

    fn divide(&mut self, operator: Operator) {
        let (acc, counter, next) = (self.b.get(ACC), self.b.get(COUNTER), self.b.create_block());
        let shifted = self.b.ins().iadd_imm_s(counter, 1);
        let is_ordinary = self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, shifted, 1);
        let [ordinary, special] = self.b.fork(is_ordinary);
        self.b.enter(ordinary);
        self.arithmetic(operator, None);
        self.b.ins().jump(next, &[]);

        self.b.set_cold_block(special);
        self.b.enter(special);
        self.b.fail_if(shifted, helpers::SKA_DIVISION_BY_ZERO, &[acc]);
        self.arithmetic(operator, Some(-1));
        self.b.ins().jump(next, &[]);
        self.b.enter(next);
    }

    fn literal(&self, name: Name) -> &'a [u8] {
        &self.shared.analysis.program.literals[name as usize]
    }

    fn start_and_len(&mut self, name: Name) -> [Value; 2] {
        let len = self.literal(name).len();
        [self.slots.spelling(self.b, name), self.b.int(len as i64)]
    }

    fn spell(&mut self, side: Side, name: Name) {
        let (text, [start, len]) = (self.b.get([SOURCE, DEST][side as usize]), self.start_and_len(name));
        let (zero, name) = (self.b.int(0), self.b.int(name.into()));
        let fields = [
            (layout::TEXT_START, start),
            (layout::TEXT_LEN, len),
            (layout::TEXT_WRITABLE, zero),
            (layout::TEXT_NAME, name),
        ];
        fields.into_iter().for_each(|(offset, value)| self.b.store(Area::Machine, value, text, offset));
    }

    fn text_field(&mut self, register: usize, offset: i32) -> Value {
        let text = self.b.get(register);
        self.b.load(I64, Area::Machine, text, offset)
    }

    fn get_byte(&mut self, start: Value, len: Value) {
        let counter = self.b.get(COUNTER);
        let exists = self.b.ins().icmp(IntCC::UnsignedLessThan, counter, len);
        let load = |b: &mut Builder<'_, '_>| {
            let (address, flags) = (b.ins().iadd(start, counter), b.flags(Area::Bytes));
            let byte = b.ins().sload8(I64, flags, address, 0);
            b.set(ACC, byte);
        };
        self.b.usually(exists, load, |b| b.set_int(ACC, 0));
    }

    fn set_byte(&mut self) {
        let [dest, counter, acc] = [DEST, COUNTER, ACC].map(|register| self.b.get(register));
        let writable = self.text_field(DEST, layout::TEXT_WRITABLE);
        let is_writable = self.b.ins().icmp(IntCC::UnsignedLessThan, counter, writable);
        let store = |b: &mut Builder<'_, '_>| {
            let start = b.load(I64, Area::Machine, dest, layout::TEXT_START);
            let (address, flags) = (b.ins().iadd(start, counter), b.flags(Area::Bytes));
            b.ins().istore8(flags, acc, address, 0);
        };
        self.b.usually(is_writable, store, |b| b.call(helpers::SKA_SET_BYTE, &[dest, counter, acc]));
    }

    fn effect(&mut self, effect: Effect) {
        let (helper, registers): (_, &[usize]) = match effect {
            Effect::Newline => return self.b.write_text(b"\n"),
            Effect::SetByte => return self.set_byte(),
            Effect::Print | Effect::GetByte => {
                let [start, len] =
                    [layout::TEXT_START, layout::TEXT_LEN].map(|offset| self.text_field(SOURCE, offset));
                return if effect == Effect::Print {
                    self.b.call_io(helpers::WRITE_BYTES, &[start, len])
                } else {
                    self.get_byte(start, len)
                };
            }
            Effect::Store => (helpers::SKA_STORE, &[DEST, ACC]),
            Effect::Load => (helpers::SKA_LOAD, &[SOURCE]),
            Effect::PrintNumber => (helpers::WRITE_INTEGER, &[ACC]),
            Effect::Append => (helpers::SKA_APPEND, &[DEST, SOURCE]),
            Effect::Item => (helpers::SKA_ITEM, &[DEST, COUNTER]),
            Effect::ItemOrEmpty => (helpers::SKA_ITEM_OR_EMPTY, &[DEST, COUNTER]),
            Effect::SetItem => (helpers::SKA_SET_ITEM, &[SOURCE, COUNTER]),
            Effect::Length => (helpers::SKA_LENGTH, &[]),
            Effect::SwapLists => (helpers::SKA_SWAP_LISTS, &[]),
            Effect::AppendBackup => (helpers::SKA_APPEND_BACKUP, &[]),
            Effect::ClearList => (helpers::SKA_CLEAR_LIST, &[]),
            Effect::Split => (helpers::SKA_SPLIT, &[SOURCE, DEST]),
            Effect::Push => (helpers::SKA_PUSH, &[SOURCE]),
            Effect::ReadByte => (helpers::SKA_READ_BYTE, &[]),
            Effect::ReadInteger => (helpers::SKA_READ_INTEGER, &[]),
            Effect::ReadLine => (helpers::SKA_READ_LINE, &[DEST]),
        };
        let arguments: Vec<_> = registers.iter().map(|&register| self.b.get(register)).collect();
        self.b.call(helper, &arguments);
        match effect {
            Effect::PrintNumber | Effect::ReadByte | Effect::ReadInteger | Effect::ReadLine => {
                self.b.reload_cursors()
            }
            Effect::Store => self.slots.reload(self.b),
            _ => {}
        }
        if effect.sets_acc() {
            let result = self.b.result(I64);
            self.b.set(ACC, result);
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
            self.b.park(SOURCE);
            self.b.park(DEST);
        }
    }

    /// A call with no `nesting` is a tail call.
    fn call(&mut self, block: &Block, callee: Callee, nesting: Option<(u32, bool)>) {
        let analysis = self.shared.analysis;
        let (target, needs) = match callee {
            Callee::Function(function) => {
                let graph = &analysis.functions[&function];
                (
                    Target::Direct(self.b.function(self.shared.ids[&function])),
                    graph.nodes[graph.entry].block.needs,
                )
            }
            Callee::Computed => (self.find_function(), analysis.crossing.calls),
        };
        let (depth, checks_depth) = nesting.unwrap_or_default();
        if checks_depth {
            self.require_depth(depth);
        }
        self.pass_strings(block, needs);
        let [acc, counter, left] = [ACC, COUNTER, DEPTH_LEFT].map(|register| self.b.get(register));
        let arguments = [self.b.run, acc, counter, self.b.ins().iadd_imm_s(left, -i64::from(depth))];
        let call = match (target, nesting) {
            (Target::Direct(function), Some(_)) => self.b.ins().call(function, &arguments),
            (Target::Direct(function), None) => self.b.ins().return_call(function, &arguments),
            (Target::Indirect(signature, address), Some(_)) => {
                self.b.ins().call_indirect(signature, address, &arguments)
            }
            (Target::Indirect(signature, address), None) => {
                self.b.ins().return_call_indirect(signature, address, &arguments)
            }
        };
        if let [status, acc, counter] = *self.b.inst_results(call) {
            self.b.stop_unless_zero(status);
            self.b.set(ACC, acc);
            self.b.set(COUNTER, counter);
            self.b.unpark(SOURCE);
            self.b.unpark(DEST);
            self.b.reload_cursors();
            self.slots.reload(self.b);
        }
    }

    fn find_function(&mut self) -> Target {
        let source = self.b.get(SOURCE);
        self.b.call(helpers::SKA_FIND_FUNCTION, &[source]);
        let table = self.b.address_of(self.shared.table.expect("a plan with a computed call has a table"));
        let number = self.b.result(I64);
        let offset = self.b.ins().ishl_imm_u(number, 3);
        let entry = self.b.ins().iadd(table, offset);
        Target::Indirect(
            self.b.import_signature(OF_FUNCTIONS.signature()),
            self.b.load(I64, Area::Words, entry, 0),
        )
    }
}

enum Target {
    Direct(cranelift_codegen::ir::FuncRef),
    Indirect(cranelift_codegen::ir::SigRef, Value),
}
