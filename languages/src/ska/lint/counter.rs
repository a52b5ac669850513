//! Mistakes with the counter: dividing while it is 0, and digits that pile up in it.

use esojit_runtime::Diagnostic;

use super::place;
use crate::common::Findings;
use crate::ska::Program;
use crate::ska::syntax::{Op, Operator};

pub(super) fn check(program: &Program, findings: &mut Findings) {
    divisions(program, findings);
    growing_numbers(program, findings);
}

/// Follows whether the counter is 0 through straight code.
fn divisions(program: &Program, findings: &mut Findings) {
    let (mut is_zero, mut outside) = (true, Vec::new());
    for (position, &op) in program.code.ops.iter().enumerate() {
        is_zero &= !program.outline().is_join[position];
        match op {
            Op::ZeroCounter => is_zero = true,
            Op::Digits(digits) => is_zero &= digits.value == 0,
            Op::SwapIntegers | Op::Call | Op::TailCall => is_zero = false,
            Op::Define(_) => outside.push(std::mem::take(&mut is_zero)),
            Op::Return => is_zero = outside.pop().unwrap_or_default(),
            Op::Arithmetic(Operator::Divide | Operator::Remainder) if is_zero => findings.add(|| {
                let letter = program.source().slice(program.code.spans[position]);
                Diagnostic::warning("this always divides by zero")
                    .at(place(program, position))
                    .label("the counter is 0 here")
                    .help(format!("put the divisor in the counter first, as in `z2{letter}`"))
            }),
            _ => {}
        }
    }
}

/// Finds the innermost loops that have a number, and nothing that could reset the counter.
fn growing_numbers(program: &Program, findings: &mut Findings) {
    // `None` once the current loop cannot qualify. Otherwise, its first number if it has had one.
    let mut number: Option<Option<usize>> = None;
    for (position, &op) in program.code.ops.iter().enumerate() {
        match op {
            Op::Loop => number = Some(None),
            // Zeros alone are a way to multiply by ten.
            Op::Digits(digits) if digits.value != 0 => number = number.map(|first| first.or(Some(position))),
            Op::ZeroCounter | Op::SwapIntegers | Op::Call | Op::TailCall | Op::Define(_) | Op::Exit => {
                number = None
            }
            Op::Repeat { .. } if let Some(first) = number.take().flatten() => findings.add(|| {
                Diagnostic::warning("this number is longer on each turn of the loop")
                    .at(place(program, first))
                    .label("a digit is appended to what the counter holds")
                    .help("put a `z` before it")
            }),
            _ => {}
        }
    }
}
