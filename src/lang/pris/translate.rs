//! Pris's blocks as Cranelift IR.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use cranelift_module::FuncId;
use esojit_languages::pris::ir::{Analysis, Block, Exit, Instr, Operand, WHOLE_LIMIT};
use esojit_languages::pris::syntax::{Operator, Register};
use esojit_runtime::Stop;
use esojit_runtime::abi::{helpers, layout};
use esojit_runtime::pris::LINE_IS_OPEN;

use crate::codegen::{Area, Builder, Codegen, Convention, Part, Plan};

/// Each of Pris's two registers has a float variable and an integer one. The analysis knows which holds the
/// value.
const REGISTERS: &[Type] = &[F64, F64, I64, I64, I64, I64];
/// The command that a computed jump is going to.
const TARGET: usize = 4;
/// The focus. Compiled code knows it statically, and sets this only when it exits to the interpreter.
pub(super) const FOCUS: usize = 5;

pub(super) fn float_register(register: Register) -> usize {
    register as usize
}

pub(super) fn whole_register(register: Register) -> usize {
    2 + register as usize
}

impl Plan for Analysis {
    fn weight(&self) -> usize {
        self.graph.weight()
    }

    fn translate(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop> {
        let convention = Convention::root(REGISTERS);
        let main = codegen.declare("main", &convention.signature())?;
        codegen.define(main, convention, &self.graph, |b, mut part| {
            while let Some(node) = part.next_node(b) {
                let mut translator = Translator { b, analysis: self };
                for (instr, span) in &node.block.instrs {
                    translator.b.at(*span);
                    translator.instr(instr);
                }
                translator.exit(&node.block, &node.successors, &mut part);
            }
        })?;
        codegen.entry(main, |_| {})
    }
}

struct Translator<'a, 'f, 'm> {
    b: &'a mut Builder<'f, 'm>,
    analysis: &'a Analysis,
}

impl Translator<'_, '_, '_> {
    fn instr(&mut self, instr: &Instr) {
        match *instr {
            Instr::SetFloat(register, operand) => self.set_float(register, operand),
            Instr::SetWhole(register, integer) => self.b.set_int(whole_register(register), integer),
            Instr::Float(register, operator, left, right) => {
                let (left, right) = (self.float(left), self.float(right));
                let result = match operator {
                    Operator::Add => self.b.ins().fadd(left, right),
                    Operator::Multiply => self.b.ins().fmul(left, right),
                    Operator::Divide => self.b.ins().fdiv(left, right),
                    Operator::Subtract => self.b.ins().fsub(left, right),
                };
                self.b.set(float_register(register), result);
            }
            Instr::Whole(register, operator, left, right) => {
                let (left, right) = (self.truncated(left), self.truncated(right));
                let result = if operator == Operator::Add {
                    self.b.ins().iadd(left, right)
                } else {
                    self.b.ins().isub(left, right)
                };
                self.b.set(whole_register(register), result);
            }
            Instr::ReadUnit(register) => self.read(register, helpers::PRIS_READ_UNIT),
            Instr::ReadNumber(register) => self.read(register, helpers::PRIS_READ_NUMBER),
            Instr::AppendUnit(operand) => self.append_unit(operand),
            Instr::AppendNumber(operand @ Operand::Whole(_)) => {
                self.flush_surrogate();
                let integer = self.truncated(operand);
                self.b.set_trailer(LINE_IS_OPEN);
                self.b.call_io(helpers::WRITE_INTEGER, &[integer]);
            }
            Instr::AppendNumber(operand) => {
                let bits = self.bits(operand);
                self.b.call_io(helpers::PRIS_APPEND_NUMBER, &[bits]);
            }
            Instr::Text { ref bytes, leaves_line_open } => {
                self.flush_surrogate();
                self.b.set_trailer(if leaves_line_open { LINE_IS_OPEN } else { 0 });
                self.b.write_text(bytes);
            }
        }
    }

    fn exit<F>(&mut self, block: &Block, successors: &[usize], part: &mut Part<'_, F, Block>) {
        self.b.at(block.exit_span);
        match block.exit {
            Exit::Jump => part.jump(self.b, successors[0]),
            Exit::IsTrue(operand) => {
                let is_true = self.is_true(operand);
                part.branch(self.b, is_true, successors);
            }
            Exit::BecomesWhole(register) => {
                let (integer, bits) =
                    (self.truncated(Operand::Float(register)), self.bits(Operand::Float(register)));
                self.b.set(whole_register(register), integer);
                let round_trip = self.bits(Operand::Whole(register));
                let (is_exact, fits) =
                    (self.b.ins().icmp(IntCC::Equal, bits, round_trip), self.fits(integer));
                let is_whole = self.b.ins().band(is_exact, fits);
                part.branch(self.b, is_whole, successors);
            }
            Exit::StaysWhole(register) => {
                let integer = self.b.get(whole_register(register));
                let (fits, stays, converts) =
                    (self.fits(integer), part.block(self.b, successors[0]), self.b.cold_block());
                self.b.ins().brif(fits, stays, &[], converts, &[]);
                self.b.enter(converts);
                self.set_float(register, Operand::Whole(register));
                part.jump(self.b, successors[1]);
            }
            Exit::Computed(register) => {
                self.find_target(Operand::Float(register));
                part.jump(self.b, successors[0]);
            }
            Exit::Dispatch(dispatch, ref targets, focus) => {
                let target = self.b.get(TARGET);
                let blocks = Vec::from_iter(successors.iter().map(|&node| part.block(self.b, node)));
                self.b.dispatch(dispatch, target, targets.iter().copied().zip(blocks));
                self.resume(target, focus);
            }
            Exit::BadJump(target) => self.jump_outside(Operand::Constant(target)),
            Exit::End => self.b.finished(),
            Exit::Resume(command, focus) => {
                let command = self.b.int(command.into());
                self.resume(command, focus);
            }
        }
    }

    fn float(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Constant(constant) => self.b.ins().f64const(constant),
            Operand::Float(register) => self.b.get(float_register(register)),
            Operand::Whole(register) => {
                let integer = self.b.get(whole_register(register));
                self.b.ins().fcvt_from_sint(F64, integer)
            }
        }
    }

    /// The operand as an integer. The conversion saturates, because the plain one traps.
    fn truncated(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Constant(constant) => self.b.int(constant as i64),
            Operand::Whole(register) => self.b.get(whole_register(register)),
            Operand::Float(_) => {
                let float = self.float(operand);
                self.b.ins().fcvt_to_sint_sat(I64, float)
            }
        }
    }

    fn bits(&mut self, operand: Operand) -> Value {
        let float = self.float(operand);
        self.b.ins().bitcast(I64, MemFlagsData::new(), float)
    }

    fn set_float(&mut self, register: Register, operand: Operand) {
        let float = self.float(operand);
        self.b.set(float_register(register), float);
    }

    fn is_true(&mut self, operand: Operand) -> Value {
        if let Operand::Whole(_) = operand {
            return self.truncated(operand);
        }
        // Not "ordered and not equal", which Cranelift lacks on AArch64.
        let (float, zero) = (self.float(operand), self.b.ins().f64const(0.0));
        let size = self.b.ins().fabs(float);
        self.b.ins().fcmp(FloatCC::GreaterThan, size, zero)
    }

    fn fits(&mut self, integer: Value) -> Value {
        let shifted = self.b.ins().iadd_imm_s(integer, WHOLE_LIMIT);
        self.b.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, shifted, 2 * WHOLE_LIMIT)
    }

    fn read(&mut self, register: Register, helper: helpers::Helper) {
        self.b.call_io(helper, &[]);
        let number = self.b.result(F64);
        self.b.set(float_register(register), number);
    }

    fn surrogate_waits(&mut self) -> Value {
        let trailer = self.b.load(I64, Area::Run, self.b.run, layout::TRAILER);
        self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, trailer, LINE_IS_OPEN as i64)
    }

    fn flush_surrogate(&mut self) {
        if self.analysis.has_surrogates {
            let waits = self.surrogate_waits();
            self.b.rarely(waits, |b| b.call_io(helpers::PRIS_OPEN_LINE, &[]));
        }
    }

    fn append_unit(&mut self, operand: Operand) {
        let bits = self.bits(operand);
        let by_helper = |b: &mut Builder<'_, '_>| b.call_io(helpers::PRIS_APPEND_UNIT, &[bits]);
        if !self.b.is_hot() {
            return by_helper(self.b);
        }
        let (unit, waits) = (self.truncated(operand), self.surrogate_waits());
        let is_ascii = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, unit, 0x80);
        let is_simple = self.b.ins().band_not(is_ascii, waits);
        let in_line = |b: &mut Builder<'_, '_>| {
            b.set_trailer(LINE_IS_OPEN);
            b.write_word(unit, 1);
        };
        self.b.usually(is_simple, in_line, by_helper);
    }

    /// Sets [`TARGET`] to the command whose number is `operand`. If there is none, the program ends or fails.
    fn find_target(&mut self, operand: Operand) {
        let (float, command) = (self.float(operand), self.truncated(operand));
        let round_trip = self.b.ins().fcvt_from_sint(F64, command);
        let is_whole = self.b.ins().fcmp(FloatCC::Equal, float, round_trip);
        let exists =
            self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, command, self.analysis.command_count as i64);
        let (is_command, inside, outside) =
            (self.b.ins().band(is_whole, exists), self.b.create_block(), self.b.cold_block());
        self.b.ins().brif(is_command, inside, &[], outside, &[]);
        self.b.enter(outside);
        self.jump_outside(operand);
        self.b.enter(inside);
        self.b.set(TARGET, command);
    }

    fn jump_outside(&mut self, target: Operand) {
        let arguments = [self.bits(target), self.b.int(self.analysis.command_count as i64)];
        self.b.call(helpers::PRIS_JUMP_OUTSIDE, &arguments);
        self.b.finished();
    }

    fn resume(&mut self, command: Value, focus: Register) {
        self.b.set_int(FOCUS, focus as i64);
        self.b.resume(command);
    }
}
