//! From a path, a reader or bytes to a [`Program`].

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use esojit_languages::base::Error;
use esojit_languages::base::decode::read_source;
use esojit_languages::base::imports::Importer;
use esojit_languages::{Definition, LoadedProgram};
use esojit_runtime::{Diagnostic, os_reason};

use crate::{Language, Program};

/// Reads programs, with more choices than [`Program::load`] and [`Program::parse`] give.
///
/// ```
/// use std::io;
/// use esojit::{Engine, Invocation, Language, Loader};
///
/// let loader = Loader::new().language(Language::Nibi).allow_imports(false);
/// let program = loader.parse("stranger.nibi", r#"(import "secrets.nibi")"#)?;
/// assert!(program.run(Engine::Auto, &mut Invocation::new(io::empty(), io::sink())).is_err());
/// # Ok::<(), esojit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    language: Option<Language>,
    include: Vec<PathBuf>,
    forbids_imports: bool,
}

impl Loader {
    /// A loader that goes by the file's extension and allows imports.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads programs as `language`, whatever their extension.
    ///
    /// ```
    /// use esojit::Language;
    ///
    /// assert_eq!("33".parse::<Language>()?, Language::ThirtyThree);
    /// assert_eq!(Language::from_path("GAME.NIBI"), Some(Language::Nibi));
    /// # Ok::<(), esojit::Error>(())
    /// ```
    pub fn language(mut self, language: Language) -> Self {
        self.language = Some(language);
        self
    }

    /// Adds a folder to Nibi's import path.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.include.push(folder.into());
        self
    }

    /// Whether Nibi's `import` may read files. If not, reaching one is a run-time error.
    pub fn allow_imports(mut self, allow: bool) -> Self {
        self.forbids_imports = !allow;
        self
    }

    /// Reads and parses the file at `path`, and the files that it imports.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        if path.is_dir() {
            let error = Diagnostic::error(format!("`{name}` is a folder, not a file"));
            return Err(Error::outside(error.help("name the program's file inside it")));
        }
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        self.read_as(path, file, Some(path))
    }

    /// Reads a program to the end of `reader`, and parses it. Messages call it `name`.
    pub fn read(&self, name: &str, reader: impl Read) -> Result<Program, Error> {
        self.read_as(Path::new(name), reader, None)
    }

    /// Parses a program's bytes, in any encoding that a file may have. Messages call it `name`.
    pub fn parse(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<Program, Error> {
        self.read(name, bytes.as_ref())
    }

    pub(crate) fn importer(&self, main: Option<&Path>) -> Importer {
        if self.forbids_imports { Importer::default() } else { Importer::on_disk(main, &self.include) }
    }

    pub(crate) fn language_of(&self, name: &Path) -> Result<Language, Error> {
        self.language.map_or_else(|| Definition::language_of(name), Ok)
    }

    fn read_as(&self, name: &Path, reader: impl Read, path: Option<&Path>) -> Result<Program, Error> {
        let (shown, language) = (name.to_string_lossy(), self.language_of(name)?);
        let bytes = read_source(reader).map_err(|error| unreadable(&shown, &error))?;
        LoadedProgram::load(language, name, &bytes, self.importer(path)).map(Program::new)
    }
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::outside(Diagnostic::error(format!("cannot read `{name}`: {}", os_reason(error))))
}
