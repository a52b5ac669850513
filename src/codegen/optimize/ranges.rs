//! Range analysis: finds an interval for each integer, and simplifies what the intervals decide.
//!
//! A *sweep* walks the dominator tree. What a branch shows about its operands holds in the blocks that its
//! edge dominates, and is undone on leaving them. The intervals of block parameters only grow, and sweeps
//! repeat until none does. Then branches and selects with one outcome are folded, needless truncations go,
//! and a test of a difference becomes a comparison of its operands. [`division`](super::division) uses the
//! same intervals.
//!
//! Only a fixed point covers every run, so nothing is changed unless one is reached. Arithmetic that may wrap
//! gives the interval of all integers.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::{EntitySet, SecondaryMap};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{
    Block, DataFlowGraph, Function, Inst, InstBuilder, InstructionData, Opcode, Value,
};
use esojit_languages::analysis::Interval;
use foldhash::HashMap;

use super::division::Division;
use super::edges::{Edge, dominators, replace_with_value};
use crate::codegen::matching::{binary, definition};

/// How often a loop's parameter grows by just what is needed, before it is widened.
const EXACT_GROWTHS: u8 = 2;
/// After this many sweeps, a loop's parameter that still grows becomes any integer.
const WIDENING_SWEEPS: usize = 12;
/// After this many, the analysis gives up.
const MOST_SWEEPS: usize = 24;
/// Through how many additions and subtractions a test narrows their operands.
const DEEPEST: u32 = 3;

const BYTE: Interval = Interval::new(0, 255);

/// What the intervals allow: the rewrites for [`run`], and the divisions for
/// [`division::run`](super::division::run).
pub(super) fn analyze(function: &Function) -> (Vec<(Inst, Rewrite)>, Vec<Division>) {
    let mut analysis = Analysis::new(function);
    let is_solved = (0..MOST_SWEEPS).any(|sweep| !analysis.sweep(function, sweep >= WIDENING_SWEEPS));
    if is_solved { (analysis.rewrites, analysis.divisions) } else { Default::default() }
}

/// Returns whether anything was changed.
pub(super) fn run(function: &mut Function, rewrites: Vec<(Inst, Rewrite)>) -> bool {
    for &(inst, rewrite) in &rewrites {
        match rewrite {
            Rewrite::Jump(index) => Edge { branch: inst, index }.take_always(function),
            Rewrite::Alias(value) => replace_with_value(function, inst, value),
            Rewrite::Compare(comparison, [left, right]) => {
                _ = function.replace(inst).icmp(comparison, left, right)
            }
        }
    }
    !rewrites.is_empty()
}

#[derive(Clone, Copy)]
pub(super) enum Rewrite {
    /// A `brif` always takes the edge with this index.
    Jump(usize),
    /// The result is always this value.
    Alias(Value),
    /// A test of a difference that cannot wrap compares its operands.
    Compare(IntCC, [Value; 2]),
}

struct Analysis {
    tree: DominatorTree,
    /// For a block that only one edge leads to, that edge.
    only_edges: SecondaryMap<Block, Option<Edge>>,
    uses: SecondaryMap<Value, u32>,
    /// The blocks that an edge has been followed to.
    reached: EntitySet<Block>,
    /// Each block parameter's interval so far, and how often a back edge has made it grow.
    parameters: HashMap<Value, (Interval, u8)>,
    /// Each value's interval at the current point.
    intervals: SecondaryMap<Value, Interval>,
    /// Whether a test has shown it not to be 0, which an interval cannot always say.
    is_nonzero: SecondaryMap<Value, bool>,
    /// The intervals that tests have narrowed, as they were before.
    undo: Vec<(Value, Interval, bool)>,
    /// What the latest sweep found.
    rewrites: Vec<(Inst, Rewrite)>,
    divisions: Vec<Division>,
}

impl Analysis {
    fn new(function: &Function) -> Self {
        let (mut only_edges, mut entered, mut uses) =
            (SecondaryMap::new(), EntitySet::new(), SecondaryMap::new());
        for block in function.layout.blocks() {
            for edge in Edge::all_from(function, block) {
                only_edges[edge.target(function)] = entered.insert(edge.target(function)).then_some(edge);
            }
            let values = function.layout.block_insts(block).flat_map(|inst| function.dfg.inst_values(inst));
            values.for_each(|value| uses[value] += 1);
        }
        let mut reached = EntitySet::new();
        reached.extend(function.layout.entry_block());
        Self {
            tree: dominators(function).1,
            only_edges,
            uses,
            reached,
            parameters: HashMap::default(),
            intervals: SecondaryMap::with_capacity(function.dfg.num_values()),
            is_nonzero: SecondaryMap::with_capacity(function.dfg.num_values()),
            undo: Vec::new(),
            rewrites: Vec::new(),
            divisions: Vec::new(),
        }
    }

    /// Returns whether another sweep is needed.
    fn sweep(&mut self, function: &Function, widens_fully: bool) -> bool {
        self.rewrites.clear();
        self.divisions.clear();
        let (mut visited, mut is_stale) = (EntitySet::new(), false);
        let mut pending = Vec::from_iter(function.layout.entry_block().map(|entry| (entry, 0)));
        while let Some((block, kept)) = pending.pop() {
            self.restore(kept);
            visited.insert(block);
            if self.reached.contains(block) {
                self.block(function, block);
                for edge in Edge::all_from(function, block) {
                    let goes_back = visited.contains(edge.target(function));
                    is_stale |= self.follow(function, edge, goes_back, widens_fully) && goes_back;
                }
            }
            // The children are in reverse postorder, and the first has to come off the stack first.
            let first = pending.len();
            pending.extend(self.tree.children(block).map(|child| (child, self.undo.len())));
            pending[first..].reverse();
        }
        self.restore(0);
        is_stale
    }

    fn restore(&mut self, kept: usize) {
        for (value, interval, is_nonzero) in self.undo.drain(kept..).rev() {
            (self.intervals[value], self.is_nonzero[value]) = (interval, is_nonzero);
        }
    }

    fn block(&mut self, function: &Function, block: Block) {
        let dfg = &function.dfg;
        self.only_edges[block].into_iter().for_each(|edge| _ = self.assume_edge(dfg, edge));
        dfg.block_params(block).iter().for_each(|&parameter| {
            self.intervals[parameter] = self.parameters.get(&parameter).map_or(Interval::ANY, |it| it.0)
        });
        for inst in function.layout.block_insts(block) {
            if let &[result] = dfg.inst_results(inst) {
                // A comparison's own interval counts for its outcome, so that of the last sweep must not be left.
                self.intervals[result] = Interval::ANY;
                self.intervals[result] = self.evaluate(dfg, inst, result).unwrap_or_default();
            }
            let rewrite = self.rewrite(dfg, inst);
            self.rewrites.extend(rewrite.map(|rewrite| (inst, rewrite)));
            self.divisions.extend(self.division(dfg, inst));
        }
    }

    /// Carries the arguments along `edge`. Returns whether its target is newly reached, or a parameter has
    /// grown.
    fn follow(&mut self, function: &Function, edge: Edge, goes_back: bool, widens_fully: bool) -> bool {
        let (kept, target) = (self.undo.len(), edge.target(function));
        // An edge that seems impossible so far is followed too, or each loop in a row would need more sweeps.
        if self.assume_edge(&function.dfg, edge).is_none() {
            self.restore(kept);
        }
        let is_first = self.reached.insert(target);
        let mut has_grown = is_first;
        for (&parameter, argument) in function.dfg.block_params(target).iter().zip(edge.arguments(function)) {
            let (arrived, (known, growths)) =
                (self.intervals[argument], self.parameters.entry(parameter).or_default());
            if is_first || !arrived.is_within(*known) {
                *growths += u8::from(goes_back && *growths <= EXACT_GROWTHS);
                *known = match () {
                    _ if is_first => arrived,
                    _ if goes_back && widens_fully => Interval::ANY,
                    _ if goes_back && *growths > EXACT_GROWTHS => known.widen(arrived),
                    _ => known.union(arrived),
                };
                has_grown = true;
            }
        }
        self.restore(kept);
        has_grown
    }

    /// The interval of an instruction's result. Of narrow integers, only comparisons have one.
    fn evaluate(&mut self, dfg: &DataFlowGraph, inst: Inst, result: Value) -> Option<Interval> {
        let operand = |index: usize| self.intervals[dfg.inst_args(inst)[index]];
        let natural = |index| Some(operand(index)).filter(|it| it.low >= 0);
        match dfg.insts[inst] {
            InstructionData::IntCompare { .. } => {
                Some(self.outcome(dfg, result).map_or(Interval::new(0, 1), |it| Interval::only(it.into())))
            }
            _ if dfg.value_type(result) != I64 => None,
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(Interval::only(imm.bits())),
            InstructionData::Ternary { opcode: Opcode::Select, args: [condition, held, failed] } => {
                let arms = [(true, held), (false, failed)]
                    .map(|(holds, value)| self.given(dfg, condition, holds, value));
                arms.into_iter().flatten().reduce(Interval::union)
            }
            data => match data.opcode() {
                Opcode::Iadd => operand(0).checked_add(operand(1)),
                Opcode::Isub => operand(0).checked_sub(operand(1)),
                Opcode::Imul => operand(0).checked_mul(operand(1)),
                Opcode::Ineg => Interval::only(0).checked_sub(operand(0)),
                Opcode::Sdiv => operand(0).checked_div(operand(1)),
                Opcode::Udiv => natural(0)?.checked_div(operand(1)),
                Opcode::Srem => Some(operand(0).remainder(operand(1))),
                Opcode::Ishl => operand(0).checked_mul(Interval::only(
                    1 << operand(1).constant().filter(|it| (0..63).contains(it))?,
                )),
                Opcode::Band | Opcode::Umin => [natural(0), natural(1)]
                    .into_iter()
                    .flatten()
                    .map(|it| it.high)
                    .min()
                    .map(|high| Interval::new(0, high)),
                Opcode::Smax => Some(Interval::new(
                    operand(0).low.max(operand(1).low),
                    operand(0).high.max(operand(1).high),
                )),
                Opcode::Smin => Some(Interval::new(
                    operand(0).low.min(operand(1).low),
                    operand(0).high.min(operand(1).high),
                )),
                Opcode::Uload8 => Some(BYTE),
                Opcode::Sload8 => Some(Interval::new(-128, 127)),
                Opcode::Uextend if dfg.value_type(dfg.inst_args(inst)[0]) == I8 => {
                    Some(self.byte_source(dfg, inst).map_or(BYTE, |it| self.intervals[it]))
                }
                Opcode::Uload32 => Some(Interval::new(0, u32::MAX.into())),
                Opcode::Sextend if dfg.value_type(dfg.inst_args(inst)[0]) == I8 => {
                    Some(Interval::new(-128, 127))
                }
                _ => None,
            },
        }
    }

    /// The word whose low byte `extension` extends, if the word is known to fit in that byte.
    fn byte_source(&self, dfg: &DataFlowGraph, extension: Inst) -> Option<Value> {
        let InstructionData::Unary { opcode: Opcode::Ireduce, arg } =
            definition(dfg, dfg.inst_args(extension)[0])?
        else {
            return None;
        };
        (dfg.value_type(arg) == I64 && self.intervals[arg].is_within(BYTE)).then_some(arg)
    }

    fn rewrite(&mut self, dfg: &DataFlowGraph, inst: Inst) -> Option<Rewrite> {
        match dfg.insts[inst] {
            InstructionData::Brif { arg, .. } => {
                self.outcome(dfg, arg).map(|holds| Rewrite::Jump((!holds).into()))
            }
            InstructionData::Ternary { opcode: Opcode::Select, args: [condition, held, failed] } => {
                self.outcome(dfg, condition).map(|holds| Rewrite::Alias(if holds { held } else { failed }))
            }
            InstructionData::Unary { opcode: Opcode::Uextend, .. } if dfg.ctrl_typevar(inst) == I64 => {
                self.byte_source(dfg, inst).map(Rewrite::Alias)
            }
            InstructionData::IntCompare { cond, args: [left, bound], .. } if cond != cond.unsigned() => {
                self.comparison_of_operands(dfg, cond, left, self.intervals[bound].constant()?)
            }
            _ => None,
        }
    }

    /// `inst`, if it is a signed division or remainder whose operands are not negative.
    fn division(&self, dfg: &DataFlowGraph, inst: Inst) -> Option<Division> {
        let InstructionData::Binary { opcode: Opcode::Sdiv | Opcode::Srem, args } = dfg.insts[inst] else {
            return None;
        };
        let [dividend, divisor] = args.map(|value| self.intervals[value]);
        // The divisor's interval may include 0, since the translators test for that before they divide.
        (dividend.low >= 0 && divisor.low >= 0 && divisor.high > 0).then(|| Division {
            inst,
            largest: dividend.high,
            divisor: divisor.constant(),
        })
    }

    /// A signed test of `value` against `bound`, as a comparison of what it is the difference of. That needs
    /// the arithmetic not to wrap, and pays only if nothing else uses it.
    fn comparison_of_operands(
        &self,
        dfg: &DataFlowGraph,
        comparison: IntCC,
        value: Value,
        bound: i64,
    ) -> Option<Rewrite> {
        let [left, right] = [Opcode::Iadd, Opcode::Isub].into_iter().find_map(|it| binary(dfg, it, value))?;
        let is_sum = binary(dfg, Opcode::Iadd, value).is_some();
        let (a, b) = (self.intervals[left], self.intervals[right]);
        let _exact =
            if is_sum { a.checked_add(b) } else { a.checked_sub(b) }.filter(|_| self.uses[value] == 1)?;
        let further = b
            .constant()
            .and_then(|term| if is_sum { bound.checked_sub(term) } else { bound.checked_add(term) });
        let comparison_with_zero = match (comparison, bound) {
            (_, 0) => Some(comparison),
            (IntCC::SignedGreaterThan, -1) => Some(IntCC::SignedGreaterThanOrEqual),
            (IntCC::SignedLessThanOrEqual, -1) => Some(IntCC::SignedLessThan),
            (IntCC::SignedLessThan, 1) => Some(IntCC::SignedLessThanOrEqual),
            (IntCC::SignedGreaterThanOrEqual, 1) => Some(IntCC::SignedGreaterThan),
            _ => None,
        };
        let direct = comparison_with_zero.filter(|_| !is_sum).map(|it| Rewrite::Compare(it, [left, right]));
        further.and_then(|bound| self.comparison_of_operands(dfg, comparison, left, bound)).or(direct)
    }

    /// Whether `condition` is not 0, if that is certain.
    fn outcome(&mut self, dfg: &DataFlowGraph, condition: Value) -> Option<bool> {
        let [can_hold, can_fail] =
            [true, false].map(|holds| self.given(dfg, condition, holds, condition).is_some());
        (can_hold != can_fail).then_some(can_hold)
    }

    /// The interval of `value`, given that the truth of `condition` is `holds`. It is `None` if that is
    /// impossible.
    fn given(
        &mut self,
        dfg: &DataFlowGraph,
        condition: Value,
        holds: bool,
        value: Value,
    ) -> Option<Interval> {
        let kept = self.undo.len();
        let interval = self.assume(dfg, condition, holds).map(|()| self.intervals[value]);
        self.restore(kept);
        interval
    }

    /// Narrows the intervals, given that `edge` is taken. This and the methods below return `None` if what
    /// they are given is impossible.
    fn assume_edge(&mut self, dfg: &DataFlowGraph, edge: Edge) -> Option<()> {
        match dfg.insts[edge.branch] {
            InstructionData::Brif { arg, .. } => self.assume(dfg, arg, edge.index == 0),
            _ => Some(()),
        }
    }

    fn assume(&mut self, dfg: &DataFlowGraph, condition: Value, holds: bool) -> Option<()> {
        match definition(dfg, condition) {
            Some(InstructionData::IntCompare { cond, args: [left, right], .. })
                if dfg.value_type(left) == I64 =>
            {
                self.narrow(dfg, condition, Interval::only(holds.into()), 0)?;
                self.assume_comparison(dfg, if holds { cond } else { cond.complement() }, left, right)
            }
            _ if dfg.value_type(condition) != I64 => Some(()),
            _ if holds => self.assume_nonzero(dfg, condition),
            _ => self.narrow(dfg, condition, Interval::only(0), DEEPEST),
        }
    }

    fn assume_comparison(
        &mut self,
        dfg: &DataFlowGraph,
        comparison: IntCC,
        left: Value,
        right: Value,
    ) -> Option<()> {
        let (a, b) = (self.intervals[left], self.intervals[right]);
        let without = |interval: Interval, other: Interval| {
            other.constant().map_or(Some(interval), |it| interval.without(it))
        };
        let gap = matches!(comparison, IntCC::SignedLessThan | IntCC::UnsignedLessThan).into();
        let (a, b) = match comparison {
            IntCC::Equal => (b, a),
            IntCC::NotEqual if b == Interval::only(0) => return self.assume_nonzero(dfg, left),
            IntCC::NotEqual => (without(a, b)?, without(b, a)?),
            IntCC::SignedLessThan | IntCC::SignedLessThanOrEqual => a.given_ordered(b, gap)?,
            // Unsigned, a negative number is larger than any other.
            IntCC::UnsignedLessThan | IntCC::UnsignedLessThanOrEqual if b.low < 0 => return Some(()),
            IntCC::UnsignedLessThan | IntCC::UnsignedLessThanOrEqual => {
                a.intersection(Interval::new(0, i64::MAX))?.given_ordered(b, gap)?
            }
            _ => return self.assume_comparison(dfg, comparison.swap_args(), right, left),
        };
        self.narrow(dfg, left, a, DEEPEST)?;
        self.narrow(dfg, right, b, DEEPEST)
    }

    fn assume_nonzero(&mut self, dfg: &DataFlowGraph, value: Value) -> Option<()> {
        self.undo.push((value, self.intervals[value], std::mem::replace(&mut self.is_nonzero[value], true)));
        self.narrow(dfg, value, Interval::ANY, DEEPEST)
    }

    /// Narrows `value` to `interval`, and then the operands that it is the sum or the difference of.
    fn narrow(&mut self, dfg: &DataFlowGraph, value: Value, interval: Interval, depth: u32) -> Option<()> {
        let (old, new) = (self.intervals[value], self.intervals[value].intersection(interval)?);
        let new = if self.is_nonzero[value] { new.without(0)? } else { new };
        if new == old {
            return Some(());
        }
        self.undo.push((value, old, self.is_nonzero[value]));
        self.intervals[value] = new;
        let (Some(InstructionData::Binary { opcode, args }), Some(depth)) =
            (definition(dfg, value), depth.checked_sub(1))
        else {
            return Some(());
        };
        // These hold even if the operation wrapped, as long as undoing it does not.
        let [left, right] = args.map(|operand| self.intervals[operand]);
        let operands = match opcode {
            Opcode::Iadd => [new.checked_sub(right), new.checked_sub(left)],
            Opcode::Isub => [new.checked_add(right), left.checked_sub(new)],
            _ => return Some(()),
        };
        args.into_iter()
            .zip(operands)
            .try_for_each(|(operand, it)| self.narrow(dfg, operand, it.unwrap_or_default(), depth))
    }
}
