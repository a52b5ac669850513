//! Guards, and deoptimisation: the exits by which compiled code goes back to the VM.
//!
//! An exit rebuilds the VM's stack as it was at a *snapshot*: unboxed numbers get their tags, inlined calls their
//! frames, and borrowed variables their heap cells. Each native caller then does the same for its own frames, and the
//! VM resumes at the snapshot's instruction. Until something is stored, the VM can safely repeat the work since then,
//! so all the guards up to there share one snapshot.
//!
//! Code also exits for whatever else is rare: an error, a `throw`, a full stack, the timeout, and an allocation when
//! a collection is due. So errors, `try` and the limits have one implementation, and the collector has no roots in
//! native frames.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::nibi::vm::native::{Cause, EXITED, Exit, Repair, helpers, layout};
use esojit_languages::nibi::vm::{Head, Tag};
use esojit_runtime::abi::helpers::Helper;

use super::Translator;
use super::kind::{Kind, Typed};
use super::registers::{Content, Register};
use crate::codegen::Area;

/// For how many instructions a snapshot is shared. It keeps old values alive for that long.
const LONGEST_SHARED: usize = 48;

pub(super) struct Snapshot {
    exit: Exit,
    registers: Vec<Register>,
    /// The unit's weight when it was taken.
    weight: usize,
    block: Option<Block>,
}

impl Translator<'_, '_, '_> {
    /// Takes a snapshot at the start of the current instruction, which must not have written a register yet.
    pub(super) fn take_snapshot(&mut self, cause: Cause) -> usize {
        let exit = Exit {
            root: self.unit.root,
            cause,
            op: self.op,
            frame: self.height_of(self.activation().base) - self.activation().sparse,
            depth: self.activations.len() as u64 - 1,
            repairs: Vec::new(),
        };
        let (registers, weight) = (self.state.registers.clone(), self.output.weight);
        self.snapshots.push(Snapshot { exit, registers, weight, block: None });
        *self.state.snapshot.insert(self.snapshots.len() - 1)
    }

    /// The snapshot that a guard here exits by: the loop's if it is being hoisted, else a recent one or a new one.
    pub(super) fn snapshot(&mut self) -> usize {
        let is_recent = |&index: &usize| self.output.weight <= self.snapshots[index].weight + LONGEST_SHARED;
        match self.hoisting {
            Some(index) => self.loops[index].snapshot,
            None => self.state.snapshot.filter(is_recent).unwrap_or_else(|| self.take_snapshot(Cause::Guard)),
        }
    }

    pub(super) fn exit_block(&mut self, snapshot: usize) -> Block {
        let Snapshot { block, registers, .. } = &mut self.snapshots[snapshot];
        *block.get_or_insert_with(|| {
            let is_unstored = |it: &&Register| matches!(it.content, Content::Held { is_stored: false, .. });
            self.output.weight += registers.iter().filter(is_unstored).count() / 8;
            self.b.cold_block()
        })
    }

    /// Exits unless `condition` is not 0.
    pub(super) fn guard(&mut self, condition: Value) {
        let snapshot = self.snapshot();
        let exit = self.exit_block(snapshot);
        if self.unit.injects_guard_failures {
            let guard_countdown =
                self.b.load(I64, Area::Machine, self.bases.context, layout::GUARD_COUNTDOWN);
            let decremented = self.b.ins().iadd_imm_s(guard_countdown, -1);
            self.b.store(Area::Machine, decremented, self.bases.context, layout::GUARD_COUNTDOWN);
            self.b.guard(guard_countdown, exit);
        }
        self.b.guard(condition, exit);
    }

    /// Ends the path with an exit that counts as a guard failure, so that the unit is compiled again if it is taken
    /// often.
    pub(super) fn deoptimize<T>(&mut self) -> Option<T> {
        let snapshot = self.snapshot();
        self.exit_by(snapshot)
    }

    /// Ends the path with an exit that is no guard failure: the instruction is outside the unit, or is never
    /// compiled.
    pub(super) fn exit_to_vm<T>(&mut self) -> Option<T> {
        let snapshot = self.take_snapshot(Cause::Left);
        self.exit_by(snapshot)
    }

    fn exit_by<T>(&mut self, snapshot: usize) -> Option<T> {
        let exit = self.exit_block(snapshot);
        self.b.ins().jump(exit, &[]);
        None
    }

    /// Calls a helper, and exits if it fails.
    pub(super) fn call_helper(&mut self, helper: Helper, arguments: &[Value]) {
        let (status, snapshot) = (self.b.invoke(helper, arguments), self.snapshot());
        let (succeeded, exit) = (self.b.ins().icmp_imm_u(IntCC::Equal, status, 0), self.exit_block(snapshot));
        self.b.guard(succeeded, exit);
    }

    /// Calls a helper with the words of `value` and then `more`. Its result has to be of the kind `result`.
    pub(super) fn apply(&mut self, helper: Helper, value: Typed, more: &[Value], result: Kind) -> Typed {
        let arguments = [&[value.head, self.bits(value)], more].concat();
        self.call_helper(helper, &arguments);
        self.helper_result(result)
    }

    pub(super) fn helper_result(&mut self, kind: Kind) -> Typed {
        let [head, body] = [0, layout::BODY]
            .map(|half| self.b.load(I64, Area::Machine, self.bases.context, layout::VALUE + half));
        self.assemble(kind, head, body)
    }

    /// Guards on entry that the unit's deepest chain of calls fits the stack and the depth limit, so that no inlined
    /// call has to check.
    pub(super) fn check_entry(&mut self) {
        self.take_snapshot(Cause::Entry { height: self.height });
        if self.depth > 0 {
            let end = self.b.load(I64, Area::Fixed, self.bases.context, layout::STACK_END);
            let top =
                self.b.ins().iadd_imm_s(self.bases.frame, self.height as i64 * i64::from(layout::SLOT_BYTES));
            let has_room = self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, top, end);
            self.guard(has_room);
            let has_depth = self.b.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThanOrEqual,
                self.bases.calls_left,
                self.depth as i64,
            );
            self.guard(has_depth);
        }
        if self.makes_calls {
            let has_stack = self.b.compare_stack(IntCC::UnsignedGreaterThanOrEqual);
            self.guard(has_stack);
            self.poll();
        }
    }

    /// Fills the block of each snapshot that a guard has used.
    pub(super) fn define_exits(&mut self) {
        let shared = self.b.cold_block();
        let index = self.b.append_block_param(shared, I64);
        for Snapshot { mut exit, registers, block, .. } in std::mem::take(&mut self.snapshots) {
            let Some(block) = block else { continue };
            self.b.switch_to_block(block);
            for (place, register) in registers.iter().enumerate() {
                let repair = self.restore(place, register.content);
                exit.repairs.extend(repair.map(|repair| (self.home(place), repair)));
            }
            exit.repairs.sort_by_key(|(_, repair)| matches!(repair, Repair::Share(_)));
            let number = self.b.int((self.unit.first_exit + self.output.exits.len()) as i64);
            self.b.ins().jump(shared, &[number.into()]);
            self.output.exits.push(exit);
        }
        self.b.switch_to_block(shared);
        self.b.call_directly(helpers::EXIT, &[index, self.bases.frame, self.bases.calls_left]);
        let status = self.b.int(EXITED);
        self.b.ins().return_(&[status]);
    }

    /// Stores the words of a register that are known only at run time. Returns the rest as a repair, which the VM
    /// applies from a table, so that exits stay small.
    fn restore(&mut self, place: usize, content: Content) -> Option<Repair> {
        let value = match content {
            // A stale value in a dead register would keep its objects from being collected.
            Content::Dead | Content::Dangling { .. } => {
                return Some(Repair::Whole(Head::new(Tag::Nil, 0), 0));
            }
            Content::InMemory | Content::Held { is_stored: true, .. } => return None,
            Content::Borrowed { owner, .. } => return Some(Repair::Share(self.home(owner))),
            Content::Held { value, .. } => value,
        };
        let (base, offset) = self.home_address(place);
        let repair = match (value.kind, self.constant_bits(value)) {
            (Kind::Exact(head), Some(body)) => return Some(Repair::Whole(head, body)),
            (Kind::Exact(head), None) => Some(Repair::Head(head)),
            _ => {
                self.b.store(Area::Words, value.head, base, offset);
                None
            }
        };
        self.b.store(Area::Words, value.body, base, offset + layout::BODY);
        repair
    }
}
