//! What `check` warns of in FISPEL.

use std::collections::BTreeMap;

use esojit_runtime::{Diagnostic, counted};

use super::analyze::analyze;
use super::calls::may_return;
use super::ir::Exit;
use super::syntax::{Op, Program};
use crate::analysis::Region;
use crate::common::Findings;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut findings = Findings::default();
    findings.unreachable(&program.source, &program.spans, &reachable(program));
    missing_slots(program, &mut findings);
    if !program.commands.iter().any(|command| matches!(command.op, Op::Gosub(_) | Op::Goto(_))) {
        for (_, &span) in
            program.commands.iter().zip(&program.spans).filter(|(command, _)| command.op == Op::Returnsub)
        {
            let warning = Diagnostic::warning("`returnsub` in a program with no `gosub`");
            findings.add(|| warning.at(program.source.place(span)).help("to end the program, use `return`"));
        }
    }
    unset_flags(program, &mut findings);
    findings.into_sorted()
}

/// Finds the prefixes that no `compare` can come before.
fn unset_flags(program: &Program, findings: &mut Findings) {
    let has_compare = program.commands.iter().any(|command| matches!(command.op, Op::Compare(_)));
    let is_target = |number: usize| {
        program.commands.iter().any(
            |command| matches!(command.op, Op::Gosub(target) | Op::Goto(target) if target as usize <= number),
        )
    };
    let opening = program.commands.iter().take_while(|command| {
        !has_compare || !matches!(command.op, Op::Compare(_) | Op::Gosub(_) | Op::Goto(_) | Op::Return)
    });
    let first = opening.enumerate().find_map(|(number, command)| Some((number, command.prefix?)));
    if let Some((number, prefix)) = first.filter(|&(number, _)| !has_compare || !is_target(number)) {
        findings.add(|| {
            Diagnostic::warning(format!(
                "this command {} runs",
                if prefix.is_negated { "always" } else { "never" }
            ))
            .at(program.source.place(program.spans[number]))
            .label("no `compare` comes before it, so every flag is false")
            .help("a prefix tests the last `compare`, not A itself")
        });
    }
}

fn reachable(program: &Program) -> Vec<bool> {
    let may_return = may_return(program);
    let (mut is_reached, mut pending) = (vec![false; program.commands.len()], vec![0]);
    while let Some(number) = pending.pop() {
        if is_reached.get_mut(number).is_none_or(|is_reached| std::mem::replace(is_reached, true)) {
            continue;
        }
        let command = program.commands[number];
        let goes_on = match command.op {
            Op::Return | Op::Returnsub => false,
            Op::Gosub(target) | Op::Goto(target) => {
                pending.push(target as usize);
                // The `returnsub` after a `Goto` never runs, but it counts as reached: it makes the `gosub` a tail
                // call.
                may_return[target as usize] || matches!(command.op, Op::Goto(_))
            }
            _ => true,
        };
        pending.extend((goes_on || command.prefix.is_some()).then_some(number + 1));
    }
    is_reached
}

/// Finds the commands whose slot is missing on every path to them.
fn missing_slots(program: &Program, findings: &mut Findings) {
    let Ok(analysis) = analyze(program, Region::WHOLE, 0, &|| Ok(())) else { return };
    let blocks = || analysis.graph.nodes.iter().map(|node| &node.block);
    let mut failing = BTreeMap::new();
    for block in blocks() {
        if let Exit::MissingSlot { slot, len } = block.exit {
            let longest = failing.get(&block.exit_span).map_or(len, |&(_, other)| len.max(other));
            failing.insert(block.exit_span, (slot, longest));
        }
    }
    for (_, span) in blocks().flat_map(|block| &block.instrs).filter(|(instr, _)| instr.uses_a_slot()) {
        failing.remove(span);
    }
    for (span, (slot, len)) in failing {
        findings.add(|| {
            Diagnostic::warning(format!("slot {slot} cannot exist here"))
                .at(program.source.place(span))
                .label(format!("the tape has at most {}", counted(len, "slot")))
                .help("slots are numbered from 0, and `reserve` adds one")
        });
    }
}
