//! Global value numbering: an instruction that repeats one which dominates it is replaced by that one's result.
//!
//! So is a select, at each use that lies beyond a branch on its condition.
//!
//! Cranelift's optimiser shares instructions too, but only after [`ranges`](super::ranges), which has to see that two tests are
//! of the same value. A remainder by a variable also reuses the quotient of the same operands, which spares a division.

use cranelift_codegen::ir::{
    Block, DataFlowGraph, Function, Inst, InstBuilder, InstructionData, Opcode, Type, Value,
};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::edges::{Edge, before, destinations, dominators, incoming_edges, replace_with_value};
use crate::codegen::matching::{constant, definition, is_pure};

/// How many earlier instructions with the same expression are considered.
const MOST_CANDIDATES: usize = 4;

/// What an operand is. Copies of one constant are the same operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    Value(Value),
    Constant(Type, InstructionData),
}

/// What an instruction computes. Two pure ones with the same expression have the same result.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Expression {
    /// The instruction, with its operands blanked.
    data: InstructionData,
    ty: Type,
    operands: SmallVec<[Operand; 3]>,
}

pub(super) fn constant_data(function: &Function, value: Value) -> Option<InstructionData> {
    definition(&function.dfg, value).filter(|data| data.opcode() == Opcode::Iconst)
}

impl Expression {
    pub fn of(function: &mut Function, inst: Inst) -> Self {
        let operand = |&value: &Value| {
            let value = function.dfg.resolve_aliases(value);
            let ty = function.dfg.value_type(value);
            constant_data(function, value).map_or(Operand::Value(value), |data| Operand::Constant(ty, data))
        };
        let (mut data, operands) =
            (function.dfg.insts[inst], function.dfg.inst_args(inst).iter().map(operand).collect());
        data.arguments_mut(&mut function.dfg.value_lists).fill(Value::from_u32(0));
        Self { data, ty: function.dfg.value_type(function.dfg.first_result(inst)), operands }
    }

    /// The same operands under another binary operation.
    fn with_opcode(&self, opcode: Opcode) -> Self {
        let data = InstructionData::Binary { opcode, args: [Value::from_u32(0); 2] };
        Self { data, ty: self.ty, operands: self.operands.clone() }
    }
}

/// For each condition, the blocks that only one edge of a branch on it leads to, each with the index of that edge.
type Decided = HashMap<Value, SmallVec<[(Block, usize); 2]>>;

/// Replaces each operand of `inst` that is a select by the value that it has chosen, where that is known. `edge_taken`
/// gives the index of the edge that a branch on a condition has taken.
fn bypass_selects(function: &mut Function, inst: Inst, edge_taken: impl Fn(Value) -> Option<usize>) {
    let chosen = |dfg: &DataFlowGraph, value, edge_taken: &dyn Fn(Value) -> Option<usize>| {
        let Some(InstructionData::Ternary { opcode: Opcode::Select, args }) = definition(dfg, value) else {
            return value;
        };
        edge_taken(dfg.resolve_aliases(args[0])).map_or(value, |index| args[1 + index])
    };
    for position in 0..function.dfg.inst_args(inst).len() {
        function.dfg.inst_args_mut(inst)[position] =
            chosen(&function.dfg, function.dfg.inst_args(inst)[position], &edge_taken);
    }
    for index in 0..destinations(function, inst).len() {
        let own = function
            .dfg
            .inst_args(inst)
            .first()
            .filter(|_| function.dfg.insts[inst].opcode() == Opcode::Brif);
        let own = own.map(|&condition| function.dfg.resolve_aliases(condition));
        let on_this_edge =
            |condition| if Some(condition) == own { Some(index) } else { edge_taken(condition) };
        let edge = Edge { branch: inst, index };
        let arguments: SmallVec<[Value; 8]> =
            edge.arguments(function).map(|it| chosen(&function.dfg, it, &on_this_edge)).collect();
        let (mut call, mut arguments) = (destinations(function, inst)[index], arguments.into_iter());
        call.update_args(&mut function.dfg.value_lists, |old| arguments.next().map_or(old, Into::into));
    }
}

pub(super) fn run(function: &mut Function) {
    let (tree, mut seen) =
        (dominators(function).1, HashMap::<Expression, SmallVec<[(Block, Value); 1]>>::default());
    let (incoming, mut decided) = (incoming_edges(function), Decided::default());
    for &block in tree.cfg_rpo() {
        if let [edge] = incoming[block][..]
            && let InstructionData::Brif { arg: condition, .. } = function.dfg.insts[edge.branch]
        {
            decided.entry(function.dfg.resolve_aliases(condition)).or_default().push((block, edge.index));
        }
        let mut next = function.layout.first_inst(block);
        while let Some(inst) = next {
            next = function.layout.next_inst(inst);
            bypass_selects(function, inst, |condition| {
                let mut arms = decided.get(&condition)?.iter().rev().take(MOST_CANDIDATES);
                arms.find(|&&(arm, _)| tree.block_dominates(arm, block)).map(|&(_, index)| index)
            });
            let opcode = function.dfg.insts[inst].opcode();
            let is_division = matches!(opcode, Opcode::Sdiv | Opcode::Srem);
            if !is_division && (!is_pure(&function.dfg, inst) || function.dfg.inst_args(inst).is_empty()) {
                continue;
            }
            let expression = Expression::of(function, inst);
            let earlier = |expression: &Expression| {
                let mut candidates = seen.get(expression)?.iter().rev().take(MOST_CANDIDATES);
                candidates.find(|&&(home, _)| tree.block_dominates(home, block)).map(|&(_, value)| value)
            };
            if let Some(value) = earlier(&expression) {
                replace_with_value(function, inst, value);
                continue;
            }
            if let InstructionData::Binary { opcode: Opcode::Srem, args: [dividend, divisor] } =
                function.dfg.insts[inst]
                && constant(&function.dfg, divisor).is_none()
                && let Some(quotient) = earlier(&expression.with_opcode(Opcode::Sdiv))
            {
                let product = before(function, inst).ins().imul(quotient, divisor);
                function.replace(inst).isub(dividend, product);
            }
            seen.entry(expression).or_default().push((block, function.dfg.first_result(inst)));
        }
    }
    function.dfg.resolve_all_aliases();
}
