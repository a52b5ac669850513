//! Accelerates one path through a loop, by code at the top of its header.
//!
//! The path is evaluated symbolically, as linear forms. Each of its tests then says for how many iterations
//! it holds, and the least of those is how many to skip. If that is exact and the path is the only one, the
//! next iteration has to leave, so the back edge goes.

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, Inst, InstBuilder, InstructionData, Opcode, Value};
use foldhash::{HashMap, HashSet};

use super::body::{Body, is_poll};
use super::{Form, advance, divide, emit, linear_result};
use crate::codegen::matching::{constant, definition, is_pure};
use crate::codegen::optimize::edges::{Edge, before};

/// The most branches and selects that a path may take either way.
const MOST_CHOICES: u32 = 3;
/// Bounds and steps are smaller than this, so that no sum of them wraps.
const LARGEST: u64 = 1 << 61;

pub(super) fn accelerate(function: &mut Function, body: &Body) -> Option<()> {
    let (hoisted, invariants) = find_invariants(function, body);
    let follow = |choices| Path::follow(function, body, &invariants, choices);
    let choices = follow(0)?.choice_count;
    let skip =
        (0..if choices == 0 { 1 } else { 1 << MOST_CHOICES }).find_map(|choices| follow(choices)?.plan())?;

    let first = function.layout.block_insts(body.header).find(|inst| !hoisted.contains(inst))?;
    for inst in hoisted {
        function.layout.remove_inst(inst);
        function.layout.insert_inst(inst, first);
    }
    skip.emit(function, body, first);
    Some(())
}

/// The instructions that give the same result in every iteration and can run earlier, and their results.
fn find_invariants(function: &Function, body: &Body) -> (Vec<Inst>, HashSet<Value>) {
    let (dfg, mut insts, mut results) = (&function.dfg, Vec::new(), HashSet::default());
    for inst in body.insts(function) {
        if is_pure(dfg, inst)
            && dfg.inst_args(inst).iter().all(|&it| results.contains(&it) || !body.defines(function, it))
        {
            insts.push(inst);
            results.extend(dfg.inst_results(inst));
        }
    }
    (insts, results)
}

/// What a linear form has to be for the path to go on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Zero,
    NotZero,
    AtLeast(i64),
    AtMost(i64),
}

struct Path<'a> {
    function: &'a Function,
    body: &'a Body,
    invariants: &'a HashSet<Value>,
    /// The unknowns are the header's parameters and the invariants. Other values that are missing have no
    /// form.
    forms: HashMap<Value, Form>,
    tests: Vec<(Form, Test)>,
    /// The invariant conditions on the way, and whether each holds.
    conditions: Vec<(Value, bool)>,
    /// A bit for each choice: whether its condition holds.
    choices: u32,
    choice_count: u32,
    /// Whether it does anything but add and compare.
    does_work: bool,
    /// The edge by which the last test leaves the loop.
    last_exit: Option<Edge>,
    /// The parameters' values for the next iteration.
    next: Vec<Form>,
}

impl<'a> Path<'a> {
    fn follow(
        function: &'a Function,
        body: &'a Body,
        invariants: &'a HashSet<Value>,
        choices: u32,
    ) -> Option<Self> {
        let forms =
            function.dfg.block_params(body.header).iter().map(|&it| (it, Form::unknown(it))).collect();
        let mut path = Self {
            function,
            body,
            invariants,
            forms,
            tests: Vec::new(),
            conditions: Vec::new(),
            choices,
            choice_count: 0,
            does_work: false,
            last_exit: None,
            next: Vec::new(),
        };
        let (mut block, mut visited) = (body.header, HashSet::default());
        while visited.insert(block) {
            function.layout.block_insts(block).try_for_each(|inst| path.inst(inst))?;
            let edge = path.choose_edge(Edge::all_from(function, block).collect())?;
            let arguments =
                edge.arguments(function).map(|argument| path.form(argument)).collect::<Option<Vec<_>>>()?;
            if edge == body.back_edge {
                return Some(Self { next: arguments, ..path });
            }
            block = edge.target(function);
            path.forms.extend(function.dfg.block_params(block).iter().copied().zip(arguments));
        }
        None
    }

    fn is_invariant(&self, value: Value) -> bool {
        self.invariants.contains(&value) || !self.body.defines(self.function, value)
    }

    fn form(&self, value: Value) -> Option<Form> {
        let as_invariant = || {
            (self.is_invariant(value) && self.function.dfg.value_type(value) == I64)
                .then(|| Form::unknown(value))
        };
        constant(&self.function.dfg, value)
            .map(Form::constant)
            .or_else(|| self.forms.get(&value).cloned())
            .or_else(as_invariant)
    }

    fn inst(&mut self, inst: Inst) -> Option<()> {
        let dfg = &self.function.dfg;
        let (data, result) = (dfg.insts[inst], dfg.inst_results(inst).first().copied());
        let form = match data {
            _ if result.is_some_and(|it| self.is_invariant(it) || is_poll(self.function, it)) => {
                return Some(());
            }
            _ if data.opcode().is_terminator() || data.opcode() == Opcode::Icmp => return Some(()),
            // The next iteration gets this far too, and overwrites what the skipped ones would have stored.
            InstructionData::Store { args: [_, address], .. }
                if self.tests.is_empty() && self.is_invariant(address) =>
            {
                None
            }
            _ if data.opcode().can_load() || data.opcode().can_store() => return None,
            InstructionData::Ternary { opcode: Opcode::Select, args: [condition, held, failed] } => {
                let holds = self.choose(condition)?;
                self.form(if holds { held } else { failed })
            }
            _ => linear_result(dfg, inst, |operand| self.form(operand)),
        };
        self.does_work |= form.is_none();
        self.forms.extend(result.zip(form));
        Some(())
    }

    fn choose_edge(&mut self, edges: Vec<Edge>) -> Option<Edge> {
        let InstructionData::Brif { arg: condition, .. } = self.function.dfg.insts[edges.first()?.branch]
        else {
            return edges.first().copied().filter(|_| edges.len() == 1);
        };
        let holds = match [0, 1].map(|index| self.body.keeps(self.function, edges[index])) {
            [true, true] => self.choose(condition)?,
            [holds, _] if is_poll(self.function, condition) => holds,
            [holds, _] => {
                self.require(condition, holds)?;
                self.last_exit = Some(edges[usize::from(holds)]);
                holds
            }
        };
        Some(edges[usize::from(!holds)])
    }

    fn choose(&mut self, condition: Value) -> Option<bool> {
        let holds = self.choices >> self.choice_count & 1 == 1;
        self.choice_count += 1;
        (self.choice_count <= MOST_CHOICES && !self.is_invariant(condition)).then_some(())?;
        self.require(condition, holds).map(|()| holds)
    }

    fn require(&mut self, condition: Value, holds: bool) -> Option<()> {
        if self.is_invariant(condition) {
            self.conditions.push((condition, holds));
            return Some(());
        }
        let (comparison, left, right) = match definition(&self.function.dfg, condition) {
            Some(InstructionData::IntCompare { cond, args, .. }) => {
                (cond, self.form(args[0])?, self.form(args[1])?)
            }
            _ => (IntCC::NotEqual, self.form(condition)?, Form::constant(0)),
        };
        let bound = right.as_constant().filter(|bound| bound.unsigned_abs() < LARGEST);
        self.tests.push(match if holds { comparison } else { comparison.complement() } {
            IntCC::Equal => (left.minus(&right), Test::Zero),
            IntCC::NotEqual => (left.minus(&right), Test::NotZero),
            IntCC::SignedGreaterThan => (left, Test::AtLeast(bound? + 1)),
            IntCC::SignedGreaterThanOrEqual => (left, Test::AtLeast(bound?)),
            IntCC::SignedLessThan => (left, Test::AtMost(bound? - 1)),
            IntCC::SignedLessThanOrEqual => (left, Test::AtMost(bound?)),
            _ => return None,
        });
        Some(())
    }

    /// How to skip iterations of this path, if its parameters all count and that is worth doing.
    fn plan(self) -> Option<Skip> {
        let parameters = self.function.dfg.block_params(self.body.header);
        let pairs = || parameters.iter().copied().zip(&self.next);
        let moving =
            HashSet::from_iter(pairs().filter(|&(it, next)| *next != Form::unknown(it)).map(|(it, _)| it));
        let steps = HashMap::from_iter(pairs().filter_map(|(parameter, next)| {
            let step = next.minus(&Form::unknown(parameter));
            let is_invariant = step.unknowns().all(|it| !moving.contains(&it));
            is_invariant.then_some((parameter, step))
        }));
        let mut read =
            self.next.iter().chain(self.tests.iter().map(|(form, _)| form)).flat_map(Form::unknowns);
        if read.any(|it| moving.contains(&it) && !steps.contains_key(&it)) {
            return None;
        }

        let with_step = |(form, test): &(Form, Test)| {
            let step = form
                .change(|it| steps.get(&it))
                .as_constant()
                .filter(|step| step.unsigned_abs() < LARGEST)?;
            (step == 0 || *test != Test::Zero).then(|| (form.clone(), *test, step))
        };
        let tests = self.tests.iter().map(with_step).collect::<Option<Vec<_>>>()?;
        // With several paths the code runs in every iteration, so it has to be cheap and likely to pay.
        let approaches = |&(_, test, step): &(Form, Test, i64)| {
            matches!(
                (test, step),
                (_, 0) | (Test::NotZero | Test::AtLeast(_), -1) | (Test::NotZero | Test::AtMost(_), 1)
            )
        };
        let is_worthwhile = self.choice_count == 0 || !self.does_work && tests.iter().all(approaches);
        let is_exact = tests.iter().all(|&(_, test, step)| test != Test::NotZero || step.abs() <= 1);
        (is_worthwhile && tests.iter().any(|&(.., step)| step != 0)).then(|| Skip {
            tests,
            exit: self.last_exit.filter(|_| is_exact && self.choice_count == 0),
            next: self.next.clone(),
            conditions: self.conditions.clone(),
            steps,
        })
    }
}

/// All that the new code needs.
struct Skip {
    /// Each test, with how far its form moves in an iteration.
    tests: Vec<(Form, Test, i64)>,
    conditions: Vec<(Value, bool)>,
    /// The step of each induction variable. The other parameters are overwritten, and no test or step reads
    /// them.
    steps: HashMap<Value, Form>,
    next: Vec<Form>,
    /// The edge that the iteration after the skipped ones takes, unless it has left earlier.
    exit: Option<Edge>,
}

impl Skip {
    fn emit(self, function: &mut Function, body: &Body, first: Inst) {
        // The old parameters become aliases of the advanced values, so that the loop's code need not change.
        let old = function.dfg.block_params(body.header).to_vec();
        let new = Vec::from_iter(old.iter().map(|&it| function.dfg.replace_block_param(it, I64)));
        let renamings = HashMap::from_iter(
            old.iter().zip(&new).map(|(&old, &new)| (old, Form::unknown(new).minus(&Form::unknown(old)))),
        );
        let rename = |form: &Form| form.plus(&form.change(|it| renamings.get(&it)));

        let mut cursor = before(function, first);
        let (mut counts, mut conditions) = (Vec::new(), self.conditions);
        for (form, test, step) in &self.tests {
            let value = emit(&mut cursor, &rename(form));
            match step {
                0 => conditions.push((test.holds(&mut cursor, value), true)),
                _ => counts.push(test.count(&mut cursor, value, *step)),
            }
        }
        let zero = cursor.ins().iconst(I64, 0);
        let least = counts.into_iter().reduce(|a, b| cursor.ins().umin(a, b)).unwrap_or(zero);
        let count = conditions.into_iter().fold(least, |count, (condition, holds)| match holds {
            true => cursor.ins().select(condition, count, zero),
            false => cursor.ins().select(condition, zero, count),
        });

        for ((&old, &new), next) in old.iter().zip(&new).zip(&self.next) {
            let value = match self.steps.get(&old) {
                Some(step) => advance(&mut cursor, new, count, &rename(step)),
                None => {
                    let step = next.change(|it| self.steps.get(&it));
                    let before_first = emit(&mut cursor, &rename(&next.minus(&step)));
                    let written = advance(&mut cursor, before_first, count, &rename(&step));
                    cursor.ins().select(count, written, new)
                }
            };
            cursor.func.dfg.change_to_alias(old, value);
        }
        self.exit.into_iter().for_each(|exit| exit.take_always(function));
    }
}

impl Test {
    fn holds(self, cursor: &mut FuncCursor<'_>, value: Value) -> Value {
        let (comparison, bound) = match self {
            Self::Zero => (IntCC::Equal, 0),
            Self::NotZero => (IntCC::NotEqual, 0),
            Self::AtLeast(bound) => (IntCC::SignedGreaterThanOrEqual, bound),
            Self::AtMost(bound) => (IntCC::SignedLessThanOrEqual, bound),
        };
        cursor.ins().icmp_imm_s(comparison, value, bound)
    }

    /// For how many iterations it holds of a value that starts as `value` and moves by `step`. If the value
    /// can step over 0, the count for [`Self::NotZero`] ends there.
    fn count(self, cursor: &mut FuncCursor<'_>, value: Value, step: i64) -> Value {
        let stride = step.unsigned_abs();
        // The distance from `value` to `end`, in the direction of the step.
        let to = |end: i64, value: Value| {
            Form::constant(0).plus_multiple(&Form::constant(end).minus(&Form::unknown(value)), step.signum())
        };
        let approach = |cursor: &mut FuncCursor<'_>, end: i64| {
            let limit = cursor.ins().iconst(I64, end);
            let clamped =
                if step < 0 { cursor.ins().smax(value, limit) } else { cursor.ins().smin(value, limit) };
            let distance = emit(cursor, &to(end, clamped).plus(&Form::constant(stride as i64 - 1)));
            divide(cursor, distance, stride)
        };
        match self {
            Self::AtLeast(bound) if step < 0 => approach(cursor, bound - 1),
            Self::AtMost(bound) if step > 0 => approach(cursor, bound + 1),
            Self::Zero | Self::NotZero => {
                let distance = emit(cursor, &to(0, value));
                divide(cursor, distance, stride)
            }
            // It moves away from its bound, so the test holds until it wraps.
            Self::AtLeast(_) | Self::AtMost(_) => {
                let room = emit(cursor, &to(if step > 0 { i64::MAX } else { i64::MIN }, value));
                let later = divide(cursor, room, stride);
                let (all, none) = (cursor.ins().iadd_imm_u(later, 1), cursor.ins().iconst(I64, 0));
                let holds = self.holds(cursor, value);
                cursor.ins().select(holds, all, none)
            }
        }
    }
}
