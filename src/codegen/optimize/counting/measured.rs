//! Accelerates a loop whose iterations are all alike, by code on its back edge.
//!
//! One iteration has just run, so each counter's step is its new value less its old. Each guard has some
//! room before it would fail, and the room divided by the step is how many more iterations it allows.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::EntitySet;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, Function, InstBuilder, Opcode, Value, ValueDef};
use foldhash::HashMap;

use super::body::Body;
use super::shape::{Guard, Shape};
use super::{Form, advance, divide, emit};
use crate::codegen::matching::constant;
use crate::codegen::optimize::edges::{Edge, destinations_mut};

/// `accelerated` has the headers of the loops that have been accelerated so far.
pub(super) fn accelerate(
    function: &mut Function,
    body: &Body,
    tree: &DominatorTree,
    accelerated: &EntitySet<Block>,
) -> Option<()> {
    let shape = Shape::find(function, body, tree).filter(|_| !loads_what_it_stores(function, body))?;
    let parameters = function.dfg.block_params(body.header).to_vec();
    let next = Vec::from_iter(body.back_edge.arguments(function));

    // In an ordinary loop, a parameter that does not count keeps changing, and testing it would be a waste.
    let has_inner_count = body.blocks.iter().any(|&block| accelerated.contains(block));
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
    let arguments = Vec::from_iter(next.iter().copied().map(BlockArg::from));
    match requirements.into_iter().reduce(|a, b| cursor.ins().band(a, b)) {
        Some(is_alike) => cursor.ins().brif(is_alike, skip, &[], body.header, &arguments),
        None => cursor.ins().jump(skip, &[]),
    };

    cursor.goto_bottom(skip);
    let count = count(&mut cursor, &guards, &steps);
    let advanced =
        parameters.iter().zip(next).map(|(it, next)| advance(&mut cursor, next, count, &steps[it]).into());
    let advanced: Vec<BlockArg> = advanced.collect();
    cursor.ins().jump(body.header, &advanced);
    Some(())
}

/// If so, the second iteration may see other memory than the first did.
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

/// Whether `next` is a join of `parameter` with values that the loop does not compute from it.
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

/// How many more iterations all of `guards` allow. Those that move together share one division.
fn count(cursor: &mut FuncCursor<'_>, guards: &[Guard], steps: &HashMap<Value, Form>) -> Value {
    let mut counts = Vec::new();
    for (index, first) in guards.iter().enumerate() {
        let direction = |guard: &Guard| {
            [1, -1]
                .into_iter()
                .find(|&sign| first.counters.plus_multiple(&guard.counters, -sign).terms().is_empty())
        };
        if guards[..index].iter().any(|earlier| direction(earlier).is_some()) {
            continue;
        }
        let mut room = |rises: bool| {
            let rooms = guards.iter().filter_map(|guard| Some(guard.room(rises == (direction(guard)? == 1))));
            let rooms = Vec::from_iter(rooms.map(|room| emit(cursor, &room)));
            rooms.into_iter().reduce(|a, b| cursor.ins().umin(a, b)).expect("a guard moves with itself")
        };
        let ([below, above], step) = ([room(false), room(true)], first.counters.change(|it| steps.get(&it)));
        // Any count is right for a step of 0, since the guard then always holds.
        counts.push(match step.as_constant() {
            Some(step) => divide(cursor, if step < 0 { below } else { above }, step.unsigned_abs().max(1)),
            None => {
                let (step, one) = (emit(cursor, &step), cursor.ins().iconst(I64, 1));
                let (falls, size) =
                    (cursor.ins().icmp_imm_s(IntCC::SignedLessThan, step, 0), cursor.ins().iabs(step));
                let (room, stride) = (cursor.ins().select(falls, below, above), cursor.ins().umax(size, one));
                cursor.ins().udiv(room, stride)
            }
        });
    }
    counts.into_iter().reduce(|a, b| cursor.ins().umin(a, b)).expect("a shape has a guard")
}

impl Guard {
    fn bound_form(&self) -> Form {
        self.bound.map_or(Form::constant(0), Form::unknown)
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
