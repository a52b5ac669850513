//! What `check` warns of in Pris.

use esojit_runtime::pris::{format_number, jump_target};
use esojit_runtime::{Diagnostic, Severity, Span};

use super::analyze::{Start, analyze};
use super::ir::Exit;
use super::syntax::{Command, Program};
use super::{explain, parse};
use crate::analysis::Region;
use crate::common::Findings;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut findings = Findings::default();
    for (&command, &span) in program.commands.iter().zip(&program.spans) {
        let (spelling, place) = (program.source.slice(span), program.source.place(span));
        if touches_prose(program.source.text(), span) {
            findings.add(|| {
                Diagnostic::warning(format!("`{spelling}` looks like part of a comment, but it is a command"))
                    .at(place)
                    .label(explain::words(command))
                    .help("keep round and curly brackets out of comments")
            });
        } else if command == Command::Unknown {
            let mode = format_number(parse::mode(spelling.as_bytes()));
            findings.add(|| {
                Diagnostic::warning(format!("unknown mode {mode}"))
                    .at(place)
                    .label("this does nothing")
                    .note("`}` has the modes 1 to 14")
            });
        }
    }
    follow_jumps(program, &mut findings);
    findings.into_sorted()
}

/// Whether the command touches a word, as a bracket in prose would: `(like this)`, `f(x`, `:)`.
fn touches_prose(text: &str, span: Span) -> bool {
    let (before, after) =
        (text[..span.start as usize].chars().next_back(), text[span.end as usize..].chars().next());
    let is_one_opener = matches!(&text[span.range()], "(" | "{");
    let is_one_closer = matches!(&text[span.range()], ")" | "}");
    is_one_opener && after.is_some_and(char::is_alphanumeric)
        || is_one_closer && before.is_some_and(|c| c.is_alphanumeric() || ".:;!?".contains(c))
}

fn follow_jumps(program: &Program, findings: &mut Findings) {
    let Ok(analysis) = analyze(program, Region::WHOLE, Start::OF_PROGRAM, &|| Ok(())) else { return };
    let mut is_reached = vec![false; program.commands.len()];
    let mut bad_jumps = Vec::new();
    for block in analysis.graph.nodes.iter().map(|node| &node.block) {
        block.commands.clone().for_each(|command| is_reached[command as usize] = true);
        if let Exit::BadJump(target) = block.exit {
            bad_jumps.push((block.exit_span, target));
        }
    }
    bad_jumps.dedup_by_key(|&mut (span, _)| span);
    for (span, target) in bad_jumps {
        if let Err(stop) = jump_target(target, program.commands.len()) {
            findings.add(|| {
                Diagnostic { severity: Severity::Warning, ..stop.diagnostic().clone() }
                    .at(program.source.place(span))
            });
        }
    }
    findings.unreachable(&program.source, &program.spans, &is_reached);
}
