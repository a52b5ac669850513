//! Turns copies into moves, where the program cannot read the original again.
//!
//! A variable in a register gives up its list at its last use, if nothing else is looking at that list. Any variable
//! gives it up if the next statement overwrites it. Either way the VM still copies a list that is pinned.

use foldhash::{HashMap, HashSet};

use super::Compiler;
use crate::base::CompactSort;
use crate::nibi::bytecode::{Code, FlowGraph, Op, Operand, Reg, Transfer};
use crate::nibi::resolve::{Expr, Kind, TOP_SCOPE, VariableId};

/// An instruction that copies a variable or passes it to a function.
struct Candidate {
    /// The header of its function.
    header: u32,
    op: u32,
    variable: VariableId,
    register: Reg,
    /// Where the arguments of the outermost call around it start. Those may hold the variable's list by value.
    arguments_from: Option<u32>,
}

#[derive(Default)]
pub(super) struct Moves {
    candidates: Vec<Candidate>,
    /// The variables that may not own their list, or that a reference may lead into without pinning it.
    immovable: HashSet<VariableId>,
}

impl Compiler<'_> {
    /// Notes that the instruction `op` could move out of `register`, if it turns out to be a variable's last use.
    pub(super) fn note_use(&mut self, op: u32, register: Reg) {
        let variable = self.frame.variables.get(register.index()).copied().flatten();
        if let Some(moves) = &mut self.moves
            && let Some(variable) = variable.filter(|&id| self.scopes.variables[id].scope != TOP_SCOPE)
        {
            let (header, arguments_from) = (self.frame.header, self.frame.arguments_from);
            moves.candidates.push(Candidate { header, op, variable, register, arguments_from });
        }
    }

    pub(super) fn forbid_moves(&mut self, variables: &[VariableId]) {
        self.moves.iter_mut().for_each(|moves| moves.immovable.extend(variables));
    }

    /// Whether `step` copies a variable that `next` overwrites, with no way to fail or to look in between.
    pub(super) fn is_overwritten(&self, step: &Expr, next: &Expr) -> bool {
        let sure = |expr: &Expr| {
            let mention = &self.scopes.uses[expr.name()?];
            mention.is_sure.then(|| mention.candidates[0])
        };
        let Kind::Set(overwriting) = &next.kind else { return false };
        let is_literal = matches!(overwriting[1].kind, Kind::Nil | Kind::Number(_) | Kind::Constant(_));
        let source = match &step.kind {
            Kind::Bind(_, value) => value,
            Kind::Set(operands) if sure(&operands[0]).is_some() => &operands[1],
            // The list may be the source under another name, and then must not be read again.
            Kind::Push(_, operands) if sure(&operands[1]).is_some() && is_literal => &operands[0],
            _ => return false,
        };
        self.moves.is_some()
            && sure(source).is_some_and(|source| sure(&overwriting[0]) == Some(source))
            && (is_literal || sure(&overwriting[1]).is_some())
    }

    /// Makes a move of the copy among the instructions from `start` on.
    pub(super) fn steal_from(&mut self, start: u32) {
        let copies = self.code.ops[start as usize..].iter_mut().filter_map(copy_of);
        copies.for_each(|(transfer, _)| *transfer = Transfer::Steal);
    }
}

impl Moves {
    /// Makes the moves, once all the code has been written.
    pub fn apply(mut self, code: &mut Code) {
        self.candidates.retain(|candidate| !self.immovable.contains(&candidate.variable));
        self.candidates.compact_sort_by_key(|candidate| candidate.header);
        for candidates in self.candidates.chunk_by(|a, b| a.header == b.header) {
            let flow = FlowGraph::new(code, candidates[0].header);
            let mut ops = Vec::from_iter(code.own_ops(flow.range.clone())).into_iter().peekable();
            let mut last_mentions = HashMap::default();
            for &Candidate { op, register, arguments_from, .. } in candidates {
                while let Some(earlier) = ops.next_if(|&earlier| earlier < op) {
                    for operand in code.resolved_operands(code.ops[earlier as usize]) {
                        if let Operand::Register(mentioned) | Operand::Through(mentioned) = operand {
                            last_mentions.insert(mentioned.index(), earlier);
                        }
                    }
                }
                let mention = last_mentions.get(&register.index());
                let is_lent = arguments_from.zip(mention).is_some_and(|(start, &mention)| mention >= start);
                if !is_lent && !flow.is_live(op + 1, register.index()) {
                    make_move(&mut code.ops[op as usize]);
                }
            }
        }
    }
}

/// If `op` copies a register: its transfer, and that register. A list that is copied into itself does not count.
pub(super) fn copy_of(op: &mut Op) -> Option<(&mut Transfer, Reg)> {
    let (transfer, src) = match op {
        Op::Push { list, src, .. } | Op::SetAt { list, src, .. } if list == src => return None,
        Op::Move { transfer, src, .. }
        | Op::Push { transfer, src, .. }
        | Op::SetAt { transfer, src, .. }
        | Op::SetGlobal { transfer, src, .. }
        | Op::SetScoped { transfer, src, .. } => (transfer, *src),
        _ => return None,
    };
    (*transfer == Transfer::Copy).then_some((transfer, src))
}

fn make_move(op: &mut Op) {
    if let Op::Share { dst, src } | Op::Lend { dst, src } = *op {
        *op = Op::Alias { dst, src };
    } else if let Some((transfer, _)) = copy_of(op) {
        *transfer = Transfer::Take;
    }
}
