//! FISPEL's blocks as Cranelift IR.
//!
//! There are no flags: `compare` keeps its two operands, and a prefix compares them.

use std::cmp::Ordering;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::FuncId;
use esojit_languages::fispel::ir::{Analysis, Block, Exit, Facts, Instr, MOST_SLOTS, Node, Pure, Test};
use esojit_runtime::Stop;
use esojit_runtime::abi::{self, helpers, layout};
use esojit_runtime::fispel::REMEMBERED;

use crate::codegen::{Area, Backing, Builder, Codegen, Convention, Mirror, Part, Plan, Promotion};

pub(super) const A: usize = 0;
pub(super) const COMPARED_A: usize = 1;
pub(super) const COMPARED_VALUE: usize = 2;
pub(super) const HAS_COMPARED: usize = 3;
/// The command that a `returnsub` is going to.
const TARGET: usize = 4;

/// The most slots that `free` moves in line.
const MOST_MOVED: u64 = 32;

const fn slot_register(slot: u8) -> usize {
    5 + slot as usize
}

const _: () = assert!(slot_register(MOST_SLOTS) <= abi::REGISTERS);

impl Plan for Analysis {
    fn weight(&self) -> usize {
        self.graph.weight()
    }

    fn translate(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let instrs = self.graph.nodes.iter().flat_map(|node| &node.block.instrs);
        let slots =
            instrs.filter_map(
                |(instr, _)| if let Instr::ReserveRegister(slot) = instr { Some(slot + 1) } else { None },
            );
        let registers = vec![I64; slot_register(slots.max().unwrap_or(0))];
        let convention = Convention::root(&registers);
        let main = codegen.declare("main", &convention.signature())?;
        codegen.define(main, convention, &self.graph, |b, part| Translator::new(b, part).run())?;
        codegen.entry(main, |b| {
            if self.is_whole {
                b.call(helpers::FISPEL_START, &[]);
            }
        })
    }
}

struct Translator<'a, 'f, 'm> {
    b: &'a mut Builder<'f, 'm>,
    part: Part<'a, Facts, Block>,
    first: Mirror,
    len: Mirror,
    height: Mirror,
    peak: Mirror,
    /// The slots in memory that loops keep in variables, while the tape's length stays the same.
    promotion: Promotion<u64>,
}

/// The tape in memory, for loading and storing promoted slots at a loop's edges. A slot may not exist, which is an
/// error only if the loop reaches it, so such a slot uses a scratch word.
struct Tape {
    first: Mirror,
    len: Mirror,
}

impl Tape {
    fn address(&self, b: &mut Builder<'_, '_>, slot: u64) -> Value {
        let (first, len, run) = (b.read(self.first), b.read(self.len), b.run);
        let exists = b.ins().icmp_imm_s(IntCC::SignedGreaterThan, len, slot as i64);
        let address = b.ins().iadd_imm_s(first, slot.wrapping_mul(8) as i64);
        let scratch = b.ins().iadd_imm_s(run, i64::from(layout::SCRATCH));
        b.ins().select(exists, address, scratch)
    }
}

impl Backing<u64> for Tape {
    fn load(&mut self, b: &mut Builder<'_, '_>, slot: u64) -> Value {
        let address = self.address(b, slot);
        b.load(I64, Area::Words, address, 0)
    }

    fn store(&mut self, b: &mut Builder<'_, '_>, slot: u64, value: Value) {
        let address = self.address(b, slot);
        b.store(Area::Words, value, address, 0);
    }
}

impl<'a, 'f, 'm> Translator<'a, 'f, 'm> {
    fn new(b: &'a mut Builder<'f, 'm>, part: Part<'a, Facts, Block>) -> Self {
        let fields = [layout::TAPE_FIRST, layout::TAPE_LEN, layout::RETURNS_HEIGHT, layout::RETURNS_PEAK];
        let [first, len, height, peak] = fields.map(|offset| b.mirror(offset));
        let is_barrier = |node: &Node| node.facts.slots.is_some() || node.block.resizes_tape();
        let promotion = Promotion::new(b, &part, is_barrier, |node| node.block.accesses());
        let mut translator = Self { b, part, first, len, height, peak, promotion };
        translator.part.entries().iter().for_each(|&entry| translator.cross(None, Some(entry)));
        translator
    }

    fn cross(&mut self, from: Option<usize>, to: Option<usize>) {
        self.promotion.cross(self.b, from, to, &mut Tape { first: self.first, len: self.len });
    }

    fn resume(&mut self, command: Value) {
        self.cross(Some(self.part.position()), None);
        self.b.resume(command);
    }

    fn run(mut self) {
        while let Some(node) = self.part.next_node(self.b) {
            for (instr, span) in &node.block.instrs {
                self.b.at(*span);
                self.instr(instr);
            }
            self.b.at(node.block.exit_span);
            self.exit(&node.block, &node.successors);
        }
    }

    fn instr(&mut self, instr: &Instr) {
        match *instr {
            Instr::SetA(value) => self.b.set_int(A, value),
            Instr::Pure(pure, test) => self.pure(pure, test),
            Instr::ReserveRegister(slot) => self.b.set_int(slot_register(slot), 0),
            Instr::FreeRegister { slot, len } => {
                for later in slot + 1..len {
                    let value = self.b.get(slot_register(later));
                    self.b.set(slot_register(later - 1), value);
                }
            }
            Instr::Spill(len) => self.spill(len),
            Instr::Reserve => self.reserve(),
            Instr::Free(slot) => self.free(slot),
            Instr::Get(slot) => {
                let address = self.slot_address(slot);
                let value = match self.promotion.variable(self.part.position(), slot) {
                    Some(variable) => self.b.value_of(variable),
                    None => self.b.load(I64, Area::Words, address, 0),
                };
                self.b.set(A, value);
            }
            Instr::Post(slot) => {
                let (address, a) = (self.slot_address(slot), self.b.get(A));
                match self.promotion.variable(self.part.position(), slot) {
                    Some(variable) => self.b.def_var(variable, a),
                    None => self.b.store(Area::Words, a, address, 0),
                }
            }
            Instr::Output => {
                let a = self.b.get(A);
                self.b.write_word(a, 1);
            }
            Instr::Text(ref bytes) => self.b.write_text(bytes),
            Instr::Input => self.b.read_byte(A),
            Instr::Remember(command) => {
                let (address, command, flags) =
                    (self.top_of_ring(), self.b.int(command.into()), self.b.flags(Area::Words));
                self.b.ins().istore32(flags, command, address, 0);
                self.b.bump(self.height, 1);
                self.raise_peak(0);
            }
            Instr::Overflow(depth) => self.raise_peak(depth),
        }
    }

    fn exit(&mut self, block: &Block, successors: &[usize]) {
        match block.exit {
            Exit::Jump => self.go_to(block, successors[0]),
            Exit::Branch(test) => {
                let holds = self.test(test);
                let arms = self.b.fork(holds);
                self.fill_arms(block, &arms, successors);
            }
            Exit::Return => {
                self.pop_return();
                self.go_to(block, successors[0]);
            }
            Exit::Dispatch(dispatch, ref targets) => {
                let (target, arms) =
                    (self.b.get(TARGET), Vec::from_iter(targets.iter().map(|_| self.b.create_block())));
                self.b.dispatch(dispatch, target, targets.iter().copied().zip(arms.iter().copied()));
                self.resume(target);
                self.fill_arms(block, &arms, successors);
            }
            Exit::MissingSlot { slot, len } => {
                let arguments = [self.b.int(slot as i64), self.b.int(len.into())];
                self.b.fail(helpers::FISPEL_MISSING_SLOT, &arguments);
            }
            Exit::End => self.b.finished(),
            Exit::Resume(command) => {
                let command = self.b.int(command.into());
                self.resume(command);
            }
        }
    }

    fn fill_arms(&mut self, from: &Block, arms: &[cranelift_codegen::ir::Block], successors: &[usize]) {
        for (&arm, &successor) in arms.iter().zip(successors) {
            self.b.enter(arm);
            self.go_to(from, successor);
        }
    }

    /// Jumps to a node, first moving the tape to memory if that is where the node expects it.
    fn go_to(&mut self, from: &Block, node: usize) {
        if let (Some(len), None) = (from.slots, self.part.graph.nodes[node].facts.slots) {
            self.spill(len);
        }
        self.cross(Some(self.part.position()), Some(node));
        self.part.jump(self.b, node);
    }

    fn test(&mut self, Test { prefix, is_after_compare }: Test) -> Value {
        let flag = match prefix.flag {
            Ordering::Equal => IntCC::Equal,
            Ordering::Less => IntCC::SignedLessThan,
            Ordering::Greater => IntCC::SignedGreaterThan,
        };
        let (a, value) = (self.b.get(COMPARED_A), self.b.get(COMPARED_VALUE));
        let holds = self.b.ins().icmp(if prefix.is_negated { flag.complement() } else { flag }, a, value);
        if is_after_compare {
            return holds;
        }
        let has_compared = self.b.get(HAS_COMPARED);
        let holds_before =
            self.b.ins().iconst(cranelift_codegen::ir::types::I8, i64::from(prefix.holds(None)));
        self.b.ins().select(has_compared, holds, holds_before)
    }

    fn pure(&mut self, pure: Pure, test: Option<Test>) {
        let (condition, a) = (test.map(|test| self.test(test)), self.b.get(A));
        let changes = match pure {
            Pure::Add(amount) => vec![(A, self.b.ins().iadd_imm_s(a, amount))],
            Pure::Compare(value) => {
                vec![(COMPARED_A, a), (COMPARED_VALUE, self.b.int(value)), (HAS_COMPARED, self.b.int(1))]
            }
            Pure::Get(slot) => vec![(A, self.b.get(slot_register(slot)))],
            Pure::Post(slot) => vec![(slot_register(slot), a)],
        };
        for (register, mut value) in changes {
            if let Some(condition) = condition {
                let old = self.b.get(register);
                value = self.b.ins().select(condition, value, old);
            }
            self.b.set(register, value);
        }
    }

    fn call_on_tape(b: &mut Builder<'_, '_>, helper: helpers::Helper, argument: u64, tape: [Mirror; 2]) {
        let argument = b.int(argument as i64);
        b.call(helper, &[argument]);
        tape.into_iter().for_each(|mirror| b.reload(mirror));
    }

    fn spill(&mut self, len: u8) {
        if len > 0 {
            Self::call_on_tape(self.b, helpers::FISPEL_RESERVE, len.into(), [self.first, self.len]);
        }
        for slot in 0..len {
            let (value, first) = (self.b.get(slot_register(slot)), self.b.read(self.first));
            self.b.store(Area::Words, value, first, 8 * i32::from(slot));
        }
    }

    fn reserve(&mut self) {
        let tape @ [first, len] = [self.first, self.len];
        if !self.b.is_hot() {
            return Self::call_on_tape(self.b, helpers::FISPEL_RESERVE, 1, tape);
        }
        let (start, count, machine) = (self.b.read(first), self.b.read(len), self.b.machine());
        let (bytes, end) =
            (self.b.ins().ishl_imm_u(count, 3), self.b.load(I64, Area::Machine, machine, layout::TAPE_END));
        let address = self.b.ins().iadd(start, bytes);
        let has_room = self.b.ins().icmp(IntCC::NotEqual, address, end);
        let in_line = |b: &mut Builder<'_, '_>| {
            let zero = b.int(0);
            b.store(Area::Words, zero, address, 0);
            b.bump(len, 1);
        };
        self.b.usually(has_room, in_line, |b| Self::call_on_tape(b, helpers::FISPEL_RESERVE, 1, tape));
    }

    /// Frees the last slot in line, as a stack does, or one near the front, as a queue after a few variables does. The
    /// slots before that move up. Any other is left to the helper.
    fn free(&mut self, slot: u64) {
        let tape @ [first, len] = [self.first, self.len];
        let by_helper = |b: &mut Builder<'_, '_>| Self::call_on_tape(b, helpers::FISPEL_FREE, slot, tape);
        let count = self.b.read(len);
        if slot > MOST_MOVED || !self.b.is_hot() {
            let is_last = self.b.ins().icmp_imm_s(IntCC::Equal, count, slot.wrapping_add(1) as i64);
            return self.b.usually(is_last, |b| b.bump(len, -1), by_helper);
        }
        self.slot_address(slot);
        let (moves, done) = (self.b.create_block(), self.b.create_block());
        self.b.bump(len, -1);
        let is_last = self.b.ins().icmp_imm_s(IntCC::Equal, count, slot as i64 + 1);
        self.b.ins().brif(is_last, done, &[], moves, &[]);
        self.b.enter(moves);
        let start = self.b.read(first);
        for offset in (0..8 * slot as i32).step_by(8).rev() {
            let value = self.b.load(I64, Area::Words, start, offset);
            self.b.store(Area::Words, value, start, offset + 8);
        }
        self.b.bump(first, 8);
        self.b.ins().jump(done, &[]);
        self.b.enter(done);
    }

    fn slot_address(&mut self, slot: u64) -> Value {
        let (number, len) = (self.b.int(slot as i64), self.b.read(self.len));
        let is_missing = self.b.ins().icmp(IntCC::SignedLessThanOrEqual, len, number);
        self.b.fail_if(is_missing, helpers::FISPEL_MISSING_SLOT, &[number, len]);
        let first = self.b.read(self.first);
        self.b.ins().iadd_imm_s(first, slot.wrapping_mul(8) as i64)
    }

    /// The address of the next free entry in the ring buffer of return lines.
    fn top_of_ring(&mut self) -> Value {
        let (machine, height) = (self.b.machine(), self.b.read(self.height));
        let ring = self.b.load(I64, Area::Fixed, machine, layout::RETURNS_RING);
        let index = self.b.ins().band_imm_u(height, REMEMBERED as i64 - 1);
        let offset = self.b.ins().ishl_imm_u(index, 2);
        self.b.ins().iadd(ring, offset)
    }

    fn raise_peak(&mut self, above_height: u32) {
        let (height, peak) = (self.b.read(self.height), self.b.read(self.peak));
        let reached = self.b.ins().iadd_imm_u(height, i64::from(above_height));
        let (is_higher, mirror) = (self.b.ins().icmp(IntCC::UnsignedGreaterThan, reached, peak), self.peak);
        self.b.rarely(is_higher, |b| b.write(mirror, reached));
    }

    fn pop_return(&mut self) {
        let (height, peak) = (self.b.read(self.height), self.b.read(self.peak));
        let (below_peak, is_empty) =
            (self.b.ins().isub(peak, height), self.b.ins().icmp_imm_u(IntCC::Equal, height, 0));
        let is_forgotten =
            self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, below_peak, REMEMBERED as i64);
        self.b.fail_if(is_empty, helpers::FISPEL_NOTHING_REMEMBERED, &[]);
        self.b.fail_if(is_forgotten, helpers::FISPEL_NOTHING_REMEMBERED, &[]);
        self.b.bump(self.height, -1);
        let (address, flags) = (self.top_of_ring(), self.b.flags(Area::Words));
        let command = self.b.ins().uload32(flags, address, 0);
        self.b.set(TARGET, command);
    }
}
