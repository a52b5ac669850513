//! FISPEL's commands in plain words.

use std::cmp::Ordering;

use super::syntax::{Command, Op, Prefix, Program};
use crate::base::inspect::Explanation;

pub(super) fn explain(program: &Program) -> Vec<Explanation> {
    let explain = |(&command, &span)| Explanation { span, depth: 0, words: describe(program, command) };
    program.commands.iter().zip(&program.spans).map(explain).collect()
}

pub(super) fn describe(program: &Program, Command { prefix, op }: Command) -> String {
    prefix.map_or(String::new(), condition) + &words(program, op)
}

fn condition(Prefix { flag, is_negated }: Prefix) -> String {
    let flag = match flag {
        Ordering::Equal => "equal (C)",
        Ordering::Less => "less (D)",
        Ordering::Greater => "greater (E)",
    };
    format!("{} {flag}, ", if is_negated { "unless" } else { "if" })
}

fn words(program: &Program, op: Op) -> String {
    let place = |target| program.line_of(target).map_or("the end".to_owned(), |line| format!("line {line}"));
    match op {
        Op::Reserve => "add a slot that holds 0 to the end of the tape".into(),
        Op::Free(slot) => format!("delete slot {slot}"),
        Op::Post(slot) => format!("store A in slot {slot}"),
        Op::Get(slot) => format!("load slot {slot} into A"),
        Op::Transfer(amount @ ..0) => format!("move {} from A to B", amount.unsigned_abs()),
        Op::Transfer(amount) => format!("move {amount} from B to A"),
        Op::Output => "print A as a byte".into(),
        Op::Input => "read a byte into A, or -1 at the end of the input".into(),
        Op::Return => "end the program".into(),
        Op::Compare(value) => format!("compare A with {value}"),
        Op::Gosub(target) => format!("go to {}, and remember this line", place(target)),
        Op::Goto(target) => {
            format!("go to {}, remembering nothing because `returnsub` is next", place(target))
        }
        Op::Returnsub => "go on after the newest remembered `gosub`".into(),
    }
}
