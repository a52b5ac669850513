//! Follows FISPEL's register A, its flags and the length of its tape through the program.
//!
//! While the tape's length is known and small its slots are registers, and the tape in memory is empty.
//! Once the length is lost the slots move to memory for good.
//!
//! The flags become the operands of the last `compare`, and a prefix on a command that changes only registers becomes
//! a select. A `gosub` is a jump if its return line is never used, and is inlined if it is small: see `calls`.

use esojit_runtime::{Span, Stop};
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::calls::Calls;
use super::ir::{Analysis, Block, Exit, Facts, Graph, Instr, MOST_SLOTS, Pure, Test};
use super::syntax::{Command, Op, Program};
use crate::analysis::{Dataflow, Dispatch, Poll, Region, Walk, common};

const LONGEST_BLOCK: u32 = 128;

pub fn analyze(program: &Program, region: Region<'_>, start: u32, poll: Poll<'_>) -> Result<Analysis, Stop> {
    let mut starts_block = vec![region.is_stepped; program.commands.len() + 1];
    for (number, command) in program.commands.iter().enumerate() {
        if let Op::Gosub(target) | Op::Goto(target) = command.op {
            starts_block[target as usize] = true;
        }
        let is_pure = matches!(command.op, Op::Transfer(_) | Op::Compare(_));
        starts_block[number + 1] |= command.prefix.is_some() && !is_pure;
    }
    let calls = Calls::new(program, region);
    let mut analyzer = Analyzer {
        program,
        region,
        calls,
        starts_block,
        frames: Vec::new(),
        frame_numbers: HashMap::default(),
    };
    let is_whole = region.is_whole();
    let facts = Facts {
        a: is_whole.then_some(0),
        has_compared: is_whole.then_some(false),
        slots: is_whole.then_some(0),
    };
    let graph =
        Graph::build(&mut analyzer, Point { command: start, frame: None, kind: Kind::Command }, facts, poll)?;
    Ok(Analysis { graph, is_whole })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    command: u32,
    /// The innermost inlined call.
    frame: Option<u32>,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Command,
    /// A command whose prefix has held.
    Taken,
    Dispatch(Dispatch),
}

/// An inlined call.
#[derive(Clone, Copy)]
struct Frame {
    returns_to: Point,
    depth: u32,
    /// The number of the outermost inlined `gosub`, where the call's blocks are laid out.
    rank: u32,
}

struct Analyzer<'a> {
    program: &'a Program,
    region: Region<'a>,
    calls: Calls,
    starts_block: Vec<bool>,
    frames: Vec<Frame>,
    frame_numbers: HashMap<Point, u32>,
}

impl Dataflow for Analyzer<'_> {
    type Point = Point;
    type Facts = Facts;
    type Block = Block;

    fn rank(&self, point: Point) -> u32 {
        point.frame.map_or(point.command, |frame| self.frames[frame as usize].rank)
    }

    fn is_step(&self, point: Point) -> bool {
        point.kind == Kind::Command && (point.command as usize) < self.program.commands.len()
    }

    fn join(&mut self, facts: &Facts, other: &Facts) -> Option<Facts> {
        let joined = Facts {
            a: common(facts.a, other.a),
            has_compared: common(facts.has_compared, other.has_compared),
            slots: common(facts.slots, other.slots),
        };
        (joined != *facts).then_some(joined)
    }

    fn walk(&mut self, point: Point, facts: &Facts) -> Walk<Self> {
        let spans = &self.program.spans;
        let span = spans.get(point.command as usize).or(spans.last()).copied().unwrap_or_default();
        let mut walker = Walker { analyzer: self, point, span, facts: *facts, instrs: Vec::new() };
        let (exit, points) = walker.run();
        walker.write_a();
        let Walker { instrs, facts, span: exit_span, .. } = walker;
        let weight = instrs.iter().map(|(instr, _)| match instr {
            Instr::Text(bytes) => 1 + bytes.len() / 4,
            Instr::Free(slot) => 4 + (*slot).min(32) as usize,
            Instr::Reserve | Instr::Output | Instr::Input => 4,
            _ => 1,
        });
        let edges = points.into_iter().map(|point| (point, facts)).collect();
        Walk {
            weight: weight.sum(),
            block: Block { instrs, exit, exit_span, slots: facts.slots },
            span,
            edges,
        }
    }
}

type Ending = (Exit, SmallVec<[Point; 2]>);

/// Walks one block. While A is a constant, it is written to its register only when that is needed.
struct Walker<'a, 'p> {
    analyzer: &'a mut Analyzer<'p>,
    point: Point,
    span: Span,
    facts: Facts,
    instrs: Vec<(Instr, Span)>,
}

impl Walker<'_, '_> {
    fn run(&mut self) -> Ending {
        if let Kind::Dispatch(dispatch) = self.point.kind {
            let cases = dispatch.cases(&self.analyzer.calls.return_sites);
            let point = |&(command, below): &(u32, Option<_>)| Point {
                command,
                frame: None,
                kind: below.map_or(Kind::Command, Kind::Dispatch),
            };
            return (
                Exit::Dispatch(dispatch, cases.iter().map(|case| case.0).collect()),
                cases.iter().map(point).collect(),
            );
        }
        let program = self.analyzer.program;
        loop {
            let number = self.point.command;
            if self.point.frame.is_none() && !self.analyzer.region.contains(number) {
                return (Exit::Resume(number), smallvec![]);
            }
            let Some(&command) = program.commands.get(number as usize) else {
                return (Exit::End, smallvec![]);
            };
            self.span = program.spans[number as usize];
            if let Some(ending) = self.command(command) {
                return ending;
            }
            self.point = self.following();
            if self.analyzer.starts_block[number as usize + 1]
                || self.point.command.is_multiple_of(LONGEST_BLOCK)
            {
                return (Exit::Jump, smallvec![self.point]);
            }
        }
    }

    fn following(&self) -> Point {
        Point { command: self.point.command + 1, kind: Kind::Command, ..self.point }
    }

    fn emit(&mut self, instr: Instr) {
        self.instrs.push((instr, self.span));
    }

    fn write_a(&mut self) {
        if let Some(a) = self.facts.a {
            self.emit(Instr::SetA(a));
        }
    }

    fn command(&mut self, Command { prefix, op }: Command) -> Option<Ending> {
        let test = match (prefix.filter(|_| self.point.kind != Kind::Taken), self.facts.has_compared) {
            (None, _) => None,
            (Some(prefix), Some(false)) if prefix.holds(None) => None,
            (Some(_), Some(false)) => return None,
            (Some(prefix), has_compared) => Some(Test { prefix, is_after_compare: has_compared.is_some() }),
        };
        let in_register = |slot: u64| self.facts.slots.filter(|&len| slot < len.into()).map(|_| slot as u8);
        let pure = match op {
            Op::Transfer(amount) => Some(Pure::Add(amount)),
            Op::Compare(value) => Some(Pure::Compare(value)),
            Op::Get(slot) => in_register(slot).map(Pure::Get),
            Op::Post(slot) => in_register(slot).map(Pure::Post),
            _ => None,
        };
        match (pure, test) {
            (Some(pure), _) => self.pure(pure, test),
            (None, None) => return self.op(op),
            (None, Some(test)) => {
                return Some((
                    Exit::Branch(test),
                    smallvec![Point { kind: Kind::Taken, ..self.point }, self.following()],
                ));
            }
        }
        None
    }

    fn pure(&mut self, pure: Pure, test: Option<Test>) {
        if let (Pure::Add(amount), Some(a), None) = (pure, self.facts.a, test) {
            self.facts.a = Some(a.wrapping_add(amount));
            return;
        }
        self.write_a();
        self.emit(Instr::Pure(pure, test));
        match pure {
            Pure::Add(_) | Pure::Get(_) => self.facts.a = None,
            Pure::Compare(_) if test.is_none() => self.facts.has_compared = Some(true),
            Pure::Compare(_) | Pure::Post(_) => {}
        }
    }

    /// Runs an operation whose prefix, if it has one, has held.
    fn op(&mut self, op: Op) -> Option<Ending> {
        match (op, self.facts.slots) {
            (Op::Reserve, Some(len)) if len < MOST_SLOTS => {
                self.emit(Instr::ReserveRegister(len));
                self.facts.slots = Some(len + 1);
            }
            (Op::Reserve, slots) => {
                self.instrs.extend(slots.map(|len| (Instr::Spill(len), self.span)));
                self.facts.slots = None;
                self.emit(Instr::Reserve);
            }
            (Op::Free(slot), Some(len)) if slot < len.into() => {
                self.emit(Instr::FreeRegister { slot: slot as u8, len });
                self.facts.slots = Some(len - 1);
            }
            (Op::Free(slot) | Op::Get(slot) | Op::Post(slot), Some(len)) => {
                return Some((Exit::MissingSlot { slot, len }, smallvec![]));
            }
            (Op::Free(slot), None) => self.emit(Instr::Free(slot)),
            (Op::Get(slot), None) => {
                self.emit(Instr::Get(slot));
                self.facts.a = None;
            }
            (Op::Post(slot), None) => {
                self.write_a();
                self.emit(Instr::Post(slot));
            }
            (Op::Transfer(amount), _) => self.pure(Pure::Add(amount), None),
            (Op::Compare(value), _) => self.pure(Pure::Compare(value), None),
            (Op::Output, _) => match (self.facts.a, self.instrs.last_mut()) {
                (Some(a), Some((Instr::Text(bytes), _))) => bytes.push(a as u8),
                (Some(a), _) => self.emit(Instr::Text(vec![a as u8])),
                (None, _) => self.emit(Instr::Output),
            },
            (Op::Input, _) => {
                self.emit(Instr::Input);
                self.facts.a = None;
            }
            (Op::Return, _) => return Some((Exit::End, smallvec![])),
            (Op::Gosub(target) | Op::Goto(target), _) => {
                let frame = self.frame_for(target, matches!(op, Op::Gosub(_)));
                return Some((Exit::Jump, smallvec![Point { command: target, frame, kind: Kind::Command }]));
            }
            (Op::Returnsub, _) => return Some(self.returnsub()),
        }
        None
    }

    /// Emits what a jump to `target` needs, and returns the inlined call that the target runs in, if any. `remembers`
    /// is false for a tail call.
    fn frame_for(&mut self, target: u32, remembers: bool) -> Option<u32> {
        let (calls, returns_to) = (&self.analyzer.calls, self.following());
        if !calls.may_return[target as usize] {
            return None;
        }
        if !remembers {
            return self.point.frame;
        }
        if self.point.frame.is_none() && !calls.inlined.contains(&self.point.command) {
            self.emit(Instr::Remember(returns_to.command));
            return None;
        }
        let depth = 1 + self.point.frame.map_or(0, |frame| self.analyzer.frames[frame as usize].depth);
        if !calls.return_sites.is_empty() || !self.analyzer.region.is_whole() {
            self.emit(Instr::Overflow(depth));
        }
        let frame = Frame { returns_to, depth, rank: self.analyzer.rank(self.point) };
        let Analyzer { frames, frame_numbers, .. } = self.analyzer;
        Some(*frame_numbers.entry(returns_to).or_insert_with(|| {
            frames.push(frame);
            frames.len() as u32 - 1
        }))
    }

    fn returnsub(&self) -> Ending {
        if let Some(frame) = self.point.frame {
            return (Exit::Jump, smallvec![self.analyzer.frames[frame as usize].returns_to]);
        }
        let dispatch = Dispatch::root(&self.analyzer.calls.return_sites);
        (
            Exit::Return,
            smallvec![Point { command: dispatch.first, frame: None, kind: Kind::Dispatch(dispatch) }],
        )
    }
}
