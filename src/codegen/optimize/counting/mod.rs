//! Counting loops in closed form.
//!
//! A loop that only counts is never replaced. It is *accelerated*: new code works out how many iterations
//! are certain to go the same way, and advances the loop's variables by that many steps at once. The loop
//! then goes on, usually for a last iteration. Too small a number would only cost time, so wrapping and
//! loops that never end keep their meaning.
//!
//! | | takes | finds the steps | gives |
//! |---|---|---|---|
//! | [`simple`] | one path, whose tests move by constants | from the code | sums, differences and copies, and products of those |
//! | [`measured`] | any body in which only the exits depend on the counters | by running one iteration | products, quotients, and loops that restore what they count down |
//!
//! Inner loops go first. Each back edge is a loop of its own, since nested loops may share a header.

mod body;
mod measured;
mod shape;
mod simple;

use std::cmp::Reverse;

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::entity::EntitySet;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{DataFlowGraph, Function, Inst, InstBuilder, InstructionData, Opcode, Value};
use esojit_languages::analysis::Linear;

use super::cleanup::Cleanup;
use super::edges::{Edge, dominators};
use body::Body;

type Form = Linear<Value>;

/// The most loops that are accelerated in one function. Each takes time in proportion to the function's size.
const MOST_LOOPS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Method {
    Simple,
    Measured,
}

/// What is known of the loops that have been accelerated.
#[derive(Default)]
struct Accelerated {
    /// Their instructions.
    insts: EntitySet<Inst>,
    /// The edges that their exit tests take when the loop goes on.
    staying: Vec<Edge>,
}

pub(super) fn run(function: &mut Function, cleanup: Cleanup) {
    let (mut graph, mut tree) = dominators(function);
    // Blocks get merged on the way, so a back edge is known by its branch.
    let mut attempts = Vec::new();
    for (order, &latch) in tree.cfg_rpo().enumerate() {
        for edge in Edge::all_from(function, latch) {
            let header = edge.target(function);
            if tree.block_dominates(header, latch) {
                attempts
                    .extend([Method::Simple, Method::Measured].map(|method| (header, method, order, edge)));
            }
        }
    }
    attempts.sort_by_cached_key(|&(header, method, order, _)| {
        (
            Reverse(std::iter::successors(Some(header), |&block| tree.idom(block)).count()),
            header,
            method,
            order,
        )
    });

    let (mut accelerated, mut count) = (Accelerated::default(), 0);
    for (header, method, _, back_edge) in attempts {
        let Some(body) = Body::find(function, &graph, &tree, header, back_edge) else { continue };
        let insts = Vec::from_iter(body.insts(function));
        let staying = body.staying_edges(function);
        let has_changed = match method {
            Method::Simple => simple::accelerate(function, &body),
            Method::Measured => measured::accelerate(function, &body, &tree, &accelerated),
        };
        if has_changed.is_some() {
            accelerated.insts.extend(insts);
            accelerated.staying.extend(staying);
            cleanup(function);
            (graph, tree) = dominators(function);
            count += 1;
        }
        if count == MOST_LOOPS {
            break;
        }
    }
}

/// The result of `inst` as a linear form, if it is one, given the forms of its operands.
fn linear_result(dfg: &DataFlowGraph, inst: Inst, form: impl Fn(Value) -> Option<Form>) -> Option<Form> {
    match dfg.insts[inst] {
        InstructionData::Unary { opcode: Opcode::Ineg, arg } => Some(Form::constant(0).minus(&form(arg)?)),
        InstructionData::Binary { opcode, args: [left, right] } if dfg.value_type(left) == I64 => {
            match opcode {
                Opcode::Iadd => Some(form(left)?.plus(&form(right)?)),
                Opcode::Isub => Some(form(left)?.minus(&form(right)?)),
                Opcode::Imul => form(left)?.times(&form(right)?),
                Opcode::Ishl => form(left)?.times(&Form::constant(1 << (form(right)?.as_constant()? & 63))),
                _ => None,
            }
        }
        _ => None,
    }
}

/// Code for the value of `form`.
fn emit(cursor: &mut FuncCursor<'_>, form: &Form) -> Value {
    let mut sum = None;
    for &(value, coefficient) in form.terms() {
        sum = Some(match (sum, coefficient) {
            (None, 1) => value,
            (Some(sum), 1) => cursor.ins().iadd(sum, value),
            (Some(sum), -1) => cursor.ins().isub(sum, value),
            (None, -1) => cursor.ins().ineg(value),
            (sum, _) => {
                let product = cursor.ins().imul_imm_s(value, coefficient);
                sum.map_or(product, |sum| cursor.ins().iadd(sum, product))
            }
        });
    }
    match sum {
        Some(sum) if form.constant == 0 => sum,
        Some(sum) => cursor.ins().iadd_imm_s(sum, form.constant),
        None => cursor.ins().iconst(I64, form.constant),
    }
}

/// Code for `value + count * step`.
fn advance(cursor: &mut FuncCursor<'_>, value: Value, count: Value, step: &Form) -> Value {
    let distance = Form::unknown(count).times(step).unwrap_or_else(|| {
        let step = emit(cursor, step);
        Form::unknown(cursor.ins().imul(count, step))
    });
    emit(cursor, &Form::unknown(value).plus(&distance))
}

/// Code for the unsigned quotient by a constant.
fn divide(cursor: &mut FuncCursor<'_>, dividend: Value, divisor: u64) -> Value {
    if divisor == 1 { dividend } else { cursor.ins().udiv_imm_u(dividend, divisor as i64) }
}
