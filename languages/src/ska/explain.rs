//! Ska's operations in plain words.

use esojit_runtime::quote;
use esojit_runtime::ska::Name;

use super::Program;
use super::syntax::{Effect, Op, Operator, Side, Signs};
use crate::base::inspect::Explanation;

pub(super) fn explain(program: &Program) -> Vec<Explanation> {
    let (mut depth, mut lines) = (0, Vec::new());
    for (position, (&op, &span)) in program.code.ops.iter().zip(&program.code.spans).enumerate() {
        depth -= usize::from(matches!(op, Op::Repeat { .. } | Op::Return));
        let literal = |name: Option<Name>| Some(&program.literals[name? as usize][..]);
        let strings = program.outline().strings[position].map(literal);
        lines.extend(words(op, strings).map(|words| Explanation { span, depth, words }));
        depth += usize::from(matches!(op, Op::Loop | Op::Define(_)));
    }
    lines
}

/// What `op` does, given the contents of source and dest where those are known.
pub(super) fn words(op: Op, strings: [Option<&[u8]>; 2]) -> Option<String> {
    let [source, dest] = [(Side::Source, "the source string"), (Side::Dest, "the dest string")]
        .map(|(side, unknown)| strings[side as usize].map_or(unknown.to_owned(), quote));
    Some(match op {
        Op::Digits(digits) => {
            format!("append {:01$} to the counter's digits", digits.value, digits.count.into())
        }
        Op::ZeroCounter => "set the counter to 0".into(),
        Op::SwapIntegers => "swap the accumulator and the counter".into(),
        Op::Arithmetic(Operator::Add) => "add the counter to the accumulator".into(),
        Op::Arithmetic(Operator::Subtract) => "subtract the counter from the accumulator".into(),
        Op::Arithmetic(Operator::Multiply) => "multiply the accumulator by the counter".into(),
        Op::Arithmetic(Operator::Divide) => "divide the accumulator by the counter".into(),
        Op::Arithmetic(Operator::Remainder) => "set the accumulator to its remainder by the counter".into(),
        Op::Literal(Side::Source, _) => "set the source string".into(),
        Op::Literal(Side::Dest, _) => "set the dest string".into(),
        Op::SwapStrings => "swap the source and dest strings".into(),
        Op::Effect(effect) => effect_words(effect, &source, &dest),
        Op::If { signs, .. } => {
            format!("do the next operation only if the accumulator is {}", condition(signs))
        }
        Op::Loop => "start a loop".into(),
        Op::Repeat { .. } => "repeat the loop if the accumulator is not 0".into(),
        Op::Define(_) => format!("define the function named by {dest}"),
        Op::Return => "return from the function".into(),
        Op::Call => format!("call the function named by {source}"),
        Op::TailCall => format!("go on in the function named by {source}, as a tail call"),
        Op::Exit => "end the program".into(),
        Op::End => return None,
    })
}

fn condition(signs: Signs) -> &'static str {
    match signs {
        Signs::ZERO => "0",
        Signs::NEGATIVE => "below 0",
        Signs::POSITIVE => "above 0",
        Signs::NOT_NEGATIVE => "0 or more",
        Signs::NOT_POSITIVE => "0 or less",
        _ => "not 0",
    }
}

fn effect_words(effect: Effect, source: &str, dest: &str) -> String {
    match effect {
        Effect::Store => format!("store the accumulator under {dest}"),
        Effect::Load => format!("load the accumulator from under {source}"),
        Effect::Print => format!("print {source}"),
        Effect::PrintNumber => "print the accumulator".into(),
        Effect::Newline => "print a newline".into(),
        Effect::Append => format!("append {source} to the dest string"),
        Effect::GetByte => format!("set the accumulator to the byte of {source} at the counter"),
        Effect::SetByte => "set the dest string's byte at the counter to the accumulator".into(),
        Effect::Item | Effect::ItemOrEmpty => "set the dest string to the list's item at the counter".into(),
        Effect::SetItem => format!("set the list's item at the counter to {source}"),
        Effect::Length => "set the accumulator to the list's length".into(),
        Effect::SwapLists => "swap the list and the backup list".into(),
        Effect::AppendBackup => "append the backup list's items to the list".into(),
        Effect::ClearList => "empty the list".into(),
        Effect::Split => format!("set the list to {source} split at the pattern in {dest}"),
        Effect::Push => format!("append {source} to the list"),
        Effect::ReadByte => "read a byte into the accumulator, skipping white space".into(),
        Effect::ReadInteger => "read an integer into the accumulator".into(),
        Effect::ReadLine => "read the rest of the line into the dest string".into(),
    }
}
