//! What `check` warns of in Ska. Each check is one pass over the operations, so that an editor can wait for it.

mod counter;
mod names;

use esojit_runtime::{Diagnostic, Place};

use super::Program;
use super::syntax::Op;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut findings = names::check(program);
    counter::check(program, &mut findings);
    for (position, &op) in program.code.ops.iter().enumerate() {
        if matches!(op, Op::If { otherwise, .. } if otherwise as usize == position + 1) {
            findings.add(|| {
                Diagnostic::warning("this conditional has no operation after it").at(place(program, position))
            });
        }
    }
    findings.unreachable(program.source(), &program.code.spans, &reachable(program));
    findings.into_sorted()
}

fn place(program: &Program, position: usize) -> Place {
    program.source().place(program.code.spans[position])
}

/// Only `@` can cut code off. Closing brackets count as reached, since they cannot be left out.
fn reachable(program: &Program) -> Vec<bool> {
    let code = &program.code;
    let mut is_reached = vec![false; code.ops.len() + 1];
    is_reached[0] = true;
    for (position, &op) in code.ops.iter().enumerate() {
        let here = is_reached[position];
        match op {
            Op::If { otherwise, .. } => is_reached[otherwise as usize] |= here,
            Op::Define(function) => is_reached[code.functions[function as usize].end as usize + 1] |= here,
            _ => {}
        }
        is_reached[position + 1] |= here && !matches!(op, Op::Exit | Op::Return);
    }
    let is_needed = |op: &Op| matches!(op, Op::Repeat { .. } | Op::Return | Op::End);
    code.ops.iter().zip(is_reached).map(|(op, is_reached)| is_reached || is_needed(op)).collect()
}
