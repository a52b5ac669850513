//! Decides which calls are inlined.
//!
//! A context is a chain of inlined calls. A tail call keeps its context, so inlining one is a jump, and
//! functions that tail-call each other become a loop. Budgets bound each context and the whole plan.

use foldhash::HashMap;

use crate::analysis::Calls;
use crate::ska::syntax::outline::Outline;

/// How many operations one call may bring in, with all the calls that it makes in turn.
const CALL_BUDGET: usize = 1200;
/// The least budget that a nested call gets, so that small functions are inlined however many there are.
const HELPER_BUDGET: usize = 200;
/// The depth of inlining up to which [`HELPER_BUDGET`] applies.
const HELPER_DEPTH: u32 = 8;
/// The largest function that is inlined into itself. A larger one spends little of its time on the call.
const LARGEST_UNROLLED: usize = 150;
/// How many operations inlining may add beyond the program's own number, at calls that may repeat.
const HOT_ALLOWANCE: usize = 6000;
/// The same, at calls that run once.
const COLD_ALLOWANCE: usize = 500;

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
    budget: usize,
    /// How many calls its functions make. They share what is left of the budget equally.
    calls: usize,
}

/// What is left of a plan's allowances.
pub(super) struct Allowance {
    hot: usize,
    cold: usize,
}

impl Allowance {
    pub const NONE: Self = Self { hot: 0, cold: 0 };

    pub fn new(program_length: usize) -> Self {
        Self { hot: HOT_ALLOWANCE + program_length, cold: COLD_ALLOWANCE + program_length }
    }
}

/// The contexts of one procedure. Its decisions are remembered, since a block may be walked many times.
pub(super) struct Inliner<'a> {
    outline: &'a Outline,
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
        outline: &'a Outline,
        allowance: &'a mut Allowance,
        function: Option<u32>,
        is_hot: bool,
    ) -> Self {
        Self {
            outline,
            allowance,
            most_repeats: if function.is_some() { 2 } else { 0 },
            contexts: vec![Context {
                caller: None,
                unfinished: None,
                depth: 0,
                rank: 0,
                is_hot,
                budget: CALL_BUDGET,
                calls: 0,
            }],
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
        let is_recursive = self.is_within(context, function);
        let is_small = self.outline.sizes[function as usize].ops <= LARGEST_UNROLLED;
        let may_unroll = repeats <= self.most_repeats && (is_small || !is_recursive);
        let (caller, id) = (&self.contexts[context as usize], self.contexts.len() as ContextId);
        let is_helper = caller.depth < HELPER_DEPTH && !is_recursive;
        let share = (caller.budget / caller.calls.max(1)).max(if is_helper { HELPER_BUDGET } else { 0 });
        self.contexts.push(Context {
            caller: Some((context, position)),
            unfinished: unfinished.clone(),
            depth: caller.depth + 1,
            rank: if context == 0 { position } else { caller.rank },
            is_hot: caller.is_hot || self.outline.is_in_loop[position as usize],
            budget: if context == 0 { CALL_BUDGET } else { share },
            calls: 0,
        });
        let decision = (may_unroll && self.tail_call(id, function)).then_some(id);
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
            let (context, size) =
                (&mut self.contexts[context as usize], self.outline.sizes[function as usize]);
            let allowance = if context.is_hot { &mut self.allowance.hot } else { &mut self.allowance.cold };
            let fits = size.ops <= context.budget.min(*allowance);
            if fits {
                (context.budget, context.calls, *allowance) =
                    (context.budget - size.ops, context.calls + size.calls, *allowance - size.ops);
            }
            fits
        })
    }
}
