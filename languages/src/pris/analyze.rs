//! Resolves Pris's focus, constants and jumps, and finds where a register can be an integer.
//!
//! A command is specialised by the focus, by whether each register is an integer or a float, and by a few
//! constant values of the unfocused register, which holds jump targets. A jump to an unknown target lands in
//! a *plain* copy of the program, which assumes nothing.
//!
//! A register that holds a whole number is kept as an integer, and each such block has a twin on floats for when the
//! number grows too large. Between blocks, an integer is within [`WHOLE_LIMIT`]. Inside a block its bound is tracked,
//! so that one range test covers all of the block's additions.

use esojit_runtime::pris::{self, LARGEST_WHOLE};
use esojit_runtime::{Span, Stop};
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::ir::{Analysis, Block, Exit, Facts, Graph, Instr, Operand, WHOLE_LIMIT};
use super::syntax::{Command, Operator, Program, Register};
use crate::analysis::{Dataflow, Dispatch, Poll, Region, Walk, common};

/// Each block on integers needs a second copy on floats, so integers are used only for up to this many
/// commands.
const MOST_COMMANDS_FOR_WHOLES: usize = 4000;
/// How many constant jump targets one command is compiled for.
const MOST_TARGETS: usize = 8;
/// After this much weight has been analysed, no more blocks are specialised for integers or for jump targets.
const SPECIALISING_BUDGET: usize = 10_000;
/// Blocks end at multiples of this, which bounds what a jump into the middle of one duplicates.
const LONGEST_BLOCK: u32 = 64;

/// What is known where compiled code is entered.
pub struct Start {
    pub command: u32,
    pub focus: Register,
    pub constants: [Option<f64>; 2],
    pub is_whole: [bool; 2],
}

impl Start {
    pub const OF_PROGRAM: Self =
        Self { command: 0, focus: Register::Left, constants: [Some(0.0); 2], is_whole: [true; 2] };

    /// Whether a register may be held as `integer` between blocks.
    pub fn fits(integer: i64) -> bool {
        integer.abs() <= WHOLE_LIMIT
    }
}

pub fn analyze(
    program: &Program,
    region: Region<'_>,
    start: Start,
    poll: Poll<'_>,
) -> Result<Analysis, Stop> {
    let command_count = program.commands.len();
    let computed_targets: Vec<_> =
        (0..command_count as u32).filter(|&command| region.contains(command)).collect();
    let allows_wholes = computed_targets.len() <= MOST_COMMANDS_FOR_WHOLES;
    let budget = SPECIALISING_BUDGET + computed_targets.len();
    let mut analyzer =
        Analyzer { program, region, computed_targets, allows_wholes, budget, targets: HashMap::default() };
    let facts = start.constants.map(|constant| constant.map(f64::to_bits));
    let is_whole = start.is_whole.map(|is_whole| is_whole && allows_wholes);
    let point = analyzer.point(start.command, start.focus, is_whole, &facts);
    let graph = Graph::build(&mut analyzer, point, facts, poll)?;
    let mut instrs = graph.nodes.iter().flat_map(|node| &node.block.instrs);
    let has_surrogates = !region.is_whole() || instrs.any(|(instr, _)| matches!(instr, Instr::AppendUnit(_)));
    Ok(Analysis { graph, command_count, has_surrogates })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    command: u32,
    focus: Register,
    is_whole: [bool; 2],
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    /// A command, for one constant in the unfocused register or for any value.
    Command(Option<u64>),
    /// A command of the plain copy.
    Plain,
    /// The jump of a command whose condition has held.
    Taken {
        is_plain: bool,
        target: Option<u64>,
    },
    Dispatch(Dispatch),
}

struct Analyzer<'a> {
    program: &'a Program,
    region: Region<'a>,
    /// The commands that a computed jump can reach without leaving the compiled code.
    computed_targets: Vec<u32>,
    allows_wholes: bool,
    /// What is left of [`SPECIALISING_BUDGET`], with one more for each command.
    budget: usize,
    /// The constants that each command has been compiled for, under each focus.
    targets: HashMap<(u32, Register), SmallVec<[u64; 2]>>,
}

impl Analyzer<'_> {
    fn point(&mut self, command: u32, focus: Register, is_whole: [bool; 2], facts: &Facts) -> Point {
        let target = facts[focus.other() as usize].filter(|target| {
            let known = self.targets.entry((command, focus)).or_default();
            if !known.contains(target) && known.len() < MOST_TARGETS && self.budget > 0 {
                known.push(*target);
            }
            known.contains(target)
        });
        Point { command, focus, is_whole, kind: Kind::Command(target) }
    }

    fn dispatch(&self, dispatch: Dispatch, focus: Register) -> Walk<Self> {
        let cases = dispatch.cases(&self.computed_targets);
        let edge = |&(command, below): &(u32, Option<Dispatch>)| {
            (
                Point {
                    command,
                    focus,
                    is_whole: [false; 2],
                    kind: below.map_or(Kind::Plain, Kind::Dispatch),
                },
                [None; 2],
            )
        };
        let span = self.program.spans.get(dispatch.first as usize).copied().unwrap_or_default();
        let exit = Exit::Dispatch(dispatch, cases.iter().map(|case| case.0).collect(), focus);
        let block = Block { instrs: Vec::new(), exit, exit_span: span, commands: 0..0 };
        Walk { block, span, weight: 0, edges: cases.iter().map(edge).collect() }
    }
}

impl Dataflow for Analyzer<'_> {
    type Point = Point;
    type Facts = Facts;
    type Block = Block;

    fn rank(&self, point: Point) -> u32 {
        point.command
    }

    fn is_step(&self, point: Point) -> bool {
        matches!(point.kind, Kind::Command(_) | Kind::Plain)
            && (point.command as usize) < self.program.commands.len()
    }

    fn join(&mut self, facts: &Facts, other: &Facts) -> Option<Facts> {
        Some([0, 1].map(|index| common(facts[index], other[index]))).filter(|joined| joined != facts)
    }

    fn walk(&mut self, point: Point, facts: &Facts) -> Walk<Self> {
        let is_plain = match point.kind {
            Kind::Dispatch(dispatch) => return self.dispatch(dispatch, point.focus),
            Kind::Command(_) => false,
            Kind::Plain => true,
            Kind::Taken { is_plain, .. } => is_plain,
        };
        let value = |index: usize| match (facts[index], point.is_whole[index]) {
            (Some(bits), _) => Value::Constant(f64::from_bits(bits)),
            (None, true) => Value::Whole { bound: WHOLE_LIMIT },
            (None, false) => Value::Float,
        };
        let spans = &self.program.spans;
        let span = spans.get(point.command as usize).or(spans.last()).copied().unwrap_or_default();
        let mut walker = Walker {
            analyzer: self,
            command: point.command,
            span,
            focus: point.focus,
            values: [0, 1].map(value),
            is_plain,
            instrs: Vec::new(),
        };
        let (exit, edges) =
            if matches!(point.kind, Kind::Taken { .. }) { walker.jump() } else { walker.run() };
        let Walker { instrs, command, span: exit_span, .. } = walker;
        let weight = instrs
            .iter()
            .map(|(instr, _)| if let Instr::Text { bytes, .. } = instr { 1 + bytes.len() / 4 } else { 1 })
            .sum();
        self.budget = self.budget.saturating_sub(weight + 1);
        Walk {
            block: Block { instrs, exit, exit_span, commands: point.command..command },
            span,
            weight,
            edges,
        }
    }
}

/// What is known of a register inside a block. A constant is written to the register when the block ends.
#[derive(Clone, Copy)]
enum Value {
    Constant(f64),
    Whole { bound: i64 },
    Float,
}

impl Value {
    /// The greatest size of the value, if it is a whole number.
    fn bound(self) -> Option<i64> {
        match self {
            Self::Constant(constant) => pris::whole(constant).map(i64::abs),
            Self::Whole { bound } => Some(bound),
            Self::Float => None,
        }
    }
}

type Ending = (Exit, SmallVec<[(Point, Facts); 2]>);

struct Walker<'a, 'p> {
    analyzer: &'a mut Analyzer<'p>,
    /// The next command to walk.
    command: u32,
    span: Span,
    focus: Register,
    values: [Value; 2],
    is_plain: bool,
    instrs: Vec<(Instr, Span)>,
}

impl Walker<'_, '_> {
    fn run(&mut self) -> Ending {
        let program = self.analyzer.program;
        let first = self.command;
        if !self.analyzer.region.contains(first) {
            self.materialize_as_floats();
            return (Exit::Resume(first.min(program.commands.len() as u32), self.focus), smallvec![]);
        }
        loop {
            let Some(&command) = program.commands.get(self.command as usize) else {
                return (Exit::End, smallvec![]);
            };
            let is_control = matches!(command, Command::SkipIfTrue | Command::Jump | Command::JumpIfTrue);
            let is_boundary = self.command != first
                && (self.is_plain
                    || self.analyzer.region.is_stepped
                    || self.command.is_multiple_of(LONGEST_BLOCK));
            if (is_control || is_boundary)
                && let Some(ending) = self.check_range()
            {
                return ending;
            }
            if is_boundary {
                return self.go_to(self.command);
            }
            self.span = program.spans[self.command as usize];
            self.command += 1;
            if let Some(ending) = self.command(command) {
                return ending;
            }
        }
    }

    fn command(&mut self, command: Command) -> Option<Ending> {
        let (focused, unfocused) = (self.focus, self.focus.other());
        match command {
            Command::AddToFocused(amount) => self.combine(focused, Operator::Add, Value::Constant(amount)),
            Command::AddToUnfocused(amount) => {
                self.combine(unfocused, Operator::Add, Value::Constant(amount))
            }
            Command::Combine(operator) => self.combine(focused, operator, self.values[unfocused as usize]),
            Command::Focus(register) => self.focus = register,
            Command::ReadUnit => return self.read(Instr::ReadUnit(focused)),
            Command::ReadNumber => return self.read(Instr::ReadNumber(focused)),
            Command::AppendUnit => {
                let character =
                    self.constant(focused).and_then(|number| char::from_u32(pris::code_unit(number).into()));
                match character {
                    Some(character) => self.text(character.encode_utf8(&mut [0; 4]), true),
                    None => self.emit(Instr::AppendUnit(self.operand(focused))),
                }
            }
            Command::AppendNumber => match self.constant(focused) {
                Some(number) => self.text(&pris::format_number(number), true),
                None => self.emit(Instr::AppendNumber(self.operand(focused))),
            },
            Command::EndLine => self.text("\n", false),
            Command::SkipIfTrue => return Some(self.skip_if_true()),
            Command::Jump => return Some(self.jump()),
            Command::JumpIfTrue => return Some(self.jump_if_true()),
            Command::Unknown => {}
        }
        None
    }

    fn emit(&mut self, instr: Instr) {
        self.instrs.push((instr, self.span));
    }

    fn text(&mut self, text: &str, leaves_line_open: bool) {
        let earlier = self.instrs.pop_if(|(instr, _)| matches!(instr, Instr::Text { .. }));
        let (mut bytes, span) = match earlier {
            Some((Instr::Text { bytes, .. }, span)) => (bytes, span),
            _ => (Vec::new(), self.span),
        };
        bytes.extend(text.bytes());
        self.instrs.push((Instr::Text { bytes, leaves_line_open }, span));
    }

    fn constant(&self, register: Register) -> Option<f64> {
        if let Value::Constant(constant) = self.values[register as usize] { Some(constant) } else { None }
    }

    fn operand(&self, register: Register) -> Operand {
        operand(self.values[register as usize], register)
    }

    /// `right` is a constant or the other register's value.
    fn combine(&mut self, register: Register, operator: Operator, right: Value) {
        // A power of two has an exact reciprocal, and multiplying is several times as fast.
        if let (Operator::Divide, Value::Constant(divisor)) = (operator, right)
            && pris::whole(divisor).is_some_and(|divisor| divisor.unsigned_abs().is_power_of_two())
        {
            return self.combine(register, Operator::Multiply, Value::Constant(divisor.recip()));
        }
        let left = self.values[register as usize];
        let operands = (operand(left, register), operand(right, register.other()));
        let is_additive = matches!(operator, Operator::Add | Operator::Subtract);
        let bound = left
            .bound()
            .zip(right.bound())
            .map(|(a, b)| a + b)
            .filter(|&bound| is_additive && bound <= LARGEST_WHOLE);
        self.values[register as usize] = match (left, right, bound) {
            (Value::Constant(a), Value::Constant(b), _) => Value::Constant(operator.apply(a, b)),
            (_, _, Some(bound)) => {
                self.emit(Instr::Whole(register, operator, operands.0, operands.1));
                Value::Whole { bound }
            }
            (_, _, None) => {
                self.emit(Instr::Float(register, operator, operands.0, operands.1));
                Value::Float
            }
        };
    }

    fn read(&mut self, instr: Instr) -> Option<Ending> {
        self.emit(instr);
        self.values[self.focus as usize] = Value::Float;
        if !self.holds_wholes() {
            return None;
        }
        // The block's exit tests the focused register, so it cannot test the range of the other too.
        if self.is_out_of_range(self.focus.other()) {
            self.make_float(self.focus.other());
        }
        Some((Exit::BecomesWhole(self.focus), self.whole_or_float(self.focus)))
    }

    fn holds_wholes(&self) -> bool {
        self.analyzer.allows_wholes && self.analyzer.budget > 0 && !self.is_plain
    }

    fn is_out_of_range(&self, register: Register) -> bool {
        matches!(self.values[register as usize], Value::Whole { bound } if bound > WHOLE_LIMIT)
    }

    /// Ends the block with a test, if an integer may have grown too large to pass to the next.
    fn check_range(&mut self) -> Option<Ending> {
        let register =
            [self.focus, self.focus.other()].into_iter().find(|&register| self.is_out_of_range(register))?;
        if self.is_out_of_range(register.other()) {
            self.make_float(register.other());
        }
        Some((Exit::StaysWhole(register), self.whole_or_float(register)))
    }

    fn whole_or_float(&mut self, register: Register) -> SmallVec<[(Point, Facts); 2]> {
        self.materialize();
        let edge = |value| {
            self.values[register as usize] = value;
            self.edge(self.command)
        };
        [Value::Whole { bound: WHOLE_LIMIT }, Value::Float].map(edge).into()
    }

    fn make_float(&mut self, register: Register) {
        self.emit(Instr::SetFloat(register, self.operand(register)));
        self.values[register as usize] = Value::Float;
    }

    fn materialize_as_floats(&mut self) {
        Register::BOTH.into_iter().for_each(|register| self.make_float(register));
    }

    /// The integer that a constant is held as between blocks.
    fn as_whole(&self, constant: f64) -> Option<i64> {
        pris::whole(constant).filter(|&integer| self.holds_wholes() && Start::fits(integer))
    }

    /// Writes constants to their registers, for successors that do not know them.
    fn materialize(&mut self) {
        for register in Register::BOTH {
            if let Some(constant) = self.constant(register) {
                let as_float = Instr::SetFloat(register, Operand::Constant(constant));
                self.emit(
                    self.as_whole(constant).map_or(as_float, |integer| Instr::SetWhole(register, integer)),
                );
            }
        }
    }

    fn edge(&mut self, command: u32) -> (Point, Facts) {
        let facts = Register::BOTH.map(|register| self.constant(register).map(f64::to_bits));
        let is_whole = self.values.map(|value| match value {
            Value::Constant(constant) => self.as_whole(constant).is_some(),
            Value::Whole { .. } => true,
            Value::Float => false,
        });
        if self.is_plain {
            return (Point { command, focus: self.focus, is_whole, kind: Kind::Plain }, [None; 2]);
        }
        (self.analyzer.point(command, self.focus, is_whole, &facts), facts)
    }

    fn go_to(&mut self, command: u32) -> Ending {
        self.materialize();
        (Exit::Jump, smallvec![self.edge(command)])
    }

    fn skip_if_true(&mut self) -> Ending {
        if let Some(constant) = self.constant(self.focus) {
            return self.go_to(self.command + u32::from(pris::is_true(constant)));
        }
        self.materialize();
        (
            Exit::IsTrue(self.operand(self.focus)),
            smallvec![self.edge(self.command + 1), self.edge(self.command)],
        )
    }

    fn jump_if_true(&mut self) -> Ending {
        if let Some(constant) = self.constant(self.focus) {
            return if pris::is_true(constant) { self.jump() } else { self.go_to(self.command) };
        }
        self.materialize();
        let (point, facts) = self.edge(self.command - 1);
        let target = if let Kind::Command(target) = point.kind { target } else { None };
        let taken = (Point { kind: Kind::Taken { is_plain: self.is_plain, target }, ..point }, facts);
        (Exit::IsTrue(self.operand(self.focus)), smallvec![taken, self.edge(self.command)])
    }

    fn jump(&mut self) -> Ending {
        let Some(target) = self.constant(self.focus.other()) else {
            self.materialize_as_floats();
            let dispatch = Dispatch::root(&self.analyzer.computed_targets);
            let point = Point {
                command: dispatch.first,
                focus: self.focus,
                is_whole: [false; 2],
                kind: Kind::Dispatch(dispatch),
            };
            return (Exit::Computed(self.focus.other()), smallvec![(point, [None; 2])]);
        };
        match pris::jump_target(target, self.analyzer.program.commands.len()) {
            Ok(command) => self.go_to(command as u32),
            Err(_) => (Exit::BadJump(target), smallvec![]),
        }
    }
}

fn operand(value: Value, register: Register) -> Operand {
    match value {
        Value::Constant(constant) => Operand::Constant(constant),
        Value::Whole { .. } => Operand::Whole(register),
        Value::Float => Operand::Float(register),
    }
}
