//! What the debugger, the REPL and `explain` need beyond the public API. It serves the command line
//! of the same version and may change in any release.

use std::io::Read;
use std::sync::Arc;

use esojit_runtime::{Run, Source, Stop};

pub use crate::api::bundle::{pack, unpack};
use crate::base::Error;
use crate::base::decode::{decode, read_source};
use crate::base::imports::Import;
pub use crate::base::inspect::{Explanation, Observer, Session, State, Step};
use crate::{Invocation, Language, Loader, Program};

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
pub fn source(program: &Program) -> &Arc<Source> {
    program.source()
}

/// The files that `program` imports.
pub fn imports(program: &Program) -> impl Iterator<Item = &Arc<Source>> {
    program.imports().values().filter_map(|import| match import {
        Import::File(source) => Some(source),
        Import::Main | Import::Failed(_) => None,
    })
}

/// Reads and decodes a piece of a program for a [`Session`]. Messages call it `name`.
pub fn read_piece(name: &str, reader: impl Read) -> Result<Arc<Source>, Stop> {
    decode(name, &read_source(reader).map_err(|error| Stop::io(&format!("read `{name}`"), &error))?)
}

/// Starts an interactive session, if `language` has them. `loader` says where imports are found.
pub fn session(language: Language, loader: &Loader) -> Option<Box<dyn Session>> {
    language.definition().session.map(|start| start(loader.importer(None)))
}

/// Lends `work` a run over the streams of `invocation`, for evaluating in a [`Session`].
pub fn with_run(
    invocation: &mut Invocation<'_>,
    work: impl FnOnce(&mut Run<'_>) -> Result<(), Stop>,
) -> Result<u8, Error> {
    invocation.scope(work)
}

/// Whether [`Engine::Jit`](crate::Engine::Jit) takes `language`.
pub fn is_compiled(language: Language) -> bool {
    language.definition().is_compiled
}

/// `program` as [`Engine::Auto`](crate::Engine::Auto) runs a large one, but with a region compiled as
/// soon as it has run `hot` times. Tests use it to reach the hand-overs with small programs.
pub fn eagerly_tiered(program: &Program, hot: u16) -> crate::Compiled {
    crate::Compiled::eagerly_tiered(program, hot)
}
