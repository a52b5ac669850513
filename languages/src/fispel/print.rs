//! The printed form of FISPEL's analysed graph. `slot0` is a slot that is a register, and `tape[0]` one in memory.

use std::cmp::Ordering;

use esojit_runtime::{Source, quote};

use super::ir::{Exit, Graph, Instr, Pure, Test};
use crate::base::ir_text::{IrText, position};

pub(super) fn print(graph: &Graph, source: &Source, out: &mut IrText) {
    graph.print(out, "function main", source, |out, node| {
        for (instr, span) in &node.block.instrs {
            out.instruction(instruction(instr), &position(source, *span));
        }
        exit(&node.block.exit)
    });
}

fn instruction(instr: &Instr) -> String {
    match *instr {
        Instr::SetA(value) => format!("a = {value}"),
        Instr::Pure(pure, None) => assignment(pure),
        Instr::Pure(pure, Some(test)) => format!("when {}: {}", condition(test), assignment(pure)),
        Instr::ReserveRegister(slot) => format!("slot{slot} = 0"),
        Instr::FreeRegister { slot, len } => format!("free slot{slot} of {len}"),
        Instr::Spill(len) => format!("spill {len} slots to the tape"),
        Instr::Reserve => "reserve".to_owned(),
        Instr::Free(slot) => format!("free tape[{slot}]"),
        Instr::Get(slot) => format!("a = tape[{slot}]"),
        Instr::Post(slot) => format!("tape[{slot}] = a"),
        Instr::Output => "output a".to_owned(),
        Instr::Text(ref bytes) => format!("output {}", quote(bytes)),
        Instr::Input => "a = input".to_owned(),
        Instr::Remember(command) => format!("remember command {command}"),
        Instr::Overflow(depth) => format!("make room for {depth} return lines"),
    }
}

fn assignment(pure: Pure) -> String {
    match pure {
        Pure::Add(amount) => format!("a += {amount}"),
        Pure::Compare(value) => format!("compare a, {value}"),
        Pure::Get(slot) => format!("a = slot{slot}"),
        Pure::Post(slot) => format!("slot{slot} = a"),
    }
}

fn condition(Test { prefix, .. }: Test) -> String {
    let flag = match prefix.flag {
        Ordering::Equal => "equal",
        Ordering::Less => "less",
        Ordering::Greater => "greater",
    };
    format!("{}{flag}", if prefix.is_negated { "not " } else { "" })
}

fn exit(exit: &Exit) -> String {
    match *exit {
        Exit::Jump => "jump".to_owned(),
        Exit::Branch(test) => format!("if {}", condition(test)),
        Exit::Return => "target = the newest return line".to_owned(),
        Exit::Dispatch(_, ref targets) => format!("switch target {targets:?}"),
        Exit::MissingSlot { slot, len } => format!("fail for slot {slot} of {len}"),
        Exit::End => "end".to_owned(),
        Exit::Resume(command) => format!("resume the interpreter at {command}"),
    }
}
