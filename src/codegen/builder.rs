//! Builds one function: its registers, its view of the run, its calls of helpers and its exits.
//!
//! Whatever is rare goes in a cold block. Every way out returns a status; nothing traps. A *helper* is a function of
//! the runtime. One that fails leaves a [`Stop`](esojit_runtime::Stop) in the run, and the code *stops*: it returns
//! that status to its caller.

use std::ops::{Deref, DerefMut};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{
    AliasRegionData, Block, FuncRef, Function, Inst, InstBuilder, MemFlagsData, SourceLoc, Type, Value,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_module::{DataId, FuncId};
use esojit_runtime::abi::helpers::{self, Helper};
use esojit_runtime::abi::{self, layout};
use esojit_runtime::{Mark, Span};
use foldhash::HashMap;

use super::unwinding::Unwinding;
use super::{Codegen, Convention, matching};

/// Alias regions. Cranelift assumes that a store in one area leaves loads from the others valid, so all of a
/// function's accesses to an address must name the same area. What an area holds depends on the language.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Area {
    /// Memory that does not change while the function runs. Its loads may be moved anywhere.
    Fixed,
    /// The other fields of the run, but for the descriptors of Ska's tables.
    Run,
    /// The other fields of the language's machine and of what describes its data: Ska's tables, with their
    /// descriptors and their page states, and Nibi's context, store and table of callees.
    Machine,
    /// The fields of Ska's string registers.
    Text,
    /// FISPEL's tape and return lines; Ska's slots and its table of functions; Nibi's slots, in the stack and in the
    /// heap.
    Words,
    /// The cells of Ska's tables and the buckets of its hash table; the headers of Nibi's lists and scopes.
    Cells,
    /// The bytes of Ska's strings and of the I/O buffers. Only these accesses may be unaligned.
    Bytes,
    /// The headers of Ska's two lists.
    List,
    /// The headers of their items.
    Items,
}

/// A field with a write-through copy in a variable. Reads use the variable and writes go to both, so memory is always
/// right for helpers and signal handlers. Only a helper that changes the field calls for a reload.
#[derive(Clone, Copy)]
pub(crate) struct Mirror {
    variable: Variable,
    flags: MemFlagsData,
    base: Value,
    offset: i32,
}

/// A [`FunctionBuilder`] that knows the runtime.
pub(crate) struct Builder<'f, 'm> {
    inner: FunctionBuilder<'f>,
    pub(super) codegen: &'f mut Codegen<'m>,
    /// The address of the run.
    pub run: Value,
    is_hot: bool,
    pub(super) output: Mirror,
    pub(super) input: Mirror,
    registers: Vec<(Variable, Type)>,
    returned: usize,
    entry: Block,
    span: Span,
    pub(super) unwinding: Unwinding,
    functions: HashMap<FuncId, FuncRef>,
}

impl<'f> Deref for Builder<'f, '_> {
    type Target = FunctionBuilder<'f>;

    fn deref(&self) -> &Self::Target {
        &self.inner
    }
}

impl DerefMut for Builder<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.inner
    }
}

fn flags(function: &mut Function, area: Area) -> MemFlagsData {
    let flags = match area {
        Area::Fixed => return MemFlagsData::trusted().with_readonly().with_can_move(),
        Area::Bytes => MemFlagsData::new().with_notrap(),
        _ => MemFlagsData::trusted(),
    };
    let region = AliasRegionData { user_id: area as u32, description: format!("{area:?}").into() };
    let regions = &mut function.dfg.alias_regions;
    flags.with_alias_region(Some(regions.get(region.user_id).unwrap_or_else(|| regions.insert(region))))
}

impl<'f, 'm> Builder<'f, 'm> {
    pub(super) fn new(
        codegen: &'f mut Codegen<'m>,
        function: &'f mut Function,
        scratch: &'f mut FunctionBuilderContext,
        convention: Convention<'_>,
    ) -> Self {
        let of_run = flags(function, Area::Run);
        let mut inner = FunctionBuilder::new(function, scratch);
        let entry = inner.create_block();
        inner.append_block_params_for_function_params(entry);
        inner.switch_to_block(entry);
        inner.seal_block(entry);
        let run = inner.block_params(entry)[0];
        let mut cursor =
            |flags, offset| Mirror { variable: inner.declare_var(I64), flags, base: run, offset };
        let mut b = Self {
            output: cursor(super::io::seen_by_signals(of_run), layout::OUTPUT_CURSOR),
            input: cursor(of_run, layout::INPUT_CURSOR),
            registers: convention.registers.iter().map(|&ty| (inner.declare_var(ty), ty)).collect(),
            inner,
            codegen,
            run,
            is_hot: false,
            returned: convention.returned,
            entry,
            span: Span::default(),
            unwinding: Unwinding::default(),
            functions: HashMap::default(),
        };
        b.reload_cursors();
        for register in 0..b.registers.len() {
            if register < convention.passed {
                b.set(register, b.parameter(1 + register))
            } else {
                b.unspill(register)
            }
        }
        b
    }

    pub(super) fn finish(mut self) {
        self.define_unwinding(self.returned);
        self.inner.seal_all_blocks();
        self.inner.finalize(self.codegen.module.target_config());
    }

    /// Says whether the code from here on may run often.
    pub fn set_hot(&mut self, is_hot: bool) {
        self.is_hot = is_hot;
        self.codegen.notes.is_hot |= is_hot;
    }

    /// Says that the function has a loop.
    pub fn note_loop(&mut self) {
        self.codegen.notes.has_loops = true;
    }

    /// Whether the current code may run often enough to repay doing things in line.
    pub fn is_hot(&self) -> bool {
        self.is_hot
    }

    /// Names the operation that the next instructions are for.
    pub fn at(&mut self, span: Span) {
        self.span = span;
        if self.codegen.marks_source {
            self.set_srcloc(SourceLoc::new(span.start));
        }
    }

    pub fn int(&mut self, value: i64) -> Value {
        self.ins().iconst(I64, value)
    }

    /// Up to eight bytes as a constant, the first lowest.
    pub fn word(&mut self, bytes: &[u8]) -> Value {
        self.int(bytes.iter().rfold(0, |word, &byte| word << 8 | i64::from(byte)))
    }

    /// The low eight bits of `value`.
    pub fn low_byte(&mut self, value: Value) -> Value {
        let byte = self.ins().ireduce(I8, value);
        self.ins().uextend(I64, byte)
    }

    /// The low bytes of up to eight values as one word, the first lowest.
    pub fn pack(&mut self, bytes: &[Value]) -> Value {
        let constants = Vec::from_iter(bytes.iter().map(|&byte| matching::constant(&self.func.dfg, byte)));
        let mut word = self.word(&Vec::from_iter(constants.iter().map(|byte| byte.unwrap_or(0) as u8)));
        for place in (0..bytes.len()).filter(|&place| constants[place].is_none()) {
            let byte = self.low_byte(bytes[place]);
            let shifted = self.ins().ishl_imm_u(byte, 8 * place as i64);
            word = self.ins().bor(word, shifted);
        }
        word
    }

    pub(super) fn parameter(&self, index: usize) -> Value {
        self.block_params(self.entry)[index]
    }

    /// The variable that holds `register`.
    pub fn variable(&self, register: usize) -> Variable {
        self.registers[register].0
    }

    pub fn get(&mut self, register: usize) -> Value {
        self.value_of(self.registers[register].0)
    }

    /// The variable's value with its aliases resolved, so that it can be compared with other values or used as a key.
    pub fn value_of(&mut self, variable: Variable) -> Value {
        let value = self.use_var(variable);
        self.func.dfg.resolve_aliases(value)
    }

    pub fn set(&mut self, register: usize, value: Value) {
        self.inner.def_var(self.registers[register].0, value);
    }

    pub fn set_int(&mut self, register: usize, value: i64) {
        let value = self.int(value);
        self.set(register, value);
    }

    /// Stores a register in the run.
    pub fn spill(&mut self, register: usize) {
        let value = self.get(register);
        self.store(Area::Run, value, self.run, layout::REGISTERS + 8 * register as i32);
    }

    /// Loads a register from the run.
    pub fn unspill(&mut self, register: usize) {
        let value = self.load(
            self.registers[register].1,
            Area::Run,
            self.run,
            layout::REGISTERS + 8 * register as i32,
        );
        self.set(register, value);
    }

    pub(super) fn spill_registers(&mut self) {
        (0..self.registers.len()).for_each(|register| self.spill(register));
    }

    pub fn flags(&mut self, area: Area) -> MemFlagsData {
        flags(self.inner.func, area)
    }

    pub fn load(&mut self, ty: Type, area: Area, base: Value, offset: i32) -> Value {
        let flags = self.flags(area);
        self.ins().load(ty, flags, base, offset)
    }

    pub fn store(&mut self, area: Area, value: Value, base: Value, offset: i32) {
        let flags = self.flags(area);
        self.ins().store(flags, value, base, offset);
    }

    /// The address of the language's machine.
    pub fn machine(&mut self) -> Value {
        self.load(I64, Area::Fixed, self.run, layout::MACHINE)
    }

    /// Starts to mirror a field of the machine. This belongs in the entry block.
    pub fn mirror(&mut self, offset: i32) -> Mirror {
        let mirror = Mirror {
            variable: self.declare_var(I64),
            flags: self.flags(Area::Machine),
            base: self.machine(),
            offset,
        };
        self.reload(mirror);
        mirror
    }

    pub fn read(&mut self, mirror: Mirror) -> Value {
        self.use_var(mirror.variable)
    }

    pub fn write(&mut self, mirror: Mirror, value: Value) {
        self.def_var(mirror.variable, value);
        self.ins().store(mirror.flags, value, mirror.base, mirror.offset);
    }

    /// Adds `amount` to a mirrored field.
    pub fn bump(&mut self, mirror: Mirror, amount: i64) {
        let old = self.read(mirror);
        let new = self.ins().iadd_imm_s(old, amount);
        self.write(mirror, new);
    }

    /// Loads a mirrored field again. The load is dropped if the value is never used.
    pub fn reload(&mut self, mirror: Mirror) {
        let value = self.ins().load(I64, mirror.flags.with_notrap(), mirror.base, mirror.offset);
        self.def_var(mirror.variable, value);
    }

    pub fn function(&mut self, id: FuncId) -> FuncRef {
        *self.functions.entry(id).or_insert_with(|| self.codegen.import(id, self.inner.func))
    }

    pub fn address_of(&mut self, data: DataId) -> Value {
        let symbol = self.codegen.module.declare_data_in_func(data, self.inner.func);
        self.ins().symbol_value(I64, symbol)
    }

    /// Calls a helper, and stops if it fails. It does not reload the I/O cursors, as [`Self::call_io`] does.
    pub fn call(&mut self, helper: Helper, arguments: &[Value]) {
        let status = self.invoke(helper, arguments);
        self.stop_unless_zero(status);
    }

    /// The value that the last helper gave.
    pub fn result(&mut self, ty: Type) -> Value {
        self.load(ty, Area::Run, self.run, layout::RESULT)
    }

    /// Ends the block by calling a helper that always stops.
    pub fn fail(&mut self, helper: Helper, arguments: &[Value]) {
        if arguments.is_empty() {
            self.call_directly(helper, &[]);
        } else {
            self.invoke(helper, arguments);
        }
        let stopped = self.stopped();
        self.ins().jump(stopped, &[]);
    }

    /// Calls a helper that always stops, if `condition` is not 0.
    pub fn fail_if(&mut self, condition: Value, helper: Helper, arguments: &[Value]) {
        let (failure, next) = (self.cold_block(), self.sibling_block());
        self.ins().brif(condition, failure, &[], next, &[]);
        self.enter(failure);
        self.fail(helper, arguments);
        self.enter(next);
    }

    /// Goes on in a new block if `condition` is not 0, and jumps to `otherwise` if it is.
    pub fn guard(&mut self, condition: Value, otherwise: Block) {
        let next = self.sibling_block();
        self.ins().brif(condition, next, &[], otherwise, &[]);
        self.enter(next);
    }

    /// A branch that is decided at compile time: goes on if the `equality` pass proves `wanted` equal to `held`, and
    /// jumps to `otherwise` if it cannot.
    pub fn guard_provably_equal(&mut self, wanted: Value, held: Value, otherwise: Block) {
        let (is_equal, next) = (self.ins().icmp(IntCC::Equal, wanted, held), self.sibling_block());
        let branch = self.ins().brif(is_equal, next, &[], otherwise, &[]);
        self.codegen.notes.questions.push(branch);
        self.enter(next);
    }

    /// Passes a callee's stop on to the caller.
    pub fn stop_unless_zero(&mut self, status: Value) {
        let (stopped, next) = (self.stopped(), self.sibling_block());
        self.ins().brif(status, stopped, &[], next, &[]);
        self.enter(next);
    }

    /// Calls a helper, and returns its status. A rare call in a hot function goes through a wrapper that preserves
    /// all registers: see [`cold_calls`](super::cold_calls).
    pub fn invoke(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let is_rare = if self.is_hot { self.is_cold() } else { self.codegen.notes.has_loops };
        match is_rare.then(|| self.codegen.thunk(helper)).flatten() {
            Some(thunk) => self.call_thunk(thunk, arguments),
            None => self.call_directly(helper, arguments),
        }
    }

    /// Likewise, and never through a wrapper.
    pub fn call_directly(&mut self, helper: Helper, arguments: &[Value]) -> Value {
        let (id, site) = (self.codegen.helper(helper), self.site());
        let (function, arguments) =
            (self.function(id), [&[self.run, self.int(site as i64)], arguments].concat());
        let call = self.call_for_operation(function, &arguments);
        self.inst_results(call)[0]
    }

    /// Calls a helper or a stub. In a profiled run it sets the run's mark around the call, so that samples there
    /// count for the current operation.
    pub fn call_for_operation(&mut self, function: FuncRef, arguments: &[Value]) -> Inst {
        let is_marked = self.codegen.limits.is_profiled && self.span != Span::default();
        let mark = |b: &mut Self, mark: Mark| {
            if is_marked {
                let word = b.ins().iconst(I32, i64::from(mark.word()));
                b.store(Area::Run, word, b.run, layout::MARK);
            }
        };
        mark(self, Mark::Helper(self.span.start));
        let call = self.ins().call(function, arguments);
        mark(self, Mark::None);
        call
    }

    /// Calls the C function at `address`, or else `own`, whose signature it has. Returns the status.
    pub fn call_entry(&mut self, own: FuncId, address: Option<Value>, arguments: &[Value]) -> Value {
        let (own, arguments) = (self.function(own), [&[self.run], arguments].concat());
        let signature = self.func.dfg.ext_funcs[own].signature;
        let call = match address {
            Some(address) => self.ins().call_indirect(signature, address, &arguments),
            None => self.ins().call(own, &arguments),
        };
        self.inst_results(call)[0]
    }

    /// The word that tells a helper which operation it is for.
    pub(super) fn site(&self) -> u64 {
        abi::site(self.span)
    }

    /// Loads the flag that is set when the run is interrupted. `None` unless the code is compiled for a timeout or
    /// for cancelling.
    pub fn interrupt_flag(&mut self) -> Option<Value> {
        self.codegen.limits.has_timeout.then(|| {
            let address = self.load(I64, Area::Fixed, self.run, layout::INTERRUPT_FLAG);
            self.ins().atomic_load(I32, MemFlagsData::trusted(), address)
        })
    }

    /// Stops if the run has been interrupted, in code that has an [`Self::interrupt_flag`].
    pub fn poll(&mut self) {
        if let Some(flag) = self.interrupt_flag() {
            self.fail_if(flag, helpers::INTERRUPTED, &[]);
        }
    }

    /// Compares the stack pointer with the lowest address from which a call may be made.
    pub fn compare_stack(&mut self, condition: IntCC) -> Value {
        let (pointer, floor) =
            (self.ins().get_stack_pointer(I64), self.load(I64, Area::Run, self.run, layout::STACK_FLOOR));
        self.ins().icmp(condition, pointer, floor)
    }

    /// Stops if the stack has no room for more calls.
    pub fn check_stack(&mut self) {
        let is_full = self.compare_stack(IntCC::UnsignedLessThan);
        self.fail_if(is_full, helpers::STACK_IS_FULL, &[]);
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    pub fn is_cold(&self) -> bool {
        self.current_block().is_some_and(|block| self.func.layout.is_cold(block))
    }

    /// A new block that is cold if the current one is.
    pub fn sibling_block(&mut self) -> Block {
        if self.is_cold() { self.cold_block() } else { self.create_block() }
    }

    /// Goes on in `block`, all of whose predecessors have been built.
    pub fn enter(&mut self, block: Block) {
        self.switch_to_block(block);
        self.seal_block(block);
    }

    /// Builds `usual` for when `condition` is not 0, and `rare`, in a cold block, for when it is.
    pub fn usually(&mut self, condition: Value, usual: impl FnOnce(&mut Self), rare: impl FnOnce(&mut Self)) {
        let (first, second, next) = (self.sibling_block(), self.cold_block(), self.sibling_block());
        self.ins().brif(condition, first, &[], second, &[]);
        self.enter(first);
        usual(self);
        self.ins().jump(next, &[]);
        self.enter(second);
        rare(self);
        self.ins().jump(next, &[]);
        self.enter(next);
    }

    /// Builds `rare`, in a cold block, for when `condition` is not 0.
    pub fn rarely(&mut self, condition: Value, rare: impl FnOnce(&mut Self)) {
        let (block, next) = (self.cold_block(), self.sibling_block());
        self.ins().brif(condition, block, &[], next, &[]);
        self.enter(block);
        rare(self);
        self.ins().jump(next, &[]);
        self.enter(next);
    }

    /// Ends the block with a branch, and returns the two new blocks: for not 0, and for 0.
    pub fn fork(&mut self, condition: Value) -> [Block; 2] {
        let arms = [self.create_block(), self.create_block()];
        self.ins().brif(condition, arms[0], &[], arms[1], &[]);
        arms
    }

    /// Returns from the procedure normally.
    pub fn finished(&mut self) {
        let status = self.int(abi::FINISHED as i64);
        self.return_status(status);
    }

    /// Hands over to the interpreter at `operation`.
    pub fn resume(&mut self, operation: Value) {
        self.spill_registers();
        let status = self.ins().iadd_imm_s(operation, abi::RESUME as i64);
        self.return_status(status);
    }

    pub(super) fn return_status(&mut self, status: Value) {
        let mut results = vec![status];
        results.extend((0..self.returned).map(|register| self.get(register)));
        self.ins().return_(&results);
    }
}
