//! The printed form of the instructions that the file's code compiles to, each with its fast path.
//!
//! Traces are not shown, since they are built from the values of a running program.

use std::io;

use esojit_runtime::{Limits, Run, Stop};

use super::syntax::{Script, SourceMap};
use super::value::{Chars, character, quoted};
use super::vm::{Action, FastPath, Instruction, Machine, Routine};
use crate::base::ir_text::{IrText, position};

pub(super) fn print(script: &Script, out: &mut IrText) -> Result<(), Stop> {
    Run::scope(&mut io::empty(), &[], Limits::default(), |run| {
        let machine = Machine::new(script, run)?;
        let mut routine = Routine::new(&machine.heap)?;
        routine.extend(&machine.code, &machine.heap)?;

        let source_map = SourceMap::of_file(script);
        out.section("step");
        for instruction in &routine.instructions {
            let at = instruction.at as usize;
            let place = position(&script.source, source_map.span(at..at + 1));
            let comment = match instruction.fast_path {
                FastPath::None => format!("{place}, no fast path"),
                fast_path => format!("{place}, fast path {fast_path:?}"),
            };
            out.instruction(action(instruction, &routine), &comment);
        }
        Ok(())
    })
}

fn action(&Instruction { action, operand, .. }: &Instruction, routine: &Routine) -> String {
    let as_character = || quoted(Chars::Wide(character(operand).as_slice()));
    match action {
        Action::Integer => format!("Push {operand}"),
        Action::Character => format!("Push {}", as_character()),
        Action::Constant => format!("Push {}", routine.constants[operand as usize].shown()),
        Action::Apply(operator) => format!("{operator:?}"),
        Action::ApplyTo(operator) => format!("{operator:?} {operand}"),
        Action::Misplaced => format!("Misplaced {}", as_character()),
        Action::OpenMap | Action::Argument | Action::CloseMap => format!("{action:?}"),
    }
}
