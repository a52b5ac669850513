//! Keeps track of the calls that are inlined into one procedure.
//!
//! A context is a chain of inlined calls. A tail call keeps its context, so inlining one is a jump, and
//! functions that tail-call each other become a loop. [`CallGraph`] says what to inline. It foresees neither recursion
//! nor computed names, so an allowance bounds the whole plan as well.

use foldhash::HashMap;

use super::call_graph::CallGraph;
use crate::analysis::Calls;
use crate::ska::Program;
use crate::ska::syntax::outline::Outline;

/// The most calls in a chain.
const DEEPEST: u32 = 100;
/// The largest function that is inlined into itself. A larger one spends little of its time on the call.
const LARGEST_UNROLLED: usize = 150;
/// How many operations a function may grow to by that.
const UNROLLED_OPS: usize = 1200;
/// How many operations inlining may add to a plan, beyond twice the program's own number.
const ALLOWANCE: usize = 4000;

/// The number of a context. The procedure's own is 0.
pub(super) type ContextId = u32;

pub(super) struct Context {
    /// The caller's context and the call's position.
    pub caller: Option<(ContextId, u32)>,
    /// The whole chain, as an error shows it.
    pub unfinished: Calls,
    /// How many inlined calls are unfinished.
    pub depth: u32,
    /// The position of the outermost of them.
    pub rank: u32,
    is_hot: bool,
    /// The number of copies of a recursive function that there would be, if every call as deep as this were inlined.
    copies: usize,
}

/// How many more operations may be inlined into a plan.
pub(super) struct Allowance(usize);

impl Allowance {
    pub const NONE: Self = Self(0);

    pub fn new(program_length: usize) -> Self {
        Self(ALLOWANCE + 2 * program_length)
    }
}

/// The contexts of one procedure. Its decisions are remembered, since a block may be walked many times.
pub(super) struct Inliner<'a> {
    outline: &'a Outline,
    graph: &'a CallGraph,
    allowance: &'a mut Allowance,
    /// How often one call may appear in a chain. Unrolling recursion pays only where it runs many times.
    most_repeats: usize,
    pub contexts: Vec<Context>,
    calls: HashMap<(ContextId, u32, u32), Option<ContextId>>,
    members: HashMap<(ContextId, u32), bool>,
}

impl<'a> Inliner<'a> {
    /// `function` is the one that the procedure stands for, and `is_hot` says whether it may run many times.
    pub fn new(
        program: &'a Program,
        allowance: &'a mut Allowance,
        function: Option<u32>,
        is_hot: bool,
    ) -> Self {
        Self {
            outline: program.outline(),
            graph: program.call_graph(),
            allowance,
            most_repeats: if function.is_some() { 2 } else { 0 },
            contexts: vec![Context { caller: None, unfinished: None, depth: 0, rank: 0, is_hot, copies: 1 }],
            calls: HashMap::default(),
            members: function.map(|function| ((0, function), true)).into_iter().collect(),
        }
    }

    /// The context for the call of `function` at `position`, if it is inlined. `unfinished` ends in that call.
    pub fn call(
        &mut self,
        context: ContextId,
        position: u32,
        function: u32,
        unfinished: &Calls,
    ) -> Option<ContextId> {
        if let Some(&decision) = self.calls.get(&(context, position, function)) {
            return decision;
        }
        let chain = std::iter::successors(Some((context, position)), |&(context, _)| {
            self.contexts[context as usize].caller
        });
        let repeats = chain.skip(1).filter(|&(_, other)| other == position).count();
        let (caller, id) = (&self.contexts[context as usize], self.contexts.len() as ContextId);
        let (size, is_recursive) = (
            self.graph.size(function as usize),
            self.graph.may_recurse(function as usize) && self.is_within(context, function),
        );
        let copies =
            caller.copies * if is_recursive { self.graph.recursive_calls(function as usize) } else { 1 };
        let may_unroll =
            self.most_repeats > 0 && size <= LARGEST_UNROLLED && 2 * copies * size <= UNROLLED_OPS;
        let fits = repeats <= self.most_repeats && caller.depth < DEEPEST && (may_unroll || !is_recursive);
        self.contexts.push(Context {
            caller: Some((context, position)),
            unfinished: unfinished.clone(),
            depth: caller.depth + 1,
            rank: if context == 0 { position } else { caller.rank },
            is_hot: caller.is_hot || self.outline.is_in_loop[position as usize],
            copies,
        });
        let decision = (fits && self.tail_call(id, function)).then_some(id);
        *self.calls.entry((context, position, function)).or_insert(decision)
    }

    /// Whether `function` is part of `context` or of one of its callers.
    fn is_within(&self, context: ContextId, function: u32) -> bool {
        std::iter::successors(Some(context), |&context| Some(self.contexts[context as usize].caller?.0))
            .any(|context| self.members.get(&(context, function)) == Some(&true))
    }

    /// Whether `function`'s body is compiled as part of `context`.
    pub fn tail_call(&mut self, context: ContextId, function: u32) -> bool {
        *self.members.entry((context, function)).or_insert_with(|| {
            let left = self.allowance.0.checked_sub(self.outline.bodies[function as usize].ops);
            let left = left
                .filter(|_| self.graph.inlines(function as usize, self.contexts[context as usize].is_hot));
            left.map(|left| self.allowance.0 = left).is_some()
        })
    }
}
