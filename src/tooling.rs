//! What the debugger, the REPL and `explain` need beyond the public API. It serves the command line
//! of the same version and may change in any release.

use esojit_runtime::Run;

pub use crate::inspect::{Explanation, Observer, Session, State, Step};
use crate::{Error, Invocation, Language, Loader, Program};

/// Runs `program` on its interpreter, showing each operation to `observer`.
pub fn observe(
    program: &Program,
    invocation: &mut Invocation<'_>,
    observer: &mut dyn Observer,
) -> Result<u8, Error> {
    invocation.scope(|run| program.parsed().observe(run, observer))
}

/// Lists `program`, an operation at a time.
pub fn explain(program: &Program) -> Vec<Explanation> {
    program.parsed().explain()
}

/// The decoded text of `program`.
pub fn source(program: &Program) -> &std::sync::Arc<esojit_runtime::Source> {
    program.source()
}

/// Starts an interactive session, if `language` has them. `loader` says where imports are found.
pub fn session(language: Language, loader: &Loader) -> Option<Box<dyn Session>> {
    language.definition().session.map(|start| start(loader.importer(None)))
}

/// Lends `work` a run over the streams of `invocation`, for evaluating in a [`Session`].
pub fn with_run(
    invocation: &mut Invocation<'_>,
    work: impl FnOnce(&mut Run<'_>) -> Result<(), esojit_runtime::Stop>,
) -> Result<u8, Error> {
    invocation.scope(work)
}
