//! Every way that a string can travel in the two registers, through loops and calls.

use foldhash::HashMap;

use super::registers::trace;
use crate::ska::syntax::{Code, Effect, Op, Side};

/// The ways into and out of functions. They keep the graph linear in the size of the code.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Hub {
    /// Between the calls and the functions that have this name.
    Named(Vec<u8>),
    /// Between the calls whose name is known and the functions whose name is not.
    UnknownFunction,
    /// Between the calls whose name is not known and all functions.
    UnknownCall,
}

/// What may have been done to a string. Bit `n` says that byte `n` may have been set.
type Changes = u64;

/// The string may have grown, or changed in a byte that has no bit.
const EDITED: Changes = 1 << 63;

/// A way for a string to equal some name.
pub(super) enum Match {
    /// The literal at this position is the name.
    Literal(usize),
    /// The string that is set at this position may be, or be changed into, the name.
    Computed(usize),
}

/// The first nodes are the operations, and the rest are hubs.
pub(super) struct StringPaths<'a> {
    ops: &'a [Op],
    literals: &'a [Vec<u8>],
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
    /// Before each operation, if it is known.
    counters: Vec<Option<i64>>,
    /// By position, what each `e` appends, if that is known.
    suffixes: HashMap<usize, Vec<u8>>,
}

/// The register in which an operation takes a key, or else a function's name.
pub(super) fn name_register(op: Op, of_function: bool) -> Option<Side> {
    match (op, of_function) {
        (Op::Effect(Effect::Store), false) | (Op::Define(_), true) => Some(Side::Dest),
        (Op::Effect(Effect::Load), false) | (Op::Call | Op::TailCall, true) => Some(Side::Source),
        _ => None,
    }
}

fn other(side: Side) -> Side {
    Side::BOTH[1 - side as usize]
}

impl<'a> StringPaths<'a> {
    pub fn new(code: &'a Code, literals: &'a [Vec<u8>]) -> Self {
        let (mut edges, mut counters, mut hubs) = (Vec::new(), Vec::new(), HashMap::default());
        let mut suffixes = HashMap::default();
        trace(code, literals, |position, registers| {
            counters.push(registers.known.counter);
            if code.ops[position] == Op::Effect(Effect::Append) {
                suffixes
                    .extend(registers.known.strings[Side::Source as usize].clone().map(|it| (position, it)));
            }
            let name = |side: Side| registers.known.strings[side as usize].clone().map(Hub::Named);
            // The way in. The way out is the next node.
            let mut node = |hub| {
                let next = code.ops.len() + 2 * hubs.len();
                *hubs.entry(hub).or_insert(next)
            };
            match code.ops[position] {
                Op::If { otherwise: target, .. } | Op::Repeat { start: target } => {
                    edges.extend([(position, position + 1), (position, target as usize)])
                }
                Op::Define(function) => {
                    let end = code.functions[function as usize].end as usize;
                    edges.push((position, end + 1));
                    for hub in
                        [name(Side::Dest).unwrap_or(Hub::UnknownFunction), Hub::UnknownCall].map(&mut node)
                    {
                        edges.extend([(hub, position + 1), (end, hub + 1)]);
                    }
                }
                Op::Call | Op::TailCall => {
                    let ways = name(Side::Source)
                        .map_or(vec![Hub::UnknownCall], |it| vec![it, Hub::UnknownFunction]);
                    edges.extend(
                        ways.into_iter().map(node).flat_map(|hub| [(position, hub), (hub + 1, position + 1)]),
                    );
                }
                Op::Return | Op::Exit | Op::End => {}
                _ => edges.push((position, position + 1)),
            }
            true
        });
        let mut successors = vec![Vec::new(); code.ops.len() + 2 * hubs.len()];
        let mut predecessors = successors.clone();
        for (from, to) in edges {
            successors[from].push(to);
            predecessors[to].push(from);
        }
        Self { ops: &code.ops, literals, successors, predecessors, counters, suffixes }
    }

    /// Every way for a key, or else a function's name, to be `name`. It goes back from the operations that take one.
    pub fn matches(&self, name: &[u8], of_function: bool) -> Vec<Match> {
        let takers = self
            .ops
            .iter()
            .enumerate()
            .filter_map(|(at, &op)| Some((at, name_register(op, of_function)?, 0)));
        let (mut pending, mut found) = (Vec::from_iter(takers), Vec::new());
        let mut seen = vec![[None::<Changes>; 2]; self.successors.len()];
        while let Some((node, side, changes)) = pending.pop() {
            let known = &mut seen[node][side as usize];
            let changes = changes | known.unwrap_or(0);
            if known.replace(changes) == Some(changes) {
                continue;
            }
            if node == 0 && could_become(b"", changes, name) {
                found.push(Match::Computed(0));
            }
            for &from in &self.predecessors[node] {
                match (self.ops.get(from), side) {
                    (Some(&Op::Literal(set, literal)), _) if set == side => {
                        let kind = if changes == 0 { Match::Literal } else { Match::Computed };
                        found.extend(
                            could_become(&self.literals[literal as usize], changes, name).then(|| kind(from)),
                        );
                    }
                    (Some(Op::SwapStrings), _) => pending.push((from, other(side), changes)),
                    (Some(Op::Effect(Effect::Append)), Side::Dest) => {
                        if changes != 0
                            || self.suffixes.get(&from).is_none_or(|suffix| name.ends_with(suffix))
                        {
                            pending.push((from, side, changes | EDITED));
                        }
                    }
                    (Some(Op::Effect(Effect::SetByte)), Side::Dest) => match self.counters[from] {
                        None => pending.push((from, side, Changes::MAX)),
                        Some(at) if (0..name.len() as i64).contains(&at) => {
                            pending.push((from, side, changes | EDITED | 1 << at.min(63)))
                        }
                        // This fails, or makes the string too long.
                        Some(_) => {}
                    },
                    (Some(Op::Effect(effect)), Side::Dest) if effect.sets_dest() => {
                        found.push(Match::Computed(from))
                    }
                    _ => pending.push((from, side, changes)),
                }
            }
        }
        found
    }

    /// An operation that may use one of the literals at `positions` as anything but a key, or else a function's name.
    pub fn other_use(&self, positions: &[usize], of_function: bool) -> Option<usize> {
        let sides = positions.iter().filter_map(|&at| match self.ops[at] {
            Op::Literal(side, _) => Some((at + 1, side)),
            _ => None,
        });
        let (mut pending, mut seen) = (Vec::from_iter(sides), vec![[false; 2]; self.successors.len()]);
        while let Some((node, mut side)) = pending.pop() {
            if std::mem::replace(&mut seen[node][side as usize], true) {
                continue;
            }
            match self.ops.get(node).copied() {
                Some(op) if name_register(op, of_function) == Some(side) => {}
                Some(op) if name_register(op, !of_function) == Some(side) => return Some(node),
                Some(Op::Effect(effect)) if effect.reads().contains(&side) => return Some(node),
                Some(Op::Effect(effect)) if effect.sets_dest() && side == Side::Dest => continue,
                Some(Op::Literal(set, _)) if set == side => continue,
                Some(Op::SwapStrings) => side = other(side),
                _ => {}
            }
            pending.extend(self.successors[node].iter().map(|&next| (next, side)));
        }
        None
    }
}

fn could_become(start: &[u8], changes: Changes, name: &[u8]) -> bool {
    let fits = start.len() == name.len() || start.len() < name.len() && changes != 0;
    fits && start.iter().zip(name).enumerate().all(|(at, (a, b))| a == b || changes >> at.min(63) & 1 != 0)
}
