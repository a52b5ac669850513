//! Decides what each `gosub` becomes: a jump, an inlined call, or a real one.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::syntax::{Op, Program};
use crate::analysis::Region;
use crate::base::CompactSort;

/// The most commands that one inlined call may bring in, with the calls that it makes in turn.
const LARGEST_INLINED: usize = 1000;
/// How many commands inlining may add beyond the program's own number.
const INLINING_ALLOWANCE: usize = 3000;

/// The commands of each subroutine, in order. One runs from the target of a `gosub` that can return to the next
/// `returnsub` with no prefix. A target inside it is taken for one of its own loops.
pub(super) fn subroutines(program: &Program) -> Vec<Range<usize>> {
    let (commands, may_return) = (&program.commands, may_return(program));
    let targets = HashSet::from_iter(commands.iter().filter_map(|command| match command.op {
        Op::Gosub(target) if may_return[target as usize] => Some(target as usize),
        _ => None,
    }));
    let (mut subroutines, mut start) = (Vec::new(), None);
    for (number, command) in commands.iter().enumerate() {
        start = start.or(targets.contains(&number).then_some(number));
        if command.op == Op::Returnsub && command.prefix.is_none() || number + 1 == commands.len() {
            subroutines.extend(start.take().map(|start| start..number + 1));
        }
    }
    subroutines
}

/// For each command, and for the end, whether a `returnsub` can be reached from it that pops a return line which was
/// pushed before it. If not, a `gosub` to it is a plain jump: neither its own return line nor any older one will be
/// used.
pub(super) fn may_return(program: &Program) -> Vec<bool> {
    let commands = &program.commands;
    let mut gosubs_to: HashMap<usize, Vec<usize>> = HashMap::default();
    for (number, command) in commands.iter().enumerate() {
        if let Op::Gosub(target) | Op::Goto(target) = command.op {
            gosubs_to.entry(target as usize).or_default().push(number);
        }
    }
    let mut may = vec![false; commands.len() + 1];
    let mut pending: Vec<_> =
        (0..commands.len()).filter(|&number| commands[number].op == Op::Returnsub).collect();
    while let Some(number) = pending.pop() {
        let by_running = match commands[number].op {
            Op::Returnsub => true,
            Op::Return => false,
            Op::Goto(target) => may[target as usize],
            Op::Gosub(target) => may[target as usize] && may[number + 1],
            _ => may[number + 1],
        };
        if !may[number] && (by_running || commands[number].prefix.is_some() && may[number + 1]) {
            may[number] = true;
            pending.extend(number.checked_sub(1));
            pending.extend(gosubs_to.get(&number).into_iter().flatten());
        }
    }
    may
}

/// Which of a region's `gosub`s are jumps, which are inlined and which are real calls.
pub(super) struct Calls {
    pub may_return: Vec<bool>,
    /// The `gosub`s to inline. Every call inside them is inlined too, so none leaves a line to remember.
    pub inlined: HashSet<u32>,
    /// The commands after the real calls, in order.
    pub return_sites: Vec<u32>,
}

impl Calls {
    pub fn new(program: &Program, region: Region<'_>) -> Self {
        let mut calls =
            Self { may_return: may_return(program), inlined: HashSet::default(), return_sites: Vec::new() };
        let mut gosubs = Vec::new();
        for (number, command) in (0..).zip(&program.commands) {
            if let (Op::Gosub(target), true) = (command.op, region.contains(number)) {
                gosubs.extend(calls.may_return[target as usize].then_some((target, number)));
            }
        }
        // Subroutines with few callers go first, so that one with thousands cannot use up the allowance.
        gosubs.sort_unstable();
        let mut subroutines: Vec<_> = gosubs.chunk_by(|a, b| a.0 == b.0).collect();
        subroutines.compact_sort_by_key(|callers| callers.len());
        let mut allowance = INLINING_ALLOWANCE + program.commands.len();
        for callers in subroutines {
            let mut fuel = LARGEST_INLINED;
            let size = calls.expand(program, callers[0].0, &mut fuel).map(|()| LARGEST_INLINED - fuel);
            for &(_, number) in callers {
                if let Some(left) = size.and_then(|size| allowance.checked_sub(size)) {
                    allowance = left;
                    calls.inlined.insert(number);
                } else {
                    calls.return_sites.push(number + 1);
                }
            }
        }
        calls.return_sites.sort_unstable();
        calls
    }

    /// Spends a unit of `fuel` on each command that inlining `start` brings in. Recursion runs out of it.
    fn expand(&self, program: &Program, start: u32, fuel: &mut usize) -> Option<()> {
        let (mut seen, mut pending) = (HashSet::default(), vec![start]);
        while let Some(number) = pending.pop() {
            let Some(command) = program.commands.get(number as usize).filter(|_| seen.insert(number)) else {
                continue;
            };
            *fuel = fuel.checked_sub(1)?;
            let goes_on = match command.op {
                Op::Return | Op::Returnsub => false,
                Op::Gosub(target) | Op::Goto(target) if !self.may_return[target as usize] => false,
                Op::Gosub(target) => self.expand(program, target, fuel).map(|()| true)?,
                Op::Goto(target) => {
                    pending.push(target);
                    false
                }
                _ => true,
            };
            pending.extend((goes_on || command.prefix.is_some()).then_some(number + 1));
        }
        Some(())
    }
}
