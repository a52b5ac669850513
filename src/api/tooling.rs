//! What the public API cannot offer, because it shows the runtime's types or serves only the `esojit`
//! executable: stepping through a program, the REPL's sessions, an editor's drafts, and packed programs. It is
//! for the command line and the tests of the same version, and may change in any release.

use std::io::Read;
use std::iter;
use std::sync::Arc;

pub use esojit_runtime::{Cause, Interrupt, Place, Source, Span, Stop};
use esojit_runtime::{Diagnostic, Run};
use target_lexicon::BinaryFormat;

pub use crate::api::bundle::{pack, unpack};
pub use crate::api::draft::Draft;
pub use crate::api::profile::profile;
use crate::base::Error;
use crate::base::decode::{decode, read_source};
use crate::base::imports::Import;
pub use crate::base::index::{Class, Index, Mention, Role, Suggestions, Symbol};
use crate::base::inspect::Session;
pub use crate::base::inspect::{Completions, Explanation, Observer, State, Step};
pub use crate::base::profile::{Activity, Profile, Region, Site, Spot};
use crate::codegen::Policy;
use crate::{Build, Compiled, Emit, Invocation, Language, Loader, Program};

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

/// The main file of `program`, and then the file of each import. A file may come more than once.
pub fn sources(program: &Program) -> Vec<&Arc<Source>> {
    let imported = program.imports().values().filter_map(|import| match import {
        Import::File(source) => Some(source),
        Import::Main | Import::Failed(_) => None,
    });
    iter::once(program.source()).chain(imported).collect()
}

/// `program` as [`Engine::Auto`](crate::Engine::Auto) runs a large one, but with a region compiled as
/// soon as it has run `hot` times. Tests use it to reach the hand-overs with small programs.
pub fn eagerly_tiered(program: &Program, hot: u16) -> Compiled {
    Compiled::tiered(program, Policy::regardless_of_cost(hot))
}

/// As [`eagerly_tiered`], but the guards of compiled Nibi also fail for no reason, at times that `seed` chooses.
pub fn with_failing_guards(program: &Program, hot: u16, seed: u64) -> Compiled {
    Compiled::tiered(program, Policy { fuse_seed: Some(seed), ..Policy::regardless_of_cost(hot) })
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
        language.definition().session.is_some()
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
        let session = language.definition().session.ok_or_else(refusal)?(loader.importer(None));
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
        self.run.interrupt().clear();
        let result = self.session.evaluate(piece, self.run);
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
