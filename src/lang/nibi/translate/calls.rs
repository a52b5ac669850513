//! Calls. A small function is inlined, with its frame among the translator's registers. Any other is called
//! natively, with its arguments and its result in the VM's stack.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::bytecode::{Family, FlowGraph, Op, Reg};
use esojit_languages::nibi::vm::native::{Cause, RETURNED, layout};
use esojit_languages::nibi::vm::{Head, Role, Tag};

use super::cache::Effects;
use super::cells::Location;
use super::kind::{Kind, Typed};
use super::merge::Edge;
use super::program::GlobalUse;
use super::registers::{Content, Place};
use super::{LARGEST_FRAME, Translator};
use crate::codegen::Area;

/// The most instructions in a function that is inlined, and in one that is recursive. Only those that have run count.
/// A recursive function needs code of its own anyway, and each copy would have to be compiled again with it.
const LARGEST_INLINED: usize = 120;
const LARGEST_RECURSIVE: usize = 24;
/// Nothing is inlined that would take the unit past this weight, or this depth of calls.
const INLINING_WEIGHT: usize = 600;
const INLINING_DEPTH: usize = 6;

/// The root's frame, or that of an inlined call.
pub(super) struct Activation {
    header: u32,
    pub flow: Rc<FlowGraph>,
    /// How many registers the unit uses, and how many of the first are [sparse](super::MOST_SPARSE).
    pub size: usize,
    pub sparse: usize,
    /// The place of the register after those.
    pub base: Place,
    /// The instruction that made the call.
    pub call: u32,
    /// By instruction, the edges that lead there and have not been merged yet.
    pub pending: BTreeMap<u32, Vec<Edge>>,
    returns: Vec<Edge>,
}

impl Activation {
    pub fn new(header: u32, flow: Rc<FlowGraph>, base: Place, call: u32) -> Self {
        Self {
            header,
            size: flow.frame,
            flow,
            sparse: 0,
            base,
            call,
            pending: BTreeMap::new(),
            returns: Vec::new(),
        }
    }

    /// The place of a register that is not sparse.
    pub fn place(&self, register: usize) -> Place {
        self.base + register - self.sparse
    }

    pub fn end(&self) -> Place {
        self.place(self.size)
    }
}

impl Translator<'_, '_, '_> {
    pub(super) fn activation(&self) -> &Activation {
        self.activations.last().expect("the root is always active")
    }

    pub(super) fn activation_mut(&mut self) -> &mut Activation {
        self.activations.last_mut().expect("the root is always active")
    }

    /// Guards that `function` is a function with `arguments` parameters.
    pub(super) fn callable(&mut self, function: Typed, arguments: u32) -> Option<Typed> {
        if let Kind::Exact(head) = function.kind {
            let signature = Some(head).filter(|head| head.tag() == Tag::Function);
            let parameters = signature.and_then(|head| self.unit.program.code.signature(head.number()));
            return if parameters.is_some_and(|it| it.0 == arguments) {
                Some(function)
            } else {
                self.deoptimize()
            };
        }
        let is_function = self.compare_tag(IntCC::Equal, function.head, Tag::Function);
        self.guard(is_function);
        let callee = self.callee(function);
        let parameters = self.b.load(I64, Area::Machine, callee, layout::CALLEE_PARAMETERS);
        let fits = self.b.ins().icmp_imm_u(IntCC::Equal, parameters, i64::from(arguments));
        self.guard(fits);
        Some(function)
    }

    /// The address of a function's entry in the table of callees.
    fn callee(&mut self, function: Typed) -> Value {
        let table = self.b.load(I64, Area::Fixed, self.bases.context, layout::CALLEES);
        let header = self.b.ins().ushr_imm_u(function.head, 32);
        let offset = self.b.ins().imul_imm_s(header, layout::CALLEE_BYTES);
        self.b.ins().iadd(table, offset)
    }

    /// Calls the function in `register`. If the profile has seen only a few functions there, this is a polymorphic
    /// inline cache: a test and a call for each, so that each can be inlined.
    pub(super) fn call_indirectly(&mut self, register: Reg, arguments: u32) -> Option<()> {
        let (function, op) = (self.read(register, Role::First)?, self.op);
        let heads = Vec::from_iter(self.seen(Role::First).heads().filter(|_| function.kind == Kind::Value));
        let Some((&last, others)) = heads.split_last() else {
            let function = self.callable(function, arguments)?;
            return self.call(function, register, arguments);
        };
        let call_as = |this: &mut Self, head| {
            let known = this.exact(head, function.body);
            if this
                .callable(known, arguments)
                .and_then(|known| this.call(known, register, arguments))
                .is_some()
            {
                this.jump(op + 1);
            }
        };
        for &head in others {
            let is_this_one = self.is_kind(function.head, Kind::Exact(head));
            let [yes, no] = self.fork(is_this_one, [false; 2]);
            self.resume(yes);
            call_as(self, head);
            self.resume(no);
            self.op = op;
        }
        self.guard_head(function.head, Kind::Exact(last));
        call_as(self, last);
        None
    }

    /// Calls `function`, in a frame that starts at `register` and already has its `arguments`.
    pub(super) fn call(&mut self, function: Typed, register: Reg, arguments: u32) -> Option<()> {
        if self.visits(self.op) == 0 {
            return self.deoptimize();
        }
        let (base, program) = (self.place(register), self.unit.program);
        let known = if let Kind::Exact(head) = function.kind { Some(head.number()) } else { None };
        let frame =
            known.and_then(|header| program.code.signature(header)).map_or(program.largest_frame, |it| it.1);
        self.height = self.height.max(self.height_of(base) + frame);
        self.depth = self.depth.max(self.activations.len() as u64);
        // As in the VM, register 0 has the function's scope and the index of the call.
        let record =
            Typed { since: function.since, ..self.exact(Head::new(Tag::Function, self.op), function.body) };
        let end = base + 1 + arguments as usize;
        match known.filter(|&header| self.should_inline(header)) {
            Some(header) => self.inline(header, record, base..end),
            None => self.call_natively(function, known, record, base..end),
        }
    }

    fn should_inline(&self, header: u32) -> bool {
        let code = self.unit.program.code;
        let ops = code.own_ops(code.extent(header)).filter(|&op| self.visits(op) > 0);
        let size = ops.take(LARGEST_INLINED + 1).count();
        let largest = match self.activations.iter().filter(|active| active.header == header).count() {
            0 if !self.unit.profile.is_some_and(|profile| profile.is_recursive(header)) => LARGEST_INLINED,
            0 | 1 => LARGEST_RECURSIVE,
            _ => return false,
        };
        (1..=largest).contains(&size)
            && code.signature(header).is_some_and(|(_, frame)| frame <= LARGEST_FRAME)
            && self.output.weight + size <= INLINING_WEIGHT
            && self.activations.len() <= INLINING_DEPTH
    }

    fn inline(&mut self, header: u32, record: Typed, window: std::ops::Range<Place>) -> Option<()> {
        let (call, callee) =
            (self.op, Activation::new(header, self.unit.program.flow(header), window.start, self.op));
        self.resize_frame(window.end, callee.end());
        self.define(window.start, record);
        let range = callee.flow.range.clone();
        self.activations.push(callee);
        self.walk_from(range, false);
        let returns = self.activations.pop().map_or_else(Vec::new, |callee| callee.returns);
        self.activation_mut().pending.entry(call + 1).or_default().extend(returns);
        None
    }

    fn call_natively(
        &mut self,
        function: Typed,
        header: Option<u32>,
        record: Typed,
        window: std::ops::Range<Place>,
    ) -> Option<()> {
        let is_own = header.is_some_and(|header| header + 1 == self.unit.root);
        let address = (!is_own).then(|| {
            self.output.callees.extend(header);
            let callee = self.callee(function);
            let address = self.b.load(I64, Area::Machine, callee, 0);
            self.guard(address);
            address
        });

        let base = window.start;
        let globals = Vec::from_iter(self.facts.sparse.iter().map(|&home| self.unit.program.use_of(home)));
        window.clone().for_each(|place| self.escape(place));
        self.define(base, record);
        window.for_each(|place| self.spill(place));
        self.resize_frame(base, base);
        self.invalidate_borrows(|owner| globals.get(owner).is_some_and(|&usage| usage > GlobalUse::Unused));
        self.escape_dangling();
        for (place, &usage) in globals.iter().enumerate().filter(|it| *it.1 > GlobalUse::Unused) {
            self.spill(place);
            if usage == GlobalUse::Written {
                self.define_content(place, Content::InMemory);
            }
        }

        let (frame, offset) = self.home_address(base);
        let frame = self.b.ins().iadd_imm_s(frame, i64::from(offset));
        let calls_left = self.b.ins().iadd_imm_s(self.bases.calls_left, -(self.activations.len() as i64));
        let status = self.b.call_entry(self.id, address, &[frame, calls_left]);
        self.makes_calls = true;
        // If the callee has exited to the VM, this code has to exit too, and rebuild its own frames.
        let snapshot = self.take_snapshot(Cause::Left);
        let (exit, has_returned) =
            (self.exit_block(snapshot), self.b.ins().icmp_imm_s(IntCC::Equal, status, RETURNED));
        self.b.guard(has_returned, exit);

        self.clobber(Effects::ALL);
        self.resize_frame(base, self.activation().end());
        self.define_content(base, Content::InMemory);
        Some(())
    }

    /// Whether the current instruction's result is returned at once, to inlined callers that make no use of it. A
    /// function that ends with `set` returns the cell, which would otherwise have to be moved to the heap.
    pub(super) fn is_returned_unused(&self) -> bool {
        let ops = &self.unit.program.code.ops;
        let Family::Share { mut dst, .. } = ops[self.op as usize].family() else { return false };
        let mut next = self.op + 1;
        for [caller, callee] in self.activations.array_windows().rev() {
            let Op::Return { src } = ops[next as usize] else { break };
            if src != dst {
                break;
            }
            (dst, next) = (Reg::FUNCTION.plus(caller.sparse + callee.base - caller.base), callee.call + 1);
            if !caller.flow.is_live(next, dst.index()) {
                return true;
            }
        }
        false
    }

    pub(super) fn return_from_call(&mut self, src: Reg) -> Option<()> {
        let (base, is_inlined) = (self.activation().base, self.activations.len() > 1);
        if !is_inlined
            && (self.activation().flow.range.start != self.unit.root || self.activation().sparse > 0)
        {
            return self.exit_to_vm();
        }
        // A borrow of one of the callee's own variables is returned as the value, since the variable ends here.
        let src = match self.content(self.place(src)) {
            Content::Borrowed { owner, .. } if owner >= base => owner,
            _ => self.place(src),
        };
        self.invalidate_borrows(|owner| owner >= base);
        let result = self.alias(Location::Register(src), self.seen(Role::First), false)?;
        self.define_content(base, result);
        if let [.., caller, _] = &self.activations[..] {
            self.resize_frame(base + 1, caller.end());
            let edge = self.suspend();
            self.activation_mut().returns.push(edge);
        } else {
            (0..=base).for_each(|place| self.spill(place));
            let status = self.word(RETURNED);
            self.b.ins().return_(&[status]);
        }
        None
    }
}
