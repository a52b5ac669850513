//! What `check` warns of in Ska.

use esojit_runtime::ska::Name;
use esojit_runtime::{Diagnostic, nearest, quote};
use foldhash::HashSet;

use super::Program;
use super::outline::Meaning;
use super::syntax::{Effect, Op, Side};
use crate::lang::common::Findings;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (code, outline) = (&program.code, program.outline());
    let string = |position: usize, side: Side| outline.strings[position][side as usize];
    let stores = (0..code.ops.len()).filter(|&position| code.ops[position] == Op::Effect(Effect::Store));
    // One computed key could be any key.
    let stored: Option<HashSet<Name>> = stores.map(|position| string(position, Side::Dest)).collect();

    let text = |name: Name| str::from_utf8(&program.literals[name as usize]).unwrap_or_default();
    let missing = |message: &str, name: Name, known: &mut dyn Iterator<Item = Name>| {
        Diagnostic::warning(format!("{message} {}", quote(text(name).as_bytes())))
            .suggest(nearest(text(name), known.map(text)))
    };
    let mut findings = Findings::default();
    for (position, &op) in code.ops.iter().enumerate() {
        let place = || program.source().place(code.spans[position]);
        match (op, string(position, Side::Source), &stored) {
            (Op::Effect(Effect::Load), Some(key), Some(stored)) if !stored.contains(&key) => {
                findings.add(|| {
                    missing("nothing is ever stored under the key", key, &mut stored.iter().copied())
                        .at(place())
                });
            }
            (Op::Call | Op::TailCall, Some(name), _) if outline.meaning(name) == Meaning::Never => {
                findings.add(|| {
                    missing("no function is ever defined with the name", name, &mut outline.function_names())
                        .at(place())
                });
            }
            (Op::If { otherwise, .. }, ..) if otherwise as usize == position + 1 => {
                findings
                    .add(|| Diagnostic::warning("this conditional has no operation after it").at(place()));
            }
            _ => {}
        }
    }
    findings.unreachable(program.source(), &code.spans, &reachable(program));
    findings.into_sorted()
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
