//! Finds Pris's commands among the comments. Every text is a program.

use std::sync::Arc;

use esojit_runtime::{Source, Span};

use super::syntax::{Command, Operator, Program, Register};

pub(super) fn parse(source: &Arc<Source>) -> Program {
    let text = source.text().as_bytes();
    let (mut commands, mut spans, mut at) = (Vec::new(), Vec::new(), source.program_start());
    while let Some(gap) = text[at..].iter().position(|byte| b"(){}".contains(byte)) {
        let (start, bracket) = (at + gap, text[at + gap]);
        at = start + text[start..].iter().take_while(|byte| [bracket, b'[', b']'].contains(byte)).count();
        commands.push(command(bracket, mode(&text[start..at])));
        spans.push(Span::new(start, at));
    }
    Program { source: Arc::clone(source), commands, spans }
}

/// The mode of the command with this spelling. It is at least 1.
pub(super) fn mode(spelling: &[u8]) -> f64 {
    spelling.iter().fold(0.0, |mode, character| match character {
        b']' => 2.0 * mode + 1.0,
        b'[' => 2.0 * mode - 1.0,
        _ => mode + 1.0,
    })
}

pub(super) fn command(bracket: u8, mode: f64) -> Command {
    match (bracket, mode as u8) {
        (b'(', _) => Command::AddToFocused(mode),
        (b')', _) => Command::AddToUnfocused(mode),
        (b'{', _) => Command::Focus(if mode % 2.0 == 1.0 { Register::Right } else { Register::Left }),
        (_, 1) => Command::ReadUnit,
        (_, 2) => Command::ReadNumber,
        (_, 3) => Command::AppendUnit,
        (_, 4) => Command::AppendNumber,
        (_, 5) => Command::SkipIfTrue,
        (_, 6) => Command::Jump,
        (_, 7) => Command::JumpIfTrue,
        (_, 8) => Command::Combine(Operator::Add),
        (_, 9) => Command::Combine(Operator::Multiply),
        (_, 10) => Command::Combine(Operator::Divide),
        (_, 11) => Command::Combine(Operator::Subtract),
        (_, 12) => Command::AddToFocused(1.0),
        (_, 13) => Command::AddToFocused(-1.0),
        (_, 14) => Command::EndLine,
        _ => Command::Unknown,
    }
}
