//! Simplifies a listing's jumps as Cranelift's assembler does, since its printout is made before that.

use std::collections::{HashMap, HashSet};

use super::assembly::{Line, rename, words};

/// The one block that is fallen into, from the prologue.
const ENTRY: &str = "block0";

/// Conditional branches of all three architectures, in pairs with opposite conditions.
const OPPOSITES: &str = "jz jnz jb jnb jbe jnbe jl jnl jle jnle js jns jo jno jp jnp \
    b.eq b.ne b.lo b.hs b.ls b.hi b.lt b.ge b.le b.gt b.mi b.pl b.vs b.vc cbz cbnz tbz tbnz \
    beq bne blt bge ble bgt bltu bgeu bleu bgtu";

pub(super) fn simplify(mut lines: Vec<Line>) -> Vec<Line> {
    // The printout of a jump table on x86-64 does not name its targets, so any block may be one.
    let hides_targets = |line: &Line| matches!(line, Line::Instruction(text) if text.starts_with("br_table") && !text.contains("block"));
    let keeps_labels = lines.iter().any(hides_targets);
    if !keeps_labels {
        let ends = thread_jumps(&mut lines);
        rename(&mut lines, &ends);
    }
    let mut lines = drop_fallthroughs(lines);
    if !keeps_labels {
        let named: HashSet<_> = lines.iter().flat_map(targets).map(str::to_owned).collect();
        lines.retain(|line| !matches!(line, Line::Label { name, .. } if !named.contains(name)));
    }
    drop_repeated_operations(&mut lines);
    mark_loops(&mut lines);
    lines
}

/// The labels that `line` may go to.
fn targets(line: &Line) -> impl Iterator<Item = &str> {
    let text = if let Line::Instruction(text) | Line::Jump(_, text) = line { text } else { "" };
    words(text).filter(|word| word.starts_with("block"))
}

/// Removes the blocks that only jump, and returns where each of their labels leads.
fn thread_jumps(lines: &mut Vec<Line>) -> HashMap<String, String> {
    fn end_of<'a>(mut label: &'a String, targets: &'a HashMap<String, String>) -> &'a String {
        while let Some(next) = targets.get(label) {
            label = next;
        }
        label
    }
    let (mut targets, mut kept) = (HashMap::new(), Vec::new());
    for line in lines.drain(..) {
        // One block of a loop of jumps has to stay.
        if let (Line::Jump(_, target), [.., Line::Label { name, .. }]) = (&line, &kept[..])
            && name != ENTRY
            && end_of(target, &targets) != name
        {
            targets.insert(name.clone(), target.clone());
            kept.pop();
        } else {
            kept.push(line);
        }
    }
    *lines = kept;
    targets.keys().map(|label| (label.clone(), end_of(label, &targets).clone())).collect()
}

/// Removes each jump to the next line, and makes one branch of a branch over a jump.
fn drop_fallthroughs(lines: Vec<Line>) -> Vec<Line> {
    let mut kept = Vec::new();
    for line in lines {
        if let Line::Label { name: next, .. } = &line {
            match &mut kept[..] {
                [.., Line::Jump(_, target)] if target == next => drop(kept.pop()),
                [.., Line::Instruction(branch), Line::Jump(_, target)] => {
                    if let Some(opposite) = branch.strip_suffix(next.as_str()).and_then(invert) {
                        *branch = opposite + target;
                        kept.pop();
                    }
                }
                _ => {}
            }
        }
        kept.push(line);
    }
    kept
}

/// The opposite of a conditional branch that lacks its target.
fn invert(branch: &str) -> Option<String> {
    let (mnemonic, operands) = branch.split_once(' ')?;
    let index = OPPOSITES.split_whitespace().position(|known| known == mnemonic)?;
    Some(format!("{:7} {}", OPPOSITES.split_whitespace().nth(index ^ 1)?, operands.trim_start()))
}

/// Where a label has gone, one operation may follow itself.
fn drop_repeated_operations(lines: &mut Vec<Line>) {
    let mut current = None;
    lines.retain(|line| match *line {
        Line::Operation(offset) => current.replace(offset) != Some(offset),
        Line::Label { .. } => {
            current = None;
            true
        }
        _ => true,
    });
}

/// Marks each label that a later line goes back to. Cold blocks come last, so their returns are no loops.
fn mark_loops(lines: &mut [Line]) {
    let is_cold = |line: &Line| matches!(line, Line::Label { is_cold: true, .. });
    let hot = lines.iter().position(is_cold).unwrap_or(lines.len());
    let mut later = HashSet::new();
    for line in lines[..hot].iter_mut().rev() {
        match line {
            Line::Label { name, is_loop, .. } => *is_loop = later.contains(name.as_str()),
            _ => later.extend(targets(line).map(str::to_owned)),
        }
    }
}
