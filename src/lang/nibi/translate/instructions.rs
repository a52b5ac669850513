//! The walk over the bytecode, in order. A loop's back edge is left to [`loops`](super::loops), and every other jump
//! goes forward, so the walk reaches an instruction after all its predecessors.

use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::bytecode::{Cold, Family, Op, Reg, Transfer, Type, Variable};
use esojit_languages::nibi::vm::native::{helpers, layout};
use esojit_languages::nibi::vm::{Head, Role, Seen, Tag};
use esojit_runtime::Span;

use super::cache::Effects;
use super::cells::Location;
use super::kind::{Kind, Typed};
use super::merge::Edge;
use super::operators::NUMBERS;
use super::{MOST_WEIGHT, Translator};
use crate::codegen::{Area, matching};

impl Translator<'_, '_, '_> {
    pub(super) fn walk_root(&mut self) {
        let (root, flow) = (self.unit.root, self.activation().flow.clone());
        let Some(end) = flow.loop_end(root) else { return self.walk_from(flow.range.clone(), false) };
        // The VM has fetched this iteration's member, and the loop's header will fetch one. Step back, so that it is
        // the same.
        if let Op::NextMember { state, .. } = self.unit.program.code.ops[end as usize] {
            if !self.place_sparse(end) {
                self.exit_to_vm::<()>();
                return;
            }
            self.advance_iter(state, -1);
        }
        self.translate_loop(root, end);
        for (op, edges) in std::mem::take(&mut self.activation_mut().pending) {
            if self.arrive(op, edges).is_some() {
                self.exit_to_vm::<()>();
            }
        }
    }

    /// Translates `range`, starting on the current path. `is_header` says that a loop which starts there has been
    /// opened already. The edges that leave the range are left in
    /// [`Activation::pending`](super::calls::Activation::pending).
    pub(super) fn walk_from(&mut self, range: Range<u32>, is_header: bool) {
        let start = range.start;
        self.op = start;
        self.kill_dead_registers();
        self.straight_line(range.end, is_header);
        self.walk_to(start + 1..range.end);
    }

    /// Translates the parts of `range` that the pending edges reach.
    pub(super) fn walk_to(&mut self, mut range: Range<u32>) {
        while !range.is_empty()
            && let Some((&op, _)) = self.activation().pending.range(range.clone()).next()
        {
            let edges = self.activation_mut().pending.remove(&op).unwrap_or_default();
            let is_iter_body = |end: u32| end == range.end;
            let is_header = self.activation().flow.loop_end(op).is_some_and(is_iter_body);
            if self.arrive(op, edges).is_some() {
                self.straight_line(range.end, is_header);
            }
            range.start = op + 1;
        }
    }

    fn arrive(&mut self, op: u32, mut edges: Vec<Edge>) -> Option<()> {
        self.op = op;
        for edge in &mut edges {
            std::mem::swap(&mut self.state, &mut edge.state);
            self.kill_dead_registers();
            std::mem::swap(&mut self.state, &mut edge.state);
        }
        self.merge(edges)
    }

    /// Translates from the current instruction until the path ends, jumps, or meets another.
    fn straight_line(&mut self, end: u32, is_header: bool) {
        if let Some(last) = self.activation().flow.loop_end(self.op).filter(|_| !is_header) {
            return self.translate_loop(self.op, last);
        }
        loop {
            let op = self.op;
            // The profiler's locations in Nibi are instruction indices, and not source offsets.
            self.b.at(Span { start: op, end: op + 1 });
            self.output.weight += 1;
            let fits = self.output.weight <= MOST_WEIGHT && self.place_sparse(op);
            let outcome = if fits { self.instruction() } else { self.exit_to_vm() };
            if outcome.is_none() {
                return;
            }
            if op + 1 == end || self.activation().pending.contains_key(&(op + 1)) {
                return self.jump(op + 1);
            }
            self.op = op + 1;
            self.kill_dead_registers();
        }
    }

    pub(super) fn jump(&mut self, target: u32) {
        let edge = self.suspend();
        self.activation_mut().pending.entry(target).or_default().push(edge);
    }

    /// Jumps by `offset` if the truth of `test` is `when`.
    fn branch(&mut self, test: Value, when: bool, offset: i32) -> Option<()> {
        let (taken, next) = (self.op.wrapping_add_signed(offset), self.op + 1);
        let targets = if when { [taken, next] } else { [next, taken] };
        if let Some(constant) = matching::constant(&self.b.func.dfg, test) {
            self.jump(targets[usize::from(constant == 0)]);
            return None;
        }
        // A forward edge that has never run is cold. A loop's exit is not, since it will be taken in the end.
        let are_rare = targets.map(|target| offset > 0 && self.visits(target) == 0);
        for (edge, target) in self.fork(test, are_rare).into_iter().zip(targets) {
            self.activation_mut().pending.entry(target).or_default().push(edge);
        }
        None
    }

    /// Loop inversion. The bytecode enters a loop by a jump to its test, which is translated both here and at the
    /// loop's end, so that an iteration takes one branch.
    fn enter_loop(&mut self, test: u32, end: u32) {
        match self.unit.program.code.ops[end as usize] {
            Op::NextMember { .. } => self.translate_loop(self.op + 1, end),
            _ => self.walk_from(test..end + 1, false),
        }
    }

    fn instruction(&mut self) -> Option<()> {
        let op = self.unit.program.code.ops[self.op as usize];
        match op.family() {
            _ if let Op::ShareMember { intent, dst, environment, name } = op => {
                self.share_member(intent, dst, environment, name)
            }
            _ if let Op::Lend { dst, src } = op => {
                let content = self.lend(self.place(src))?;
                self.define_content(self.place(dst), content);
                Some(())
            }
            Family::Binary { operator, dst, a, b } => {
                let result = self.operate(operator, a, b)?;
                self.deliver(dst, result)
            }
            Family::Branch { operator, when, a, b, offset } => {
                let result = self.operate(operator, a, b)?;
                let test = self.test(IntCC::NotEqual, result.body);
                self.branch(test, when, offset)
            }
            Family::At { access, dst, list, index } => self.at(access, dst, list, index),
            Family::Get { dst, variable } => self.with_variable(variable, &mut |this, location| {
                let content = this.alias(location, this.seen(Role::Found), true)?;
                this.define_content(this.place(dst), content);
                Some(())
            }),
            Family::Share { dst, variable } => self.with_variable(variable, &mut |this, location| {
                let reference = this.share(location)?;
                this.define_content(this.place(dst), reference);
                Some(())
            }),
            Family::Set { transfer, address, src } => {
                let (value, location) = (self.transfer(src, transfer)?, self.locate(address)?);
                self.set(location, value)
            }
            Family::Single(Op::Cold(cold)) => self.cold_instruction(cold),
            Family::Single(op) => self.single_instruction(op),
        }
    }

    fn single_instruction(&mut self, op: Op) -> Option<()> {
        let (dst, value) = match op {
            Op::Nil { dst } => (dst, self.constant(Head::new(Tag::Nil, 0), 0)),
            Op::Integer { dst, value } => (dst, self.integer_constant(value)),
            Op::Double { dst, value } => (dst, self.constant(Head::new(Tag::Double, 0), value.to_bits())),
            Op::Unbind { dst } => (dst.into(), self.constant(Head::new(Tag::Unbound, 0), 0)),
            Op::Constant { transfer, dst, index } => {
                let (head, body) = self.unit.program.constants[index as usize];
                let constant = self.constant(head, body);
                (
                    dst,
                    if transfer == Transfer::Keep { constant } else { self.copy(constant, Seen::ANYTHING)? },
                )
            }
            Op::NewList { room, dst } => (dst, self.new_list(room)),
            Op::Move { transfer, dst, src } => (dst, self.transfer(src, transfer)?),
            Op::Expect { expected, dst, src } => (dst.into(), self.expect(expected, src)?),
            Op::ExpectNumber { dst, src } => (dst.into(), self.expect(Type::Number, src)?),
            Op::ExpectCallable { function, arguments } => {
                let callee = self.read(function, Role::First)?;
                (function.into(), self.callable(callee, arguments)?)
            }
            Op::Closure { dst, scope, offset } => {
                let scope = self.scope(scope);
                let function = self.exact(Head::new(Tag::Function, self.op + 1), scope.body);
                self.define(self.place(dst), function);
                self.jump(self.op.wrapping_add_signed(offset));
                return None;
            }
            Op::Alias { dst, src } => {
                let content =
                    self.alias(Location::Register(self.place(src)), self.seen(Role::First), false)?;
                self.define_content(self.place(dst), content);
                return Some(());
            }
            Op::OpenScope { dst, parent, layout } => {
                self.open_scope(dst, parent, layout);
                return Some(());
            }
            Op::CloseRecord { scope } => {
                self.close_record(scope);
                return Some(());
            }
            Op::BindScoped { variable, src } => return self.bind_scoped(variable, src),
            Op::Len { dst, src } => return self.len(dst, src),
            Op::SetAt { transfer, list, index, src } => return self.set_at(transfer, list, index, src),
            Op::Push { end, transfer, list, src } => return self.push(end, transfer, list, src),
            Op::StartIter { state, list } => return self.start_iter(state, list),
            _ => return self.control_instruction(op),
        };
        self.deliver(dst, value)
    }

    fn control_instruction(&mut self, op: Op) -> Option<()> {
        match op {
            Op::Jump { offset } => {
                let target = self.op.wrapping_add_signed(offset);
                match self.activation().flow.loop_end(self.op + 1) {
                    Some(end) => self.enter_loop(target, end),
                    None => self.jump(target),
                }
                None
            }
            Op::JumpTrue { when, src, offset } => {
                let test = self.is_true(src)?;
                self.branch(test, when, offset)
            }
            Op::NextMember { intent, state, list, offset } => {
                let has_member = self.next_member(intent, state, list)?;
                self.branch(has_member, true, offset)
            }
            Op::Call { function, arguments } => self.call_indirectly(function, arguments),
            Op::CallDirectly { function, offset } => {
                let header = self.op.wrapping_add_signed(offset);
                let (parameters, _) =
                    self.unit.program.code.signature(header).or_else(|| self.exit_to_vm())?;
                let callee = self.constant(Head::new(Tag::Function, header), 0);
                self.call(callee, function, parameters)
            }
            Op::Return { src } => self.return_from_call(src),
            _ => self.exit_to_vm(),
        }
    }

    fn cold_instruction(&mut self, op: Cold) -> Option<()> {
        match op {
            Cold::Spawn { value, size } => self.spawn(value, size),
            Cold::Print { src } => {
                let value = self.read(src, Role::First)?;
                self.state.snapshot = None;
                self.apply(helpers::PRINT, value, &[], Kind::NIL);
                self.clobber(Effects::NONE);
                Some(())
            }
            Cold::Drop { lookup } => self.with_variable(Variable::Lookup(lookup), &mut Self::drop_variable),
            Cold::JumpUnlessDebugging { offset } => {
                let store = self.vm_store();
                let is_debugging = self.b.load(I8, Area::Machine, store, layout::IS_DEBUGGING);
                self.branch(is_debugging, false, offset)
            }
            _ => self.exit_to_vm(),
        }
    }

    /// Whether the condition of a `?` or a `loop` holds.
    fn is_true(&mut self, src: Reg) -> Option<Value> {
        let condition = self.read(src, Role::First)?;
        let integer =
            self.by_type(condition, Role::First, NUMBERS, &mut |this, number| match number.kind {
                Kind::INTEGER | Kind::DOUBLE => Some(this.truncated(number)),
                _ => this.deoptimize(),
            })?;
        Some(match self.constant_bits(integer) {
            Some(bits) => self.word((bits as i64 > 0).into()),
            None => self.test(IntCC::SignedGreaterThan, integer.body),
        })
    }

    /// The value that `src` stands for, which has to have the type.
    fn expect(&mut self, expected: Type, src: Reg) -> Option<Typed> {
        let value = self.read(src, Role::First)?;
        let (first, last) = match expected {
            Type::Number => (Tag::Integer, Tag::Double),
            Type::Integer => (Tag::Integer, Tag::Integer),
            Type::String => (Tag::String, Tag::String),
            Type::List => (Tag::List, Tag::List),
            Type::Function => (Tag::Function, Tag::Function),
            Type::Environment => (Tag::Environment, Tag::Environment),
        };
        if let Some(tag) = value.kind.tag() {
            return if (first..=last).contains(&tag) { Some(value) } else { self.deoptimize() };
        }
        let [is_first, is_last] = [first, last].map(|tag| self.compare_tag(IntCC::Equal, value.head, tag));
        let has_type = self.b.ins().bor(is_first, is_last);
        self.guard(has_type);
        Some(value)
    }
}
