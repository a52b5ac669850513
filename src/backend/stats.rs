//! What the engines report of a run.

use std::time::Duration;

/// Where the time of a run went.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Whether an interpreter ran any of the program.
    pub interpreted: bool,
    /// The bytes of machine code compiled for it; 0 if it was all interpreted.
    pub code_size: usize,
    /// How often compiled code handed over to an interpreter.
    pub exits: u64,
    /// The time spent compiling during this run, which leaves out
    /// [`Program::compile`](crate::Program::compile).
    pub compile_time: Duration,
    /// The rest of the run's time.
    pub run_time: Duration,
    /// Why [`Engine::Auto`](crate::Engine::Auto) compiled nothing, if that was because the system does not let it.
    pub why_no_jit: Option<String>,
}
