//! Pris's commands in plain words, with the numbers that jumps need.

use esojit_runtime::pris::format_number;

use super::parse;
use super::syntax::{Command, Operator, Program};
use crate::base::inspect::Explanation;

pub(super) fn explain(program: &Program) -> Vec<Explanation> {
    let explain = |(number, &span)| Explanation { span, depth: 0, words: describe(program, number) };
    program.spans.iter().enumerate().map(explain).collect()
}

pub(super) fn describe(program: &Program, number: usize) -> String {
    let mode = format_number(parse::mode(program.source.slice(program.spans[number]).as_bytes()));
    format!("command {number}, mode {mode}: {}", words(program.commands[number]))
}

pub(super) fn words(command: Command) -> String {
    let fixed = match command {
        Command::AddToFocused(-1.0) => "subtract 1 from the focused register",
        Command::AddToFocused(amount) => {
            return format!("add {} to the focused register", format_number(amount));
        }
        Command::AddToUnfocused(amount) => {
            return format!("add {} to the unfocused register", format_number(amount));
        }
        Command::Focus(register) => return format!("focus {}", register.name()),
        Command::ReadUnit => "read a line, and put its first character's code in the focused register",
        Command::ReadNumber => "read a line as a number into the focused register",
        Command::AppendUnit => "append the focused register to the buffer as a character",
        Command::AppendNumber => "append the focused register to the buffer as a number",
        Command::SkipIfTrue => "skip the next command if the focused register is true",
        Command::Jump => "jump to the command in the unfocused register",
        Command::JumpIfTrue => "jump to the command in the unfocused register if the focused one is true",
        Command::Combine(Operator::Add) => "add the unfocused register to the focused one",
        Command::Combine(Operator::Multiply) => "multiply the focused register by the unfocused one",
        Command::Combine(Operator::Divide) => "divide the focused register by the unfocused one",
        Command::Combine(Operator::Subtract) => "subtract the unfocused register from the focused one",
        Command::EndLine => "print the buffer and a newline",
        Command::Unknown => "do nothing",
    };
    fixed.to_owned()
}
