//! The interface between a language and a back end: the [`Plan`] to translate, the limits that its code may assume,
//! and the [`Compiler`] that a tier calls in the middle of a run.

use cranelift_module::FuncId;
use esojit_runtime::abi::Entry;
use esojit_runtime::abi::helpers::Helper;
use esojit_runtime::{Limits, Run, Stop};

use super::Codegen;
use super::Journal;
use super::optimize::PassSet;

/// A depth limit that no chain of inlined calls reaches.
pub(crate) const AMPLE_DEPTH: u64 = 1000;

/// What code may assume of the limits on its runs.
#[derive(Clone, Copy)]
pub(crate) struct KnownLimits {
    /// If so, loops and calls test the interrupt flag.
    pub has_timeout: bool,
    /// Whether the depth limit is at least [`AMPLE_DEPTH`]; `None` if each run chooses.
    pub has_ample_depth: Option<bool>,
    /// If so, the code sets the run's mark around each call of a helper.
    pub is_profiled: bool,
}

impl KnownLimits {
    pub fn of_object(is_cancellable: bool) -> Self {
        Self { has_timeout: is_cancellable, has_ample_depth: None, is_profiled: false }
    }

    pub fn of(limits: &Limits) -> Self {
        Self {
            has_timeout: limits.timeout.is_some(),
            has_ample_depth: Some(limits.max_depth >= AMPLE_DEPTH),
            is_profiled: false,
        }
    }

    /// A profiled run has to notice Ctrl-C, in order to report.
    pub fn of_profile(limits: &Limits) -> Self {
        Self { has_timeout: true, is_profiled: true, ..Self::of(limits) }
    }
}

/// Code that has been analysed and is ready to translate.
pub(crate) trait Plan {
    /// Roughly how many operations will be translated.
    fn weight(&self) -> usize;

    /// The most instructions that versioning may copy. Code whose guards exit, and never rejoin, has no use for it.
    fn most_copies(&self) -> usize {
        0
    }

    /// The most read-only data that the code carries, in bytes.
    fn data_size(&self) -> usize {
        0
    }

    /// The helpers that the code calls, beyond the runtime's. Only the JIT can link these.
    fn helpers(&self) -> &'static [Helper] {
        &[]
    }

    /// Whether the program's calls take native stack.
    fn makes_calls(&self) -> bool {
        false
    }

    /// Defines the code, and returns its [`Entry`].
    fn translate(&self, codegen: &mut Codegen<'_>) -> Result<FuncId, Stop>;
}

/// When to compile in the middle of a run. The costs are estimates: in steps of the VM for Nibi, and in nanoseconds for
/// the other languages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// How often an operation is reached before a region starts there, or is compiled afresh.
    pub hot: u16,
    pub cost_per_region: u64,
    pub cost_per_operation: u64,
    /// If the run may start again with the whole program compiled: after how many turns of the interpreter, at most, that
    /// is first considered.
    pub restart_after: Option<u64>,
    /// For tests: a seed for injecting guard failures at random, which exercises Nibi's exits.
    pub guard_failure_seed: Option<u64>,
    /// For tests: the passes to leave out.
    pub skipped_passes: PassSet,
}

impl Policy {
    /// Compiles nothing, because no run is long enough to pay for it.
    pub const NEVER: Self = Self { cost_per_region: 1 << 60, ..Self::regardless_of_cost(u16::MAX) };

    /// The default for a language that can be compiled ahead of time.
    pub const NATIVE: Self = Self {
        cost_per_region: 1_000_000,
        cost_per_operation: 15_000,
        restart_after: Some(u64::MAX),
        ..Self::regardless_of_cost(512)
    };

    /// Compiles whatever has been reached `hot` times, whatever that costs.
    pub const fn regardless_of_cost(hot: u16) -> Self {
        Self {
            hot,
            cost_per_region: 0,
            cost_per_operation: 0,
            restart_after: None,
            guard_failure_seed: None,
            skipped_passes: PassSet::NONE,
        }
    }

    /// Whether code is compiled as soon as it is reached.
    pub fn is_eager(self) -> bool {
        self.hot <= 1
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self { cost_per_region: 100_000, cost_per_operation: 3000, ..Self::regardless_of_cost(1024) }
    }
}

/// Turns plans into code that stays callable for as long as it lives.
pub(crate) trait Compiler {
    fn policy(&self) -> Policy;

    fn compile(&mut self, plan: &dyn Plan, run: &Run<'_>) -> Result<Entry, Stop>;

    /// Notes that compiled code has handed over to the interpreter.
    fn count_exit(&mut self);

    /// The journal, if the run is profiled. The interpreter then has to set the run's mark before each operation.
    fn journal(&mut self) -> Option<&mut Journal>;
}
