//! Decides at compile time whether two values are equal, so that an earlier result can be reused.
//!
//! A translator cannot yet see all the paths to the code that it is building. So it emits a *question*: a
//! branch on the equality of two values, whose true side is a shortcut and whose false side is right in any
//! case. This pass makes the branch a jump: to the true side if it can prove the equality, and otherwise to
//! the false side. If the pass is skipped, the values are compared at run time.
//!
//! Two values are equal if they are the same operation on equal operands. A block parameter is followed back
//! along every incoming edge. Round a loop the proof is by induction: it assumes the equality for the
//! iteration before.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, Opcode, Value, ValueDef};

use super::cleanup::Cleanup;
use super::edges::{Edge, dominators};
use crate::codegen::matching::{constant, definition, home};

/// Folding one branch can make another provable, so the pass repeats, up to this many times.
const MOST_ROUNDS: usize = 4;
/// The greatest depth of an expression that is compared.
const DEEPEST: u32 = 6;
/// How many block parameters one proof may go through.
const MOST_PARAMETERS: usize = 24;

/// Each of `questions` is a `brif` on an `icmp` of the two values.
pub(super) fn run(function: &mut Function, mut questions: Vec<Inst>, cleanup: Cleanup) {
    for round in 1..=MOST_ROUNDS {
        questions.retain(|&branch| function.layout.inst_block(branch).is_some());
        if questions.is_empty() {
            return;
        }
        let (graph, tree) = dominators(function);
        let proved = Vec::from_iter(questions.extract_if(.., |&mut branch| {
            let condition = definition(&function.dfg, function.dfg.inst_args(branch)[0]);
            let Some(InstructionData::IntCompare { args: [left, right], .. }) = condition else {
                return false;
            };
            let mut proof = Proof { function, graph: &graph, tree: &tree, assumed: Vec::new() };
            proof.equals(&proof.expression(left, DEEPEST), right)
        }));
        if proved.is_empty() || round == MOST_ROUNDS {
            questions.drain(..).for_each(|branch| Edge { branch, index: 1 }.take_always(function));
        }
        proved.into_iter().for_each(|branch| Edge { branch, index: 0 }.take_always(function));
        cleanup(function);
    }
}

#[derive(Clone, PartialEq, Eq)]
enum Expression {
    Constant(i64),
    Value(Value),
    Binary(Opcode, Box<[Self; 2]>),
}

struct Proof<'a> {
    function: &'a Function,
    graph: &'a ControlFlowGraph,
    tree: &'a DominatorTree,
    /// The induction hypotheses: each block parameter that has been reached, and what it is taken to equal.
    assumed: Vec<(Value, Expression)>,
}

impl Proof<'_> {
    fn expression(&self, value: Value, depth: u32) -> Expression {
        match (constant(&self.function.dfg, value), definition(&self.function.dfg, value)) {
            (Some(constant), _) => Expression::Constant(constant),
            (_, Some(InstructionData::Binary { opcode, args })) if depth > 0 => {
                Expression::Binary(opcode, Box::new(args.map(|operand| self.expression(operand, depth - 1))))
            }
            _ => Expression::Value(value),
        }
    }

    fn equals(&mut self, expression: &Expression, value: Value) -> bool {
        let dfg = &self.function.dfg;
        match (expression, dfg.value_def(value), definition(dfg, value)) {
            (&Expression::Value(other), ..) if other == value => true,
            (_, ValueDef::Param(block, index), _) => self.arrives_as(expression, value, block, index),
            (&Expression::Constant(other), ..) => constant(dfg, value) == Some(other),
            (Expression::Binary(wanted, operands), _, Some(InstructionData::Binary { opcode, args })) => {
                *wanted == opcode
                    && operands.iter().zip(args).all(|(operand, value)| self.equals(operand, value))
            }
            _ => false,
        }
    }

    /// Whether `parameter`, which is number `index` of `block`, is `expression` along every edge.
    fn arrives_as(&mut self, expression: &Expression, parameter: Value, block: Block, index: usize) -> bool {
        let (function, graph) = (self.function, self.graph);
        if let Some((_, assumed)) = self.assumed.iter().find(|&&(other, _)| other == parameter) {
            return assumed == expression;
        }
        self.assumed.push((parameter, expression.clone()));
        let sources = graph.pred_iter(block).flat_map(|source| Edge::all_from(function, source.block));
        let mut edges = sources.filter(|edge| edge.target(function) == block);
        self.assumed.len() <= MOST_PARAMETERS
            && function.layout.entry_block() != Some(block)
            && edges.all(|edge| {
                let arguments = Vec::from_iter(edge.arguments(function));
                self.before(expression, block, &arguments)
                    .is_some_and(|it| self.equals(&it, arguments[index]))
            })
    }

    /// Phi translation: `expression` in terms of the `arguments` of an edge into `block`. It is `None` if the
    /// expression uses a value that is not available on that edge.
    fn before(&self, expression: &Expression, block: Block, arguments: &[Value]) -> Option<Expression> {
        Some(match *expression {
            Expression::Value(value) => match self.function.dfg.value_def(value) {
                ValueDef::Param(owner, index) if owner == block => self.expression(arguments[index], 2),
                _ => {
                    let home = home(self.function, value)?;
                    (home != block && self.tree.block_dominates(home, block))
                        .then_some(Expression::Value(value))?
                }
            },
            Expression::Constant(constant) => Expression::Constant(constant),
            Expression::Binary(opcode, ref operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.before(operand, block, arguments));
                Expression::Binary(opcode, Box::new([left?, right?]))
            }
        })
    }
}
