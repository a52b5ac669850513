//! The printed form of Pris's analysed graph. `left.i` is a register held as an integer, and `left.f` the
//! same register held as a float.

use esojit_runtime::pris::format_number;
use esojit_runtime::{Source, quote};

use super::ir::{Exit, Facts, Graph, Instr, Operand};
use super::syntax::{Operator, Register};
use crate::base::ir_text::{IrText, position};

pub(super) fn print(graph: &Graph, source: &Source, out: &mut IrText) {
    graph.print(out, "function main", source, |out, node| {
        if node.facts != [None; 2] {
            out.instruction(format_args!("known {}", constants(&node.facts)), "");
        }
        for (instr, span) in &node.block.instrs {
            out.instruction(instruction(instr), &position(source, *span));
        }
        exit(&node.block.exit)
    });
}

fn constants(facts: &Facts) -> String {
    let known = Register::BOTH.into_iter().zip(*facts).filter_map(|(register, bits)| {
        Some(format!("{} = {}", name(register), format_number(f64::from_bits(bits?))))
    });
    Vec::from_iter(known).join(", ")
}

fn instruction(instr: &Instr) -> String {
    let arithmetic = |operator, left, right| {
        let symbol = match operator {
            Operator::Add => '+',
            Operator::Multiply => '*',
            Operator::Divide => '/',
            Operator::Subtract => '-',
        };
        format!("{} {symbol} {}", operand(left), operand(right))
    };
    match *instr {
        Instr::SetFloat(register, value) => format!("{}.f = {}", name(register), operand(value)),
        Instr::SetWhole(register, integer) => format!("{}.i = {integer}", name(register)),
        Instr::Float(register, operator, left, right) => {
            format!("{}.f = {}", name(register), arithmetic(operator, left, right))
        }
        Instr::Whole(register, operator, left, right) => {
            format!("{}.i = {}", name(register), arithmetic(operator, left, right))
        }
        Instr::ReadUnit(register) => format!("{}.f = read_unit", name(register)),
        Instr::ReadNumber(register) => format!("{}.f = read_number", name(register)),
        Instr::AppendUnit(value) => format!("append_unit {}", operand(value)),
        Instr::AppendNumber(value) => format!("append_number {}", operand(value)),
        Instr::Text { ref bytes, .. } => format!("append_text {}", quote(bytes)),
    }
}

fn exit(exit: &Exit) -> String {
    match *exit {
        Exit::Jump => "jump".to_owned(),
        Exit::IsTrue(value) => format!("if {}", operand(value)),
        Exit::BecomesWhole(register) => format!("if {0}.f converts to {0}.i", name(register)),
        Exit::StaysWhole(register) => format!("if {}.i is in range", name(register)),
        Exit::Computed(register) => format!("target = {}.f", name(register)),
        Exit::Dispatch(_, ref targets, _) => format!("switch target {targets:?}"),
        Exit::BadJump(target) => format!("fail to jump to {}", format_number(target)),
        Exit::End => "end".to_owned(),
        Exit::Resume(command, _) => format!("resume the interpreter at {command}"),
    }
}

fn operand(operand: Operand) -> String {
    match operand {
        Operand::Constant(constant) => format_number(constant),
        Operand::Whole(register) => format!("{}.i", name(register)),
        Operand::Float(register) => format!("{}.f", name(register)),
    }
}

fn name(register: Register) -> String {
    register.name().to_lowercase()
}
