//! Shows that a loop's iterations are all alike, without finding out what they compute.
//!
//! Some of the header's parameters are taken to be *fixed*, and the rest to be *counters*, which move by
//! the same step each time. A value is *steady* if no counter is part of it, so that it is the same in
//! every iteration. The shape holds if each value is steady or is linear in the counters, and only tests
//! that leave the loop depend on them. Inner loops may do anything with steady values.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, Opcode, Value};
use foldhash::HashMap;

use super::body::{Body, is_poll};
use super::{Form, linear_result};
use crate::codegen::matching::{constant, definition};
use crate::codegen::optimize::edges::Edge;

/// How many choices of fixed parameters are tried.
const MOST_ATTEMPTS: usize = 12;

/// A comparison that has to keep holding for the iterations to stay alike.
pub(super) struct Guard {
    pub comparison: IntCC,
    pub value: Value,
    /// `None` stands for 0.
    pub bound: Option<Value>,
    /// The counters in the difference of the two.
    pub counters: Form,
    /// Whether an iteration can reach the back edge even if it fails, so that the new code has to test it.
    pub is_assumed: bool,
}

pub(super) struct Shape<'a> {
    function: &'a Function,
    body: &'a Body,
    /// The edges that the exit tests of accelerated inner loops take when those loops go on.
    staying: &'a [Edge],
    /// The blocks that an iteration can reach, if the assumptions hold.
    reached: Vec<Block>,
    /// The edges that are assumed not to be taken.
    avoided: Vec<Edge>,
    /// Whether a test that ends this loop or an inner one depends on a counter.
    counts_to_an_end: bool,
    pub counters: Vec<Value>,
    pub guards: Vec<Guard>,
    /// The steady conditions that are assumed, and whether each holds.
    pub conditions: Vec<(Value, bool)>,
    /// The values that are not steady, and those that are sums. Any other value is its own unknown.
    forms: HashMap<Value, Form>,
}

/// Why an attempt has failed: sets of counters. Taking any one set to be fixed may let another attempt
/// succeed.
type Blame = Vec<Vec<Value>>;

impl<'a> Shape<'a> {
    pub fn find(
        function: &'a Function,
        body: &'a Body,
        tree: &DominatorTree,
        staying: &'a [Edge],
    ) -> Option<Self> {
        let spine = spine(function, body, tree);
        let pairs = function.dfg.block_params(body.header).iter().zip(body.back_edge.arguments(function));
        let mut pending = vec![Vec::from_iter(pairs.filter(|&(&it, next)| it != next).map(|(&it, _)| it))];
        for _ in 0..MOST_ATTEMPTS {
            let counters = pending.pop()?;
            let mut shape = Self {
                function,
                body,
                staying,
                reached: vec![body.header],
                avoided: Vec::new(),
                counts_to_an_end: false,
                counters,
                guards: Vec::new(),
                conditions: Vec::new(),
                forms: HashMap::default(),
            };
            match body
                .blocks
                .iter()
                .try_for_each(|&block| shape.block(block, spine.contains(&block)))
                .and_then(|()| shape.close())
            {
                Ok(()) if !shape.counts_to_an_end => {}
                Ok(()) => return Some(shape),
                Err(blame) => {
                    pending.extend(blame.iter().rev().filter(|blamed| !blamed.is_empty()).map(|blamed| {
                        shape.counters.iter().copied().filter(|counter| !blamed.contains(counter)).collect()
                    }))
                }
            }
        }
        None
    }

    pub fn form(&self, value: Value) -> Form {
        let known = self.forms.get(&value).cloned();
        known.unwrap_or_else(|| {
            constant(&self.function.dfg, value).map_or(Form::unknown(value), Form::constant)
        })
    }

    /// The terms of the counters in `value`.
    pub fn counted(&self, value: Value) -> Form {
        self.form(value).part(|it| self.counters.contains(&it))
    }

    fn is_steady(&self, value: Value) -> bool {
        self.counted(value).terms().is_empty()
    }

    /// Requires all of `values` to be steady.
    fn steady(&self, values: &[Value]) -> Result<(), Blame> {
        let counters =
            Vec::from_iter(values.iter().flat_map(|&it| Vec::from_iter(self.counted(it).unknowns())));
        if counters.is_empty() { Ok(()) } else { Err(vec![counters]) }
    }

    /// Requires two forms to differ by something steady.
    fn alike(a: &Form, b: &Form) -> Result<(), Blame> {
        if a == b { Ok(()) } else { Err(vec![a.minus(b).unknowns().collect()]) }
    }

    /// Notes that `value` is `counters` plus something steady.
    fn set(&mut self, value: Value, counters: &Form) {
        self.forms.insert(value, counters.plus(&Form::unknown(value)));
    }

    /// `is_spine` says that every iteration runs the block exactly once.
    fn block(&mut self, block: Block, is_spine: bool) -> Result<(), Blame> {
        if !self.reached.contains(&block) {
            return Ok(());
        }
        let function = self.function;
        function.layout.block_insts(block).try_for_each(|inst| self.inst(inst, is_spine))?;
        let stays = |edge: &Edge| {
            self.body.keeps(function, *edge) && *edge != self.body.back_edge && !self.avoided.contains(edge)
        };
        for edge in Vec::from_iter(Edge::all_from(function, block).filter(stays)) {
            self.reached.push(edge.target(function));
            for (&parameter, argument) in
                function.dfg.block_params(edge.target(function)).iter().zip(edge.arguments(function))
            {
                match self.forms.contains_key(&parameter) {
                    true => Self::alike(&self.counted(parameter), &self.counted(argument))?,
                    false => self.set(parameter, &self.counted(argument)),
                }
            }
        }
        Ok(())
    }

    fn inst(&mut self, inst: Inst, is_spine: bool) -> Result<(), Blame> {
        let dfg = &self.function.dfg;
        if let Some(form) = linear_result(dfg, inst, |operand| Some(self.form(operand))) {
            self.forms.insert(dfg.first_result(inst), form);
            return Ok(());
        }
        match dfg.insts[inst] {
            InstructionData::Brif { arg, .. } => self.branch(inst, arg, is_spine),
            InstructionData::IntCompare { cond, args: [left, right], .. } => {
                // The result is not linear. It gets a form only to record that it depends on counters.
                let [left, right] = [left, right].map(|operand| self.counted(operand));
                let is_ordered = !matches!(cond, IntCC::Equal | IntCC::NotEqual);
                let counters = if is_ordered && left == right { left } else { left.minus(&right) };
                self.set(dfg.first_result(inst), &counters);
                Ok(())
            }
            InstructionData::Ternary { opcode: Opcode::Select, args: [condition, held, failed] } => {
                self.steady(&[condition])?;
                // An accelerated inner loop selects a count of 0 if a steady condition fails. Assume that it
                // holds.
                let holds = constant(dfg, held) != Some(0);
                let [usual, other] = if holds { [held, failed] } else { [failed, held] };
                if is_spine && constant(dfg, other) == Some(0) && !self.is_steady(usual) {
                    self.conditions.push((condition, holds));
                } else {
                    Self::alike(&self.counted(usual), &self.counted(other))?;
                }
                self.set(dfg.first_result(inst), &self.counted(usual));
                Ok(())
            }
            InstructionData::Binary {
                opcode: opcode @ (Opcode::Umin | Opcode::Smax | Opcode::Smin),
                args,
            } => self.extreme(opcode, args, dfg.first_result(inst), is_spine),
            _ => self.steady(dfg.inst_args(inst)),
        }
    }

    /// An inner loop's count is the least of what each of its tests allows, and is clamped at 0.
    /// This assumes that a steady test is the one that ends it, and that no clamping is needed.
    fn extreme(
        &mut self,
        opcode: Opcode,
        operands: [Value; 2],
        result: Value,
        is_spine: bool,
    ) -> Result<(), Blame> {
        let [value, bound] = match operands.map(|operand| self.is_steady(operand)) {
            [false, true] if is_spine => operands,
            [true, false] if is_spine => [operands[1], operands[0]],
            [false, false] => return Err(operands.map(|it| self.counted(it).unknowns().collect()).into()),
            _ => return self.steady(&operands),
        };
        let (comparison, winner) = match opcode {
            Opcode::Umin => (IntCC::UnsignedGreaterThanOrEqual, bound),
            Opcode::Smax => (IntCC::SignedGreaterThanOrEqual, value),
            _ => (IntCC::SignedLessThanOrEqual, value),
        };
        self.guards.push(Guard {
            comparison,
            value,
            bound: Some(bound),
            counters: self.counted(value),
            is_assumed: true,
        });
        self.forms.insert(result, self.form(winner));
        Ok(())
    }

    fn branch(&mut self, branch: Inst, condition: Value, is_spine: bool) -> Result<(), Blame> {
        if self.is_steady(condition) || is_poll(self.function, condition) || !is_spine {
            return self.steady(&[condition]);
        }
        let edges = [0, 1].map(|index| Edge { branch, index });
        let (holds, is_assumed) = match edges.map(|edge| self.body.keeps(self.function, edge)) {
            // An inner loop's early exit may come back here, only to leave by a later test.
            [true, true] => match edges.map(|edge| self.staying.contains(&edge)) {
                [holds, fails] if holds != fails => (holds, true),
                _ => return self.steady(&[condition]),
            },
            [holds, _] => (holds, false),
        };
        self.avoided.push(edges[usize::from(holds)]);
        self.counts_to_an_end = true;
        let (comparison, value, bound) = match definition(&self.function.dfg, condition) {
            Some(InstructionData::IntCompare { cond, args: [left, right], .. }) if self.is_steady(left) => {
                (cond.swap_args(), right, Some(left))
            }
            Some(InstructionData::IntCompare { cond, args: [left, right], .. }) => (cond, left, Some(right)),
            _ => (IntCC::NotEqual, condition, None),
        };
        let comparison = if holds { comparison } else { comparison.complement() };
        let counters =
            bound.into_iter().fold(self.counted(value), |counters, it| counters.minus(&self.counted(it)));
        match comparison {
            _ if self.function.dfg.value_type(value) != I64 => return self.steady(&[condition]),
            IntCC::Equal => return self.steady(&[condition]),
            IntCC::NotEqual => {}
            _ => self.steady(bound.as_slice())?,
        }
        self.guards.push(Guard { comparison, value, bound, counters, is_assumed });
        Ok(())
    }

    /// Checks what the back edge passes. A fixed parameter has to get something steady. A counter has to get
    /// itself plus something steady, or else a linear form of counters that do.
    fn close(&self) -> Result<(), Blame> {
        let parameters = self.function.dfg.block_params(self.body.header).iter().copied();
        let pairs = Vec::from_iter(parameters.zip(self.body.back_edge.arguments(self.function)));
        let leads = |counter| {
            pairs.iter().any(|&(it, next)| it == counter && self.counted(next) == Form::unknown(it))
        };
        for &(parameter, next) in pairs.iter().filter(|&&(parameter, _)| !leads(parameter)) {
            let counters = Vec::from_iter(self.counted(next).unknowns());
            match () {
                _ if !self.counters.contains(&parameter) => self.steady(&[next])?,
                _ if counters == [parameter] => return Err(vec![counters]),
                _ if counters.iter().all(|&counter| leads(counter)) => {}
                _ => return Err(vec![counters.into_iter().filter(|&it| it != parameter).collect()]),
            }
        }
        Ok(())
    }
}

/// The blocks that every iteration runs exactly once.
fn spine(function: &Function, body: &Body, tree: &DominatorTree) -> Vec<Block> {
    let mut is_repeated = vec![false; body.blocks.len()];
    for (last, &block) in body.blocks.iter().enumerate() {
        for target in Edge::all_from(function, block).map(|edge| edge.target(function)) {
            if let Some(first @ 1..) = body.blocks[..=last].iter().position(|&other| other == target) {
                is_repeated[first..=last].fill(true);
            }
        }
    }
    let once = body.blocks.iter().zip(is_repeated).filter(|&(_, is_repeated)| !is_repeated);
    once.map(|(&block, _)| block).filter(|&block| tree.block_dominates(block, body.latch)).collect()
}
