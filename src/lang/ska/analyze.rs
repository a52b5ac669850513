//! Turns one procedure into blocks: constants are carried through both integers and both strings, so
//! that keys become slots and calls become direct or disappear.

use esojit_runtime::Span;
use esojit_runtime::ska::{LEAST_TEXT_CAPACITY, Machine, Name, Slot};
use smallvec::{SmallVec, smallvec};

use super::Program;
use super::facts::{Facts, NameBits};
use super::inline::{ContextId, Inliner};
use super::ir::{Block, Callee, Exit, Instr, Sides, Simple};
use super::op::{Effect, Op, Operator, Side, Signs};
use super::outline::Meaning;
use crate::analysis::{Flow, Region, Walk};

const LONGEST_BLOCK: u32 = 128;

/// What all the procedures of a plan know about names.
pub(super) struct Knowledge<'a> {
    /// The state so far, when compiling in the middle of a run.
    machine: Option<&'a Machine>,
    stored: NameBits,
    defined: NameBits,
}

impl<'a> Knowledge<'a> {
    pub fn new(machine: Option<&'a Machine>) -> Self {
        Self { machine, stored: NameBits::default(), defined: NameBits::default() }
    }

    fn slot(&self, name: Name) -> Option<&Slot> {
        self.machine.map(|machine| &machine.names.slots()[name as usize])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub context: ContextId,
    pub position: u32,
}

pub(super) struct Analyzer<'a, 'k> {
    pub program: &'a Program,
    /// Limits the procedure's own context. An inlined call is always compiled whole.
    pub region: Region<'a>,
    pub is_function: bool,
    pub knowledge: &'a mut Knowledge<'k>,
    pub inliner: Inliner<'a>,
}

impl Flow for Analyzer<'_, '_> {
    type Point = Point;
    type Facts = Facts;
    type Block = Block;

    fn rank(&self, point: Point) -> u32 {
        if point.context == 0 { point.position } else { self.inliner.contexts[point.context as usize].rank }
    }

    fn join(facts: &Facts, other: &Facts) -> Option<Facts> {
        Some(facts.join(other)).filter(|joined| joined != facts)
    }

    fn walk(&mut self, point: Point, facts: &Facts) -> Walk<Self> {
        let span = self.program.code.spans[point.position as usize];
        let mut walker = Walker {
            analyzer: self,
            point,
            span,
            facts: *facts,
            is_stale: [false; 2],
            reads: [false; 2],
            origins: Side::BOTH.map(Some),
            instrs: Vec::new(),
        };
        let (exit, edges) = walker.run();
        walker.write_integers(false);
        let Walker { instrs, facts, reads, origins, span: exit_span, .. } = walker;
        let weight =
            instrs.iter().map(|(instr, _)| if matches!(instr, Instr::Simple(_)) { 1 } else { 4 }).sum();
        Walk {
            block: Block { instrs, exit, exit_span, facts, reads, origins, needs: [false; 2] },
            span,
            weight,
            edges,
        }
    }
}

type Ending = (Exit, SmallVec<[(Point, Facts); 2]>);

struct Walker<'w, 'a, 'k> {
    analyzer: &'w mut Analyzer<'a, 'k>,
    point: Point,
    span: Span,
    facts: Facts,
    /// Whether the accumulator, and the counter, is a constant that has not been written to its register.
    is_stale: [bool; 2],
    reads: Sides,
    origins: [Option<Side>; 2],
    instrs: Vec<(Instr, Span)>,
}

impl Walker<'_, '_, '_> {
    fn run(&mut self) -> Ending {
        let program = self.analyzer.program;
        loop {
            let position = self.point.position;
            if self.point.context == 0 && !self.analyzer.region.contains(position) {
                return (Exit::Resume(position), smallvec![]);
            }
            self.span = program.code.spans[position as usize];
            self.point.position += 1;
            if let Some(ending) = self.op(program.code.ops[position as usize], position) {
                return ending;
            }
            if program.outline().is_join[self.point.position as usize]
                || self.point.position.is_multiple_of(LONGEST_BLOCK)
            {
                return self.jump(self.point);
            }
        }
    }

    fn op(&mut self, op: Op, position: u32) -> Option<Ending> {
        match op {
            Op::Digits(digits) => match self.facts.counter {
                Some(counter) => self.set_counter(digits.append_to(counter)),
                None => self.simple(Simple::Digits(digits)),
            },
            Op::ZeroCounter => self.set_counter(0),
            Op::SwapIntegers => self.swap_integers(),
            Op::Arithmetic(operator) => self.arithmetic(operator),
            Op::Literal(side, name) => {
                (self.facts.strings[side as usize], self.origins[side as usize]) = (Some(name), None)
            }
            Op::SwapStrings => {
                // Registers that hold nothing of use are interchangeable.
                if self.facts.strings.contains(&None) {
                    self.simple(Simple::SwapStrings);
                }
                self.facts.strings.reverse();
                self.origins.reverse();
            }
            Op::Effect(effect) => self.effect(effect),
            Op::If { signs, otherwise } => return Some(self.branch(signs, self.point.position, otherwise)),
            Op::Repeat { start } => return Some(self.branch(Signs::NOT_ZERO, start, self.point.position)),
            Op::Loop => {}
            Op::Define(function) => self.define(function),
            Op::Call | Op::TailCall => return Some(self.call(position, op == Op::TailCall)),
            Op::Return => {
                return Some(match self.analyzer.inliner.contexts[self.point.context as usize].caller {
                    Some((context, call)) => self.jump(Point { context, position: call + 1 }),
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
    }

    fn string(&self, side: Side) -> Option<Name> {
        self.facts.strings[side as usize]
    }

    /// Prepares for an instruction that reads a string register.
    fn read_string(&mut self, side: Side) {
        match (self.string(side), self.origins[side as usize]) {
            (Some(name), _) => self.emit(Instr::Spell(side, name)),
            (None, Some(origin)) => self.reads[origin as usize] = true,
            (None, None) => {}
        }
    }

    fn effect(&mut self, effect: Effect) {
        match (effect, self.facts.strings) {
            (Effect::Load, [Some(key), _]) => {
                self.learn_stored(key, Simple::RequireStored(key));
                self.simple(Simple::Load(key));
            }
            (Effect::Store, [_, Some(key)]) => {
                self.write_acc();
                self.simple(Simple::Store(key));
                self.learn_stored(key, Simple::MarkStored(key));
            }
            (Effect::Print, [Some(text), _]) => self.emit(Instr::PrintName(text)),
            (Effect::GetByte, [Some(text), _]) => {
                self.write_integers(true);
                self.emit(Instr::ByteOfName(text));
            }
            (Effect::SetByte, [_, Some(text)])
                if self.analyzer.program.literals[text as usize].len() <= LEAST_TEXT_CAPACITY =>
            {
                self.write_integers(true);
                self.emit(Instr::Copy(text));
                self.emit(Instr::Effect(effect));
            }
            _ => {
                self.write_integers(true);
                effect.reads().iter().for_each(|&side| self.read_string(side));
                self.emit(Instr::Effect(effect));
            }
        }
        if effect.sets_acc() {
            self.set_acc(None);
        }
        if effect.sets_dest() {
            (self.facts.strings[Side::Dest as usize], self.origins[Side::Dest as usize]) = (None, None);
        }
    }

    /// Emits `how` unless `key` is known to be stored already.
    fn learn_stored(&mut self, key: Name, how: Simple) {
        let knowledge = &mut *self.analyzer.knowledge;
        if !knowledge.stored.contains(self.facts.stored, key)
            && knowledge.slot(key).and_then(Slot::value).is_none()
        {
            knowledge.stored.insert(&mut self.facts.stored, key);
            self.simple(how);
        }
    }

    fn define(&mut self, function: u32) {
        let (name, program) = (self.string(Side::Dest), self.analyzer.program);
        match name {
            None => self.read_string(Side::Dest),
            Some(name) if program.outline().likely_function(name) == Some(function) => {
                self.analyzer.knowledge.defined.insert(&mut self.facts.defined, name);
            }
            Some(_) => {}
        }
        self.emit(Instr::Define(function, name));
        self.point.position = program.code.functions[function as usize].end + 1;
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

    /// The function that `name` stands for, if that is certain once any emitted test has passed.
    fn resolve(&mut self, name: Name) -> Meaning {
        let (outline, knowledge) = (self.analyzer.program.outline(), &mut *self.analyzer.knowledge);
        let by_facts =
            outline.likely_function(name).filter(|_| knowledge.defined.contains(self.facts.defined, name));
        if let Some(function) = by_facts.or(knowledge.slot(name).and_then(Slot::function)) {
            return Meaning::Only(function);
        }
        if let Meaning::Only(_) = outline.meaning(name) {
            knowledge.defined.insert(&mut self.facts.defined, name);
            self.simple(Simple::RequireDefined(name));
        }
        outline.meaning(name)
    }

    fn call(&mut self, position: u32, is_tail: bool) -> Ending {
        let callee = match self.string(Side::Source).map(|name| (name, self.resolve(name))) {
            Some((name, Meaning::Never)) => return (Exit::Undefined(name), smallvec![]),
            Some((_, Meaning::Only(function))) => Callee::Function(function),
            Some((_, Meaning::Unknown)) | None => {
                self.read_string(Side::Source);
                Callee::Computed
            }
        };
        let context = self.point.context;
        let depth = self.analyzer.inliner.contexts[context as usize].depth + u32::from(!is_tail);
        let checks_depth = self.facts.depth_left < depth;
        self.facts.depth_left = self.facts.depth_left.max(depth);

        if let Callee::Function(function) = callee {
            let inliner = &mut self.analyzer.inliner;
            let inlined = if is_tail {
                inliner.tail_call(context, function).then_some(context)
            } else {
                inliner.call(context, position, function)
            };
            if let Some(context) = inlined {
                if checks_depth {
                    self.simple(Simple::RequireDepth(depth));
                }
                return self.jump(Point {
                    context,
                    position: self.analyzer.program.code.functions[function as usize].start,
                });
            }
        }
        if is_tail && context == 0 && self.analyzer.is_function {
            return (Exit::TailCall(callee), smallvec![]);
        }
        let after = Facts { depth_left: self.facts.depth_left, ..self.facts.lasting() };
        (Exit::Call { callee, depth, checks_depth }, smallvec![(self.point, after)])
    }
}
