//! Hooks in the fast path, which count hot code, feed the profiler, single-step or pass over steps. The fast path is compiled once
//! for each type of hooks, so a run pays only for those that it uses.

use esojit_runtime::{Mark, Run};

pub(super) trait Hooks {
    /// Called before each instruction. `op` computes its index, so that a hook that ignores it costs nothing.
    #[inline(always)]
    fn before_instruction(&mut self, _op: impl FnOnce() -> u32) {}

    /// Whether to pause before the next instruction.
    #[inline(always)]
    fn should_pause(&mut self) -> bool {
        false
    }

    /// Counts an arrival at `op`, which starts a function or a loop's body. Returns whether to pause there.
    #[inline(always)]
    fn is_hot(&mut self, _op: u32) -> bool {
        false
    }

    /// Whether the observer can do without the step at `op`, and those that follow it directly on its line.
    #[inline(always)]
    fn passes_over(&self, _op: u32, _calls_left: u64) -> bool {
        false
    }
}

/// Never pauses.
pub(super) struct NoHooks;

impl Hooks for NoHooks {}

/// Counts each instruction's arrivals down, and pauses at one whose count is 0.
pub(super) struct Counting<'a>(pub &'a mut [u16]);

impl Hooks for Counting<'_> {
    #[inline(always)]
    fn is_hot(&mut self, op: u32) -> bool {
        self.0.get_mut(op as usize).and_then(|left| left.checked_sub(1).map(|fewer| *left = fewer)).is_none()
    }
}

/// Counts, and also stores each instruction's index in the run's mark, which the sampling profiler reads.
pub(super) struct Marking<'a, 'r>(pub Counting<'a>, pub &'a Run<'r>);

impl Hooks for Marking<'_, '_> {
    #[inline(always)]
    fn before_instruction(&mut self, op: impl FnOnce() -> u32) {
        self.1.mark(Mark::Interpreting(op()));
    }

    #[inline(always)]
    fn is_hot(&mut self, op: u32) -> bool {
        self.0.is_hot(op)
    }
}

/// Pauses after one instruction.
#[derive(Default)]
pub(super) struct SingleStep {
    has_started: bool,
}

impl Hooks for SingleStep {
    #[inline(always)]
    fn should_pause(&mut self) -> bool {
        std::mem::replace(&mut self.has_started, true)
    }
}
