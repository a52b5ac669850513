//! A parsed program: where the public API starts.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use esojit_runtime::{Cause, Source};

use crate::base::decode::binary_file;
use crate::base::imports::{Import, Importer};
use crate::base::ir_text::IrText;
use crate::base::{Diagnostic, Error, ErrorKind};
use crate::lang::{Native, Parsed};
use crate::{Compiled, Engine, Invocation, Language, Loader};

/// A program with no syntax error. It is cheap to clone, and threads can share it.
#[derive(Clone)]
pub struct Program(Arc<Contents>);

struct Contents {
    language: Language,
    source: Arc<Source>,
    imports: BTreeMap<String, Import>,
    parsed: Box<dyn Parsed>,
}

impl Program {
    /// Parses a program's bytes. Messages call it `name`. See [`Loader`] for more choices.
    pub fn parse(language: Language, name: &str, bytes: impl AsRef<[u8]>) -> Result<Self, Error> {
        Loader::new().language(language).parse(name, bytes)
    }

    /// Reads and parses a file, in the language that its extension stands for.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().load(path)
    }

    pub(crate) fn new(
        language: Language,
        source: Arc<Source>,
        mut importer: Importer,
    ) -> Result<Self, Error> {
        let parsed = (language.definition().parse)(&source, &mut importer).map_err(|error| {
            let is_binary = error.kind() == ErrorKind::Program && source.text().contains('\0');
            if is_binary { Error::new(Cause::Program, vec![binary_file(source.name())]) } else { error }
        })?;
        Ok(Self(Arc::new(Contents { language, source, imports: importer.into_record(), parsed })))
    }

    /// The language that the program is in.
    pub fn language(&self) -> Language {
        self.0.language
    }

    /// What is legal in the program but probably a mistake.
    ///
    /// ```
    /// use esojit::{Language, Program};
    ///
    /// let program = Program::parse(Language::Ska, "a.ska", r#"'total's "totl"l"#)?;
    /// assert_eq!(program.warnings()[0].help(), Some("did you mean `total`?"));
    /// # Ok::<(), esojit::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.parsed().warnings().into_iter().map(Diagnostic).collect()
    }

    /// The program in esojit's own IR for its language, as `esojit explain --ir` prints it. The text is for
    /// people to read, and may change in any release.
    pub fn ir(&self) -> Result<String, Error> {
        let mut text = IrText::default();
        self.parsed().print_ir(&mut text)?;
        Ok(text.finish())
    }

    /// Prepares the program to be run many times by `engine`.
    pub fn compile(&self, engine: Engine) -> Result<Compiled, Error> {
        Compiled::ready(self, engine)
    }

    /// Compiles and runs the program once, and returns its exit status. A timeout covers both.
    pub fn run(&self, engine: Engine, invocation: &mut Invocation<'_>) -> Result<u8, Error> {
        Compiled::on_demand(self, engine)?.run(invocation)
    }

    pub(crate) fn source(&self) -> &Arc<Source> {
        &self.0.source
    }

    pub(crate) fn imports(&self) -> &BTreeMap<String, Import> {
        &self.0.imports
    }

    /// The way to machine code, or the refusal of `purpose` in a language that has none.
    pub(crate) fn native(&self, purpose: &str) -> Result<&dyn Native, Error> {
        self.parsed().native().ok_or_else(|| {
            let language = self.language();
            let message = format!("{purpose} needs machine code, but {language} is a dynamic language that runs on an interpreter");
            let help = "`run` without `--engine jit` and `build` without `--emit` work for every language";
            Error::outside(esojit_runtime::Diagnostic::error(message).help(help))
        })
    }

    pub(crate) fn parsed(&self) -> &dyn Parsed {
        &*self.0.parsed
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("language", &self.language())
            .field("name", &self.source().name())
            .finish()
    }
}
