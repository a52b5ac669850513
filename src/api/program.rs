//! A parsed program: where the public API starts.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use esojit_languages::base::ir_text::IrText;
use esojit_languages::base::{Diagnostic, Error};
use esojit_languages::{LoadedProgram, Parsed};
use esojit_runtime::Source;

use crate::lang::{Compilable, Native};
use crate::{Compiled, Engine, Invocation, Language, Loader};

/// A program with no syntax error. It is cheap to clone, and threads can share it.
#[derive(Clone)]
pub struct Program(Arc<LoadedProgram>);

impl Program {
    /// Parses a program's bytes. Messages call it `name`. See [`Loader`] for more choices.
    ///
    /// ```
    /// use esojit::{ErrorKind, Language, Program};
    ///
    /// let error = Program::parse(Language::Fispel, "a.fispel", "input\noutptu\n").unwrap_err();
    /// assert_eq!((error.kind(), error.exit_status()), (ErrorKind::Program, 1));
    /// let location = error.diagnostics()[0].location().unwrap();
    /// assert_eq!((location.line, location.column, location.span), (2, 1, 6..12));
    /// ```
    pub fn parse(language: Language, name: &str, bytes: impl AsRef<[u8]>) -> Result<Self, Error> {
        Loader::new().language(language).parse(name, bytes)
    }

    /// Reads and parses a file, in the language that its extension stands for.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Loader::new().load(path)
    }

    pub(crate) fn new(loaded: LoadedProgram) -> Self {
        Self(Arc::new(loaded))
    }

    /// The language that the program is in.
    pub fn language(&self) -> Language {
        self.0.language
    }

    /// The program's text, decoded to UTF-8 with LF line endings. [`Location::span`](crate::Location::span)
    /// is a range of this.
    pub fn text(&self) -> &str {
        self.source().text()
    }

    /// The canonical paths of the files that were read for the program's imports, sorted.
    pub fn imported_files(&self) -> &[PathBuf] {
        &self.0.imported_files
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
        self.parsed().warnings().into_iter().map(Diagnostic::from).collect()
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

    pub(crate) fn loaded(&self) -> &LoadedProgram {
        &self.0
    }

    pub(crate) fn source(&self) -> &Arc<Source> {
        &self.0.source
    }

    /// The program as one that can be compiled, or else an error that says that `purpose` needs that.
    pub(crate) fn native(&self, purpose: &str) -> Result<&dyn Native, Error> {
        if let Compilable::Native(native) = Compilable::of(&self.0) {
            return Ok(native);
        }
        let language = self.language();
        let message = format!(
            "{purpose} needs machine code, but {language} is a dynamic language that runs on an interpreter"
        );
        let help =
            "`run` without `--engine jit` and `build` without `-g` or a listing work for every language";
        Err(Error::outside(esojit_runtime::Diagnostic::error(message).help(help)))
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
