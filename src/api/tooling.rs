//! What the public API cannot offer, because it shows the runtime's types or serves only the `esojit`
//! executable: stepping through a program, the REPL's sessions, an editor's drafts, and packed programs. It is
//! for the command line and the tests of the same version, and may change in any release.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use esojit_languages::base::abridged;
use esojit_languages::base::decode::{decode, read_source};
pub use esojit_languages::base::imports::real_path;
pub use esojit_languages::base::index::{Class, Index, Mention, Role, Suggestions, Symbol};
use esojit_languages::base::inspect::Session;
pub use esojit_languages::base::inspect::{Completions, Explanation, Interest, Observer, Site, State, Step};
pub use esojit_languages::base::rename::{Group, Namesakes};
pub use esojit_languages::judge::Rule;
use esojit_languages::{Definition, LoadedProgram};
pub use esojit_languages::{Draft, debugger};
pub use esojit_runtime::{Cause, Interrupt, Place, Source, Span, Stop};
use esojit_runtime::{Diagnostic, Run};
use target_lexicon::BinaryFormat;

pub use crate::api::bundle::{pack, unpack};
pub use crate::api::passes::{PASS_NAMES, PassSet, optimize, run_skipping};
pub use crate::api::profile::{Activity, Profile, Region, Spot, profile};
use crate::codegen::Policy;
use crate::{Build, Compiled, Emit, Engine, Error, Invocation, Language, Limits, Loader, Program};

/// Runs `program` on its interpreter, showing each operation to `observer`.
pub fn observe(
    program: &Program,
    invocation: &mut Invocation<'_>,
    observer: &mut dyn Observer,
) -> Result<u8, Error> {
    invocation.scope(|run| program.parsed().observe(run, observer))
}

/// What comes before and after the stem in the usual name of a file of this `kind` on the target of `build`, such
/// as `lib` and `.so`.
pub fn name_affixes(build: &Build, kind: Emit) -> (&'static str, &'static str) {
    let format = build.checked_target().map(|target| target.triple.binary_format);
    match (kind, format) {
        (Emit::Executable, Ok(BinaryFormat::Coff)) => ("", ".exe"),
        (Emit::Object, _) => ("", ".o"),
        (Emit::SharedLibrary, Ok(BinaryFormat::Macho)) => ("lib", ".dylib"),
        (Emit::SharedLibrary, _) => ("lib", ".so"),
        _ => ("", ""),
    }
}

/// The operations of `program`'s main file, each in plain words.
pub fn explain(program: &Program) -> Vec<Explanation> {
    program.parsed().explain()
}

/// `program` as the crate of the languages has it.
pub fn loaded(program: &Program) -> &LoadedProgram {
    program.loaded()
}

/// A draft of the file at `path`. Its imports are found as `loader` says, with `root` for the working directory.
/// Those among the `unsaved` files, which are given by [`real_path`], are not read from the disk.
pub fn draft(
    loader: &Loader,
    path: &Path,
    bytes: &[u8],
    root: Option<&Path>,
    unsaved: impl Iterator<Item = (PathBuf, Arc<[u8]>)>,
) -> Result<Draft, Error> {
    let importer = loader.importer(Some(path)).in_editor(path, root, unsaved);
    Draft::new(loader.language_of(path)?, path, bytes, importer)
}

/// The bytes of a file, or just enough of them for [`draft`] to see that it is too large.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let bytes = std::fs::File::open(path).and_then(read_source);
    Ok(bytes.map_err(|error| Stop::io(&format!("read `{}`", path.display()), &error))?)
}

/// As [`Program::compile`], for runs with these `limits`, so that none of them compiles it again.
pub fn compile_for(program: &Program, engine: Engine, limits: Limits) -> Result<Compiled, Error> {
    Compiled::ready_for(program, engine, limits)
}

/// `program` as [`Engine::Auto`] runs a large one, but with a region compiled as
/// soon as it has run `hot` times. Tests use it to reach the hand-overs with small programs.
pub fn eagerly_tiered(program: &Program, hot: u16) -> Compiled {
    Compiled::tiered(program, Policy::regardless_of_cost(hot))
}

/// For tests: interprets `program` for about as many `turns`, and then starts it again, compiled whole.
pub fn restarted(program: &Program, turns: u64) -> Compiled {
    Compiled::tiered(program, Policy { restart_after: Some(turns), ..Policy::regardless_of_cost(u16::MAX) })
}

/// As [`eagerly_tiered`], but the guards of compiled Nibi also fail for no reason, at times that `seed` chooses.
pub fn with_failing_guards(program: &Program, hot: u16, seed: u64) -> Compiled {
    Compiled::tiered(program, Policy { guard_failure_seed: Some(seed), ..Policy::regardless_of_cost(hot) })
}

/// Reads and decodes a piece of a program for a [`Repl`]. Messages call it `name`.
pub fn read_piece(name: &str, reader: impl Read) -> Result<Arc<Source>, Error> {
    let bytes = read_source(reader).map_err(|error| Stop::io(&format!("read `{name}`"), &error))?;
    Ok(decode(name, &bytes)?)
}

/// A program that is typed and run a piece at a time. Its state survives errors.
pub struct Repl<'r, 'a> {
    session: Box<dyn Session>,
    run: &'r mut Run<'a>,
}

impl Repl<'_, '_> {
    /// Whether programs in `language` can be run a piece at a time.
    pub fn supports(language: Language) -> bool {
        Definition::of(language).session.is_some()
    }

    /// Calls `converse` with a new session on the streams of `invocation`. `loader` says where imports are
    /// found.
    pub fn scope(
        language: Language,
        loader: &Loader,
        invocation: &mut Invocation<'_>,
        converse: impl FnOnce(Repl<'_, '_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let refusal = || Error::outside(Diagnostic::error(format!("{language} has no REPL")));
        let session = Definition::of(language).session.ok_or_else(refusal)?(loader.importer(None));
        let mut outcome = Ok(());
        invocation.scope(|run| {
            outcome = converse(Repl { session, run });
            Ok(())
        })?;
        outcome
    }

    /// Whether `text` ends inside a bracket or a comment, so that more lines should be read.
    pub fn wants_more(&self, text: &str) -> bool {
        self.session.wants_more(text)
    }

    /// Runs one piece, flushes its output, and returns the result to show, if there is one. A piece that
    /// ends the program gives an error with that exit status and no diagnostics.
    pub fn evaluate(&mut self, piece: &Arc<Source>) -> Result<Option<String>, Error> {
        self.flushed(|session, run| session.evaluate(piece, run))
    }

    /// As [`Self::evaluate`], but what the piece imports is read and run again.
    pub fn load(&mut self, piece: &Arc<Source>) -> Result<Option<String>, Error> {
        self.flushed(|session, run| session.load(piece, run))
    }

    fn flushed(
        &mut self,
        work: impl FnOnce(&mut dyn Session, &mut Run<'_>) -> Result<Option<String>, Error>,
    ) -> Result<Option<String>, Error> {
        self.run.interrupt().clear();
        let result = work(&mut *self.session, self.run);
        self.run.flush()?;
        result
    }

    /// The state between pieces, as pairs of a heading and a text.
    pub fn details(&self) -> Vec<(String, String)> {
        self.session.details()
    }

    /// The names that the next piece could use.
    pub fn completions(&self) -> Completions {
        self.session.completions()
    }

    /// The flag that stops the running piece.
    pub fn interrupt(&self) -> &Interrupt {
        self.run.interrupt()
    }
}
