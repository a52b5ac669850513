//! Turns one procedure into blocks: constants are carried through both integers and both strings, so
//! that keys become slots or cells, and calls become direct or disappear.

mod calls;
mod strings;

use esojit_runtime::Span;
use esojit_runtime::ska::{Machine, Name, Slot};
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::inline::{ContextId, Inliner};
use crate::analysis::{Dataflow, Region, Walk};
use crate::ska::Program;
use crate::ska::ir::facts::{Facts, NameBits};
use crate::ska::ir::template::{Content, Provenance, Templates};
use crate::ska::ir::{Block, Exit, Instr, Sides, Simple};
use crate::ska::syntax::{Op, Operator, Side, Signs};

/// A block ends on passing a multiple of this, so that a long graph can be cut into parts.
const LONGEST_BLOCK: u32 = 128;

/// What all the procedures of a plan know about names.
pub(super) struct NameInfo<'p, 'm> {
    /// The slots so far, when compiling in the middle of a run.
    slots: &'m [Slot],
    stored: NameBits,
    defined: NameBits,
    /// The provenance of the last value that the walk saw stored under each key, since the last `[`.
    provenance: HashMap<Name, Provenance>,
    pub templates: Templates<'p>,
}

impl<'p, 'm> NameInfo<'p, 'm> {
    pub fn new(program: &'p Program, machine: Option<&'m Machine>) -> Self {
        Self {
            slots: machine.map_or(&[], |machine| machine.keys().names.slots()),
            stored: NameBits::default(),
            defined: NameBits::default(),
            provenance: HashMap::default(),
            templates: Templates::new(&program.literals),
        }
    }

    fn slot(&self, name: Name) -> Option<&Slot> {
        self.slots.get(name as usize)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Point {
    context: ContextId,
    position: u32,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Plain,
    /// The way into a procedure. Nothing jumps here, so its facts are those of the callers.
    Entry,
    /// A call whose computed name has turned out to be this literal.
    Case(Name),
    /// A call whose computed name is no function's literal.
    NoCase,
}

impl Point {
    pub fn entry(position: u32) -> Self {
        Self { context: 0, position, kind: Kind::Entry }
    }

    fn at(context: ContextId, position: u32) -> Self {
        Self { context, position, kind: Kind::Plain }
    }
}

pub(super) struct Analyzer<'a, 'p, 'm> {
    pub program: &'a Program,
    /// The operations to compile, outside inlined calls. An inlined call is always compiled whole.
    pub region: Region<'a>,
    pub is_function: bool,
    pub name_info: &'a mut NameInfo<'p, 'm>,
    pub inliner: Inliner<'a>,
    /// The provenance of the two integers when each point was last reached. It is only a hint, so it is not among the
    /// facts, and is never joined.
    pub provenance: HashMap<Point, [Provenance; 2]>,
}

impl Dataflow for Analyzer<'_, '_, '_> {
    type Point = Point;
    type Facts = Facts;
    type Block = Block;

    fn rank(&self, point: Point) -> u32 {
        if point.context == 0 { point.position } else { self.inliner.contexts[point.context as usize].rank }
    }

    fn is_step(&self, point: Point) -> bool {
        point.kind == Kind::Plain && !matches!(self.program.code.ops[point.position as usize], Op::End)
    }

    fn join(&mut self, facts: &Facts, other: &Facts) -> Option<Facts> {
        Some(facts.join(other, &mut self.name_info.templates)).filter(|joined| joined != facts)
    }

    fn walk(&mut self, point: Point, facts: &Facts) -> Walk<Self> {
        let span = self.program.code.spans[point.position as usize];
        let provenance = self.provenance.get(&point).copied().unwrap_or([Provenance::NONE; 2]);
        let mut walker = Walker {
            provenance,
            analyzer: self,
            point,
            span,
            facts: *facts,
            is_stale: [false; 2],
            reads: [false; 2],
            origins: Side::BOTH.map(|side| {
                Some(side).filter(|_| !matches!(facts.strings[side as usize], Content::Literal(_)))
            }),
            instrs: Vec::new(),
        };
        let (exit, edges) = walker.run();
        walker.write_integers(false);
        let Walker { instrs, facts, reads, origins, span: exit_span, provenance, .. } = walker;
        if self.program.outline().sets_bytes {
            self.provenance.extend(edges.iter().map(|&(next, _)| (next, provenance)));
        }
        let weight = instrs.iter().map(|(instr, _)| instr.weight()).sum();
        let calls = self.inliner.contexts[point.context as usize].unfinished.clone();
        Walk {
            block: Block { calls, instrs, exit, exit_span, facts, reads, origins, needs: [false; 2] },
            span,
            weight,
            edges,
        }
    }
}

type Ending = (Exit, SmallVec<[(Point, Facts); 2]>);

struct Walker<'w, 'a, 'p, 'm> {
    analyzer: &'w mut Analyzer<'a, 'p, 'm>,
    point: Point,
    span: Span,
    facts: Facts,
    /// Whether the accumulator, and the counter, is a constant that has not been written to its register.
    is_stale: [bool; 2],
    /// For the accumulator and the counter.
    provenance: [Provenance; 2],
    reads: Sides,
    origins: [Option<Side>; 2],
    instrs: Vec<(Instr, Span)>,
}

impl Walker<'_, '_, '_, '_> {
    fn run(&mut self) -> Ending {
        let program = self.analyzer.program;
        if self.point.kind == Kind::Entry {
            return self.jump(Point::at(0, self.point.position));
        }
        loop {
            let (position, kind) = (self.point.position, self.point.kind);
            if self.point.context == 0 && !self.analyzer.region.contains(position) {
                return (Exit::Resume(position), smallvec![]);
            }
            self.span = program.code.spans[position as usize];
            self.point = Point::at(self.point.context, position + 1);
            if let Some(ending) = self.op(program.code.ops[position as usize], position, kind) {
                return ending;
            }
            if program.outline().is_join[self.point.position as usize]
                || self.analyzer.region.is_stepped
                || self.point.position / LONGEST_BLOCK != position / LONGEST_BLOCK
            {
                return self.jump(self.point);
            }
        }
    }

    fn op(&mut self, op: Op, position: u32, kind: Kind) -> Option<Ending> {
        match op {
            Op::Digits(digits) => match self.facts.counter {
                Some(counter) => self.set_counter(digits.append_to(counter)),
                None => self.simple(Simple::Digits(digits)),
            },
            Op::ZeroCounter => self.set_counter(0),
            Op::SwapIntegers => self.swap_integers(),
            Op::Arithmetic(operator) => self.arithmetic(operator),
            Op::Literal(side, name) => self.set_string(side, Content::Literal(name)),
            Op::SwapStrings => self.swap_strings(),
            Op::Effect(effect) => self.effect(effect),
            Op::If { signs, otherwise } => return Some(self.branch(signs, self.point.position, otherwise)),
            Op::Repeat { start } => return Some(self.branch(Signs::NOT_ZERO, start, self.point.position)),
            Op::Loop => self.analyzer.name_info.provenance = HashMap::default(),
            Op::Define(function) => self.define(function),
            Op::Call | Op::TailCall => {
                return Some(self.call(position, op == Op::TailCall, kind == Kind::NoCase));
            }
            Op::Return => {
                return Some(match self.analyzer.inliner.contexts[self.point.context as usize].caller {
                    Some((context, call)) => self.jump(Point::at(context, call + 1)),
                    None if self.analyzer.is_function => (Exit::Return, smallvec![]),
                    None => (Exit::Resume(position), smallvec![]),
                });
            }
            Op::Exit | Op::End => return Some((Exit::Quit, smallvec![])),
        }
        None
    }

    fn emit(&mut self, instr: Instr) {
        self.instrs.push((instr, self.span));
    }

    fn simple(&mut self, simple: Simple) {
        self.emit(Instr::Simple(simple));
    }

    fn set_counter(&mut self, counter: i64) {
        (self.facts.counter, self.is_stale[1]) = (Some(counter), true);
        self.provenance[1] = Provenance::NONE;
    }

    fn set_acc(&mut self, acc: Option<i64>) {
        self.facts.set_acc(acc);
        self.is_stale[0] = acc.is_some();
    }

    /// Writes stale constants to their registers. With `all`, it writes the others too, so that
    /// Cranelift sees that they are constants.
    fn write_integers(&mut self, all: bool) {
        let constants = [self.facts.acc.map(Simple::SetAcc), self.facts.counter.map(Simple::SetCounter)];
        for (constant, is_stale) in constants.into_iter().zip(std::mem::take(&mut self.is_stale)) {
            self.instrs.extend(
                constant.filter(|_| all || is_stale).map(|simple| (Instr::Simple(simple), self.span)),
            );
        }
    }

    fn write_acc(&mut self) {
        if let Some(acc) = self.facts.acc {
            self.simple(Simple::SetAcc(acc));
            self.is_stale[0] = false;
        }
    }

    fn swap_integers(&mut self) {
        let (acc, counter) = (self.facts.acc, self.facts.counter);
        if acc.is_none() || counter.is_none() {
            self.simple(Simple::SwapIntegers);
        }
        self.set_acc(counter);
        self.provenance.reverse();
        (self.facts.counter, self.is_stale[1]) = (acc, acc.is_some());
    }

    fn arithmetic(&mut self, operator: Operator) {
        let Facts { acc, counter, .. } = self.facts;
        let result = acc.zip(counter).and_then(|(acc, counter)| operator.apply(acc, counter));
        if result.is_none()
            && matches!(operator, Operator::Divide | Operator::Remainder)
            && counter.is_none_or(|counter| counter == 0)
        {
            self.write_integers(true);
            self.emit(Instr::Divide(operator));
        } else if result.is_none() {
            self.write_acc();
            self.simple(Simple::Arithmetic(operator, counter));
        }
        self.set_acc(result);
        self.provenance[0] = match (operator, acc, counter) {
            (Operator::Add | Operator::Multiply, Some(_), None) => self.provenance[1].after(operator, acc),
            _ => self.provenance[0].after(operator, counter),
        };
    }

    fn jump(&self, point: Point) -> Ending {
        (Exit::Jump, smallvec![(point, self.facts)])
    }

    fn branch(&self, signs: Signs, taken: u32, otherwise: u32) -> Ending {
        let edge = |position, signs| Some((Point { position, ..self.point }, self.facts.given(signs)?));
        let edges: SmallVec<_> =
            [edge(taken, signs), edge(otherwise, !signs)].into_iter().flatten().collect();
        (if edges.len() == 2 { Exit::Branch(signs) } else { Exit::Jump }, edges)
    }
}
