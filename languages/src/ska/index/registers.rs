//! What the registers hold before each operation, on every path that reaches it.
//!
//! This is one pass, so that it is quick on a large file and needs no well-behaved program. A call may change
//! anything, a function may be entered with anything, and a loop forgets what its body can change.

use foldhash::HashMap;

use crate::analysis::common;
use crate::ska::syntax::fold_names::Known;
use crate::ska::syntax::{Code, Effect, Op, Side, Signs};

/// The literal that a string was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Origin {
    /// The position of the literal's operation.
    pub position: usize,
    /// Whether `k` or `e` has changed the string since.
    pub is_edited: bool,
}

#[derive(Clone, Default)]
pub(super) struct Registers {
    pub known: Known,
    pub origins: [Option<Origin>; 2],
}

/// A set of registers, a bit to each.
type Changes = u8;

const ACC: Changes = 1;
const COUNTER: Changes = 2;
const STRINGS: [Changes; 2] = [4, 8];

/// Shows `visit` the position of each operation with the registers before it, for as long as it returns true.
pub(super) fn trace(code: &Code, literals: &[Vec<u8>], mut visit: impl FnMut(usize, &Registers) -> bool) {
    let known = Known { acc: Some(0), counter: Some(0), strings: [Some(Vec::new()), Some(Vec::new())] };
    let mut now = Registers { known, origins: [None; 2] };
    let (mut loops, mut outer) = (changes_of_loops(code).into_iter(), Vec::new());
    let mut skips = HashMap::<usize, Registers>::default();
    for (position, &op) in code.ops.iter().enumerate() {
        if let Some(skipped) = skips.remove(&position) {
            now.join(&skipped);
        }
        if !visit(position, &now) {
            return;
        }
        match op {
            Op::If { signs, otherwise } => {
                let mut skipped = now.clone();
                skipped.learn(!signs);
                now.learn(signs);
                skips.entry(otherwise as usize).and_modify(|other| other.join(&skipped)).or_insert(skipped);
            }
            Op::Loop => now.forget(loops.next().unwrap_or(Changes::MAX)),
            Op::Repeat { .. } => now.learn(Signs::ZERO),
            Op::Define(_) => outer.push(std::mem::take(&mut now)),
            Op::Return => now = outer.pop().unwrap_or_default(),
            op => now.run(op, position, literals),
        }
    }
}

/// What the body of each loop can change, in the order of their `[`.
fn changes_of_loops(code: &Code) -> Vec<Changes> {
    let (mut loops, mut open, mut changes) = (Vec::new(), Vec::new(), 0);
    for &op in &code.ops {
        match op {
            Op::Loop | Op::Define(_) => {
                open.push((loops.len(), std::mem::take(&mut changes)));
                loops.extend((op == Op::Loop).then_some(0));
            }
            Op::Repeat { .. } if let Some((number, before)) = open.pop() => {
                loops[number] = changes;
                changes |= before;
            }
            Op::Return if let Some((_, before)) = open.pop() => changes = before,
            op => changes |= changes_of(op),
        }
    }
    loops
}

fn changes_of(op: Op) -> Changes {
    match op {
        Op::Digits(_) | Op::ZeroCounter => COUNTER,
        Op::SwapIntegers => ACC | COUNTER,
        Op::Arithmetic(_) => ACC,
        Op::Literal(side, _) => STRINGS[side as usize],
        Op::SwapStrings => STRINGS[0] | STRINGS[1],
        Op::Effect(effect) if effect.sets_acc() => ACC,
        Op::Effect(effect) if effect.sets_dest() => STRINGS[Side::Dest as usize],
        Op::Call | Op::TailCall => Changes::MAX,
        _ => 0,
    }
}

impl Registers {
    /// Runs an operation that is no bracket and no conditional.
    pub fn run(&mut self, op: Op, position: usize, literals: &[Vec<u8>]) {
        self.known.run(op, literals);
        let dest = &mut self.origins[Side::Dest as usize];
        match op {
            Op::Literal(side, _) => self.origins[side as usize] = Some(Origin { position, is_edited: false }),
            Op::SwapStrings => self.origins.reverse(),
            Op::Effect(Effect::SetByte | Effect::Append) => {
                *dest = dest.map(|origin| Origin { is_edited: true, ..origin })
            }
            Op::Effect(effect) if effect.sets_dest() => *dest = None,
            Op::Call | Op::TailCall => *self = Self::default(),
            _ => {}
        }
    }

    fn learn(&mut self, signs: Signs) {
        self.known.acc = self.known.acc.or((signs == Signs::ZERO).then_some(0));
    }

    fn join(&mut self, other: &Self) {
        self.known.acc = common(self.known.acc, other.known.acc);
        self.known.counter = common(self.known.counter, other.known.counter);
        for side in 0..2 {
            self.known.strings[side].take_if(|bytes| Some(&*bytes) != other.known.strings[side].as_ref());
            self.origins[side] = common(self.origins[side], other.origins[side]);
        }
    }

    fn forget(&mut self, changes: Changes) {
        self.known.acc.take_if(|_| changes & ACC != 0);
        self.known.counter.take_if(|_| changes & COUNTER != 0);
        for side in (0..2).filter(|&side| changes & STRINGS[side] != 0) {
            (self.known.strings[side], self.origins[side]) = (None, None);
        }
    }
}
