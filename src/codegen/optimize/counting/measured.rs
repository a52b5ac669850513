//! Accelerates a loop whose iterations are all alike, by code on its back edge.
//!
//! One iteration has just run, so each counter's step is its new value less its old. Each guard has some
//! room before it would fail, and the room divided by the step is how many more iterations it allows.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{BlockArg, Function, InstBuilder, Opcode, Value, ValueDef};
use foldhash::HashMap;

use super::body::Body;
use super::shape::{Guard, Shape};
use super::{Accelerated, Form, advance, divide, emit};
use crate::codegen::matching::constant;
use crate::codegen::optimize::edges::{Edge, destinations_mut};

pub(super) fn accelerate(
    function: &mut Function,
    body: &Body,
    tree: &DominatorTree,
    accelerated: &Accelerated,
) -> Option<()> {
    let shape = Shape::find(function, body, tree, &accelerated.staying)
        .filter(|_| !loads_what_it_stores(function, body))?;
    let parameters = function.dfg.block_params(body.header).to_vec();
    let next = Vec::from_iter(body.back_edge.arguments(function));

    // Unless an inner loop has been accelerated, a parameter that is no counter usually changes in every
    // iteration. The test that it has not would then always fail, so such a loop is left alone.
    let has_inner_count = body.insts(function).any(|inst| accelerated.insts.contains(inst));
    let (mut steps, mut checks) = (HashMap::default(), Vec::new());
    for (&parameter, &next) in parameters.iter().zip(&next) {
        let measured = Form::unknown(next).minus(&Form::unknown(parameter));
        let known = shape.form(next).minus(&Form::unknown(parameter)).as_constant().map(Form::constant);
        match shape.counted(next) {
            counters if counters == Form::unknown(parameter) => {
                _ = steps.insert(parameter, known.unwrap_or(measured))
            }
            _ if !has_inner_count
                && !shape.counters.contains(&parameter)
                && !settles(function, body, parameter, next) =>
            {
                return None;
            }
            counters => checks.push((parameter, measured, counters)),
        }
    }
    let Shape { guards, conditions, .. } = shape;

    let [test, skip] = [(); 2].map(|()| function.dfg.make_block());
    function.layout.insert_block_after(test, body.latch);
    function.layout.insert_block_after(skip, test);
    destinations_mut(function, body.back_edge.branch)[body.back_edge.index] =
        function.dfg.block_call(test, &[]);
    let mut cursor = FuncCursor::new(function).at_bottom(test);
    cursor.use_srcloc(body.back_edge.branch);

    let mut requirements = Vec::from_iter(conditions.into_iter().map(|(condition, holds)| {
        cursor.ins().icmp_imm_u(if holds { IntCC::NotEqual } else { IntCC::Equal }, condition, 0)
    }));
    for (parameter, measured, counters) in checks {
        let expected = counters.change(|it| steps.get(&it));
        let error = emit(&mut cursor, &measured.minus(&expected));
        requirements.push(cursor.ins().icmp_imm_u(IntCC::Equal, error, 0));
        steps.insert(parameter, expected);
    }
    for guard in guards.iter().filter(|guard| guard.is_assumed) {
        let bound = emit(&mut cursor, &guard.bound_form());
        requirements.push(cursor.ins().icmp(guard.comparison, guard.value, bound));
    }
    let groups = Group::all(&guards, &steps);
    requirements.extend(groups.iter().filter_map(|group| group.moves_as_expected(&mut cursor)));
    let arguments = Vec::from_iter(next.iter().copied().map(BlockArg::from));
    match requirements.into_iter().reduce(|a, b| cursor.ins().band(a, b)) {
        Some(is_alike) => cursor.ins().brif(is_alike, skip, &[], body.header, &arguments),
        None => cursor.ins().jump(skip, &[]),
    };

    cursor.goto_bottom(skip);
    let counts = Vec::from_iter(groups.iter().map(|group| group.count(&mut cursor)));
    let count = counts.into_iter().reduce(|a, b| cursor.ins().umin(a, b)).expect("a shape has a guard");
    let advanced =
        parameters.iter().zip(next).map(|(it, next)| advance(&mut cursor, next, count, &steps[it]).into());
    let advanced: Vec<BlockArg> = advanced.collect();
    cursor.ins().jump(body.header, &advanced);
    Some(())
}

/// Whether the body loads from an alias region that it stores to. If so, its iterations may load different
/// values.
fn loads_what_it_stores(function: &Function, body: &Body) -> bool {
    let regions = |is_wanted: fn(Opcode) -> bool| {
        let accesses = body
            .insts(function)
            .map(|inst| function.dfg.insts[inst])
            .filter(move |data| is_wanted(data.opcode()));
        accesses.filter_map(|data| data.alias_region(&function.dfg))
    };
    regions(Opcode::can_store).any(|stored| regions(Opcode::can_load).any(|loaded| loaded == stored))
}

/// Whether `parameter` is likely to stop changing: its `next` value is invariant, or on some path is itself.
fn settles(function: &Function, body: &Body, parameter: Value, next: Value) -> bool {
    let ValueDef::Param(join, index) = function.dfg.value_def(next) else {
        return !body.defines(function, next) || constant(&function.dfg, next).is_some();
    };
    let edges = body.blocks.iter().flat_map(|&block| Edge::all_from(function, block));
    let mut sources = edges
        .filter(|edge| edge.target(function) == join)
        .filter_map(|edge| edge.arguments(function).nth(index));
    next == parameter || join != body.header && sources.any(|source| source == parameter)
}

/// Guards whose values move together, and so share one division.
struct Group<'a> {
    /// Each guard, and whether it moves against the first.
    guards: Vec<(&'a Guard, bool)>,
    /// The first one's step.
    step: Form,
}

impl<'a> Group<'a> {
    fn all(guards: &'a [Guard], steps: &HashMap<Value, Form>) -> Vec<Self> {
        let mut groups = Vec::<Self>::new();
        for guard in guards {
            let opposite = Form::constant(0).minus(&guard.counters);
            match groups
                .iter_mut()
                .find(|group| [&guard.counters, &opposite].contains(&&group.guards[0].0.counters))
            {
                Some(group) => group.guards.push((guard, group.guards[0].0.counters != guard.counters)),
                None => groups.push(Self {
                    guards: vec![(guard, false)],
                    step: guard.counters.change(|it| steps.get(&it)),
                }),
            }
        }
        groups
    }

    /// Whether the step is positive, if it is a constant or the guards' bounds all lie one way.
    fn rises(&self) -> Option<bool> {
        let mut ways = self
            .guards
            .iter()
            .filter_map(|&(guard, is_opposed)| Some(guard.is_bounded_above()? != is_opposed));
        let by_bounds = ways.next().filter(|&first| ways.all(|way| way == first));
        self.step.as_constant().map(|step| step >= 0).or(by_bounds)
    }

    /// A test that the step has the sign that [`Self::rises`] gives, if the step is no constant. A loop that
    /// moves away from its bound fails it, and runs unaccelerated.
    fn moves_as_expected(&self, cursor: &mut FuncCursor<'_>) -> Option<Value> {
        let rises = self.rises().filter(|_| self.step.as_constant().is_none())?;
        let step = emit(cursor, &self.step);
        Some(cursor.ins().icmp_imm_s(
            if rises { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan },
            step,
            0,
        ))
    }

    fn room(&self, cursor: &mut FuncCursor<'_>, rises: bool) -> Value {
        let rooms = Vec::from_iter(
            self.guards.iter().map(|&(guard, is_opposed)| emit(cursor, &guard.room(rises != is_opposed))),
        );
        rooms.into_iter().reduce(|a, b| cursor.ins().umin(a, b)).expect("a group has a guard")
    }

    /// How many more iterations the guards allow. Any count is right for a step of 0, since they then always
    /// hold.
    fn count(&self, cursor: &mut FuncCursor<'_>) -> Value {
        let Some(rises) = self.rises() else {
            let (step, one) = (emit(cursor, &self.step), cursor.ins().iconst(I64, 1));
            let (falls, size) =
                (cursor.ins().icmp_imm_s(IntCC::SignedLessThan, step, 0), cursor.ins().iabs(step));
            let [below, above] = [false, true].map(|rises| self.room(cursor, rises));
            let (room, stride) = (cursor.ins().select(falls, below, above), cursor.ins().umax(size, one));
            return cursor.ins().udiv(room, stride);
        };
        let room = self.room(cursor, rises);
        let stride = Form::constant(0).plus_multiple(&self.step, if rises { 1 } else { -1 });
        match stride.as_constant() {
            Some(stride) => divide(cursor, room, (stride as u64).max(1)),
            None => {
                let stride = emit(cursor, &stride);
                cursor.ins().udiv(room, stride)
            }
        }
    }
}

impl Guard {
    fn bound_form(&self) -> Form {
        self.bound.map_or(Form::constant(0), Form::unknown)
    }

    fn is_bounded_above(&self) -> Option<bool> {
        use IntCC::*;
        let is_less = matches!(self.comparison.unsigned(), UnsignedLessThan | UnsignedLessThanOrEqual);
        (self.comparison != NotEqual).then_some(is_less)
    }

    /// How far the value can rise, or else fall, without wrapping or making the comparison false.
    fn room(&self, rises: bool) -> Form {
        use IntCC::*;
        let (bound, one) = (self.bound_form(), Form::constant(1));
        let is_signed = self.comparison != self.comparison.unsigned();
        let end = match (self.comparison, rises) {
            (NotEqual | SignedLessThan | UnsignedLessThan, true) => bound.minus(&one),
            (NotEqual | SignedGreaterThan | UnsignedGreaterThan, false) => bound.plus(&one),
            (SignedLessThanOrEqual | UnsignedLessThanOrEqual, true) => bound,
            (SignedGreaterThanOrEqual | UnsignedGreaterThanOrEqual, false) => bound,
            (_, true) => Form::constant(if is_signed { i64::MAX } else { -1 }),
            (_, false) => Form::constant(if is_signed { i64::MIN } else { 0 }),
        };
        let value = Form::unknown(self.value);
        if rises { end.minus(&value) } else { value.minus(&end) }
    }
}
