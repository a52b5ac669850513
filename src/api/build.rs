//! Ahead-of-time compilation, as the public API offers it.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use esojit_languages::base::Error;
use esojit_languages::base::imports::{Importer, with_tilde};
use esojit_languages::{LoadedProgram, bundle};
use esojit_runtime::{Diagnostic, Severity, Source, Stop};
use target_lexicon::{BinaryFormat, Triple};

use crate::backend::link::Linker;
use crate::backend::object::{Output, Request};
use crate::backend::runtime_archive::Archive;
use crate::backend::symbol;
use crate::backend::target::Target;
use crate::backend::toolchain::{self, Toolchain};
use crate::codegen::ListingKind;
use crate::{Limits, Program, pipeline};

/// What a [`Build`] can make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// A standalone executable, linked by the system's C compiler.
    Executable,
    /// A position-independent object file that exports one C function.
    Object,
    /// The C header that declares that function.
    Header,
    /// The object's Cranelift IR.
    Clif,
    /// The object's instructions, to read and not to assemble.
    Assembly,
    /// A shared library that has the runtime inside, and exports the object's function.
    SharedLibrary,
}

/// Makes executables, objects and libraries. Pris, FISPEL and Ska are compiled. Premier and Nibi are stored as text with
/// their imports, and linked with their interpreter. The same input gives the same bytes.
///
/// ```
/// use esojit::{Build, Emit, Language, Program};
///
/// let program = Program::parse(Language::Ska, "hello.ska", r#""Hello"pi"#)?;
/// let build = Build::new().symbol("greet").target("aarch64-unknown-linux-gnu");
/// assert!(build.emit(&program, Emit::Object)?.starts_with(b"\x7fELF"));
/// assert!(build.emit(&program, Emit::Header)?.ends_with(b"int greet(const esojit_host *host);\n"));
/// # Ok::<(), esojit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Build {
    target: Option<String>,
    uses_this_cpu: bool,
    symbol: Option<String>,
    limits: Limits,
    linker: Option<OsString>,
    runtime: Option<PathBuf>,
    is_cancellable: bool,
    has_debug_info: bool,
    is_static: bool,
    remapped: Vec<(PathBuf, PathBuf)>,
}

impl Build {
    /// A build for any processor of this machine's architecture, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Builds for the target `triple`, such as `aarch64-apple-darwin`.
    pub fn target(mut self, triple: impl Into<String>) -> Self {
        self.target = Some(triple.into());
        self
    }

    /// Whether to use all the features of this machine's processor. The result may not run on another.
    pub fn native_cpu(mut self, native: bool) -> Self {
        self.uses_this_cpu = native;
        self
    }

    /// Names the object's function. The default is the stem of the program's name, made a C identifier.
    pub fn symbol(mut self, name: impl Into<String>) -> Self {
        self.symbol = Some(name.into());
        self
    }

    /// Builds in the memory and depth limits. Built code has no limit on time or output.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Links with this C compiler, in place of `$CC`, `cc`, or another target's usual cross compiler.
    pub fn linker(mut self, command: impl Into<OsString>) -> Self {
        self.linker = Some(command.into());
        self
    }

    /// Links with this runtime library, in place of the target's own. That of another machine is looked for in
    /// `../lib/esojit/TARGET`, from the folder of the running program. If it is called `libesojit_runtime.a`,
    /// Premier and Nibi take the `libesojit_interpreters.a` beside it.
    pub fn runtime(mut self, library: impl Into<PathBuf>) -> Self {
        self.runtime = Some(library.into());
        self
    }

    /// Whether the function heeds `cancel` in its `esojit_host`. That costs a test in each loop and call.
    pub fn cancellable(mut self, cancellable: bool) -> Self {
        self.is_cancellable = cancellable;
        self
    }

    /// Whether to add DWARF line tables, keep symbols, and inline no function. Only compiled languages and ELF
    /// targets take this. The result records the current directory, unless that is [remapped](Self::remap_path_prefix).
    pub fn debug_info(mut self, debug_info: bool) -> Self {
        self.has_debug_info = debug_info;
        self
    }

    /// Whether an executable has the C library inside, so that it needs no other file. Only ELF targets take this.
    pub fn static_link(mut self, static_link: bool) -> Self {
        self.is_static = static_link;
        self
    }

    /// Records each path that starts with `from` as starting with `to`: those of the program and its imports, and the
    /// current directory in debug information. If several prefixes match, the last wins.
    pub fn remap_path_prefix(mut self, from: impl Into<PathBuf>, to: impl Into<PathBuf>) -> Self {
        self.remapped.push((from.into(), to.into()));
        self
    }

    /// What is allowed, but probably a mistake, in making this `kind` of file: a symbol that the C library has too, or
    /// an import that is missing or malformed.
    pub fn warnings(&self, program: &Program, kind: Emit) -> Vec<crate::Diagnostic> {
        let is_exported = matches!(kind, Emit::Object | Emit::SharedLibrary);
        let of_symbol = is_exported.then(|| symbol::warning(&self.symbol_of(program))).flatten();
        let of_imports =
            program.parsed().failed_imports().into_iter().filter(|_| kind != Emit::Header).map(|error| {
                Diagnostic { severity: Severity::Warning, ..error }
                    .note("the built program fails if it reaches this import")
            });
        of_symbol.into_iter().chain(of_imports).map(crate::Diagnostic::from).collect()
    }

    /// The contents of the file of this `kind`.
    pub fn emit(&self, program: &Program, kind: Emit) -> Result<Vec<u8>, Error> {
        let (target, symbol) = (self.checked_target()?, self.symbol_of(program));
        self.check_options(program, kind, &target)?;
        let tools;
        let output = match kind {
            Emit::Header => return Ok(symbol::header(&symbol).into_bytes()),
            Emit::Object => Output::Object,
            Emit::Clif => Output::Listing(ListingKind::Clif),
            Emit::Assembly => Output::Listing(ListingKind::Assembly),
            Emit::Executable | Emit::SharedLibrary => {
                tools = Toolchain::find(
                    &target,
                    archive_for(program),
                    self.linker.as_deref(),
                    self.runtime.as_deref(),
                )?;
                let (is_static, keeps_symbols) = (self.is_static, self.has_debug_info);
                let linker = Linker { tools: &tools, is_static, keeps_symbols, export: None };
                match kind {
                    Emit::Executable => Output::Executable(linker),
                    _ => Output::SharedLibrary(Linker { export: Some(&symbol), ..linker }),
                }
            }
        };
        self.with_request(program, &target, output, pipeline::build)
    }

    /// The files that a C program needs beside its objects, as names and contents: the runtime's static library for
    /// this machine, `esojit.h`, `esojit.pc`, which expects them all in one folder, and the static library for Premier
    /// and Nibi.
    pub fn runtime_files() -> Vec<(&'static str, Vec<u8>)> {
        let package = format!(
            "Name: esojit\nDescription: The runtime for objects that esojit has compiled\nVersion: {}\n\
             Cflags: -I${{pcfiledir}}\nLibs: -L${{pcfiledir}} -lesojit_runtime -lesojit_interpreters {}\n",
            env!("CARGO_PKG_VERSION"),
            toolchain::system_libraries(Triple::host().binary_format).join(" "),
        );
        let library = |archive: Archive| (archive.file_name(), archive.inflate());
        vec![
            library(Archive::Runtime),
            ("esojit.h", esojit_runtime::C_HEADER.into()),
            ("esojit.pc", package.into()),
            library(Archive::Interpreters),
        ]
    }

    /// The image of `program`, if a copy of esojit that carries it would do as its executable.
    pub(crate) fn image_for_a_copy(&self, program: &Program) -> Result<Option<Vec<u8>>, Error> {
        let target = self.checked_target()?;
        self.check_options(program, Emit::Executable, &target)?;
        if program.language().is_compiled() || self.is_static || !target.is_host() {
            return Ok(None);
        }
        self.with_request(program, &target, Output::Object, |_, request| Ok(Some(request.image(0))))
    }

    /// Gives `make` the program and the request, with their paths as they are to be recorded.
    fn with_request<T>(
        &self,
        program: &Program,
        target: &Target,
        output: Output<'_>,
        make: impl FnOnce(&LoadedProgram, &Request<'_>) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        let (mut loaded, renamed) = (program.loaded(), |name: &str| self.remap(name.as_ref()));
        let source = renamed(loaded.source.name())
            .map_or(loaded.source.clone(), |name| Source::new(name.to_string_lossy(), loaded.source.text()));
        let mut imports = Vec::new();
        let parsed_again;
        if !loaded.language.is_compiled() {
            let of_import = |name: &str| renamed(name).unwrap_or_else(|| with_tilde(name.as_ref()));
            imports = bundle::pack_imports(&loaded.imports, &|name| of_import(name).to_string_lossy().into());
        } else if source.name() != loaded.source.name() {
            // Ska's code has the name too, as the first item of its list.
            parsed_again = LoadedProgram::parse(loaded.language, source.clone(), Importer::default())?;
            loaded = &parsed_again;
        }
        let folder = self.has_debug_info.then(|| env::current_dir().unwrap_or_default());
        let folder = folder.map(|folder| self.remap(&folder).unwrap_or(folder));
        let request = Request {
            output,
            target,
            source: &source,
            imports: &imports,
            limits: self.limits.0,
            symbol: &self.symbol_of(program),
            is_cancellable: self.is_cancellable,
            debug_folder: folder.as_deref(),
        };
        Ok(make(loaded, &request)?)
    }

    /// What to record in place of `path`, if it has one of the prefixes.
    fn remap(&self, path: &Path) -> Option<PathBuf> {
        let (to, rest) = self.remapped.iter().rev().find_map(|(from, to)| {
            Some((to, path.strip_prefix(from).ok().filter(|_| !from.as_os_str().is_empty())?))
        })?;
        Some(to.iter().chain(rest).collect())
    }

    pub(crate) fn checked_target(&self) -> Result<Target, Stop> {
        Target::new(self.target.as_deref(), self.uses_this_cpu)
    }

    fn symbol_of(&self, program: &Program) -> String {
        self.symbol
            .clone()
            .unwrap_or_else(|| symbol::from_file_name(program.source().name(), archive_for(program)))
    }

    /// Refuses an option that cannot work for this `program`, this `kind` of file or this `target`.
    fn check_options(&self, program: &Program, kind: Emit, target: &Target) -> Result<(), Error> {
        self.symbol.iter().try_for_each(|name| symbol::check(name, archive_for(program)))?;
        if matches!(kind, Emit::Clif | Emit::Assembly) {
            program.native("a listing")?;
        } else if self.has_debug_info {
            program.native("`-g`")?;
        }
        let (triple, format) = (&target.triple, target.triple.binary_format);
        let needs_elf = |option| format!("`{option}` needs an ELF target, and `{triple}` is not one");
        let message = match kind {
            Emit::Executable if self.is_cancellable => {
                "`--cancellable` is for objects and shared libraries: an executable has no host to cancel it"
                    .into()
            }
            Emit::SharedLibrary if format == BinaryFormat::Coff => {
                format!("cannot make a shared library for `{triple}`: only ELF and Mach-O targets have them")
            }
            _ if self.is_static && kind != Emit::Executable => "`--static` is only for executables".into(),
            _ if self.is_static && format != BinaryFormat::Elf => needs_elf("--static"),
            _ if self.has_debug_info && format != BinaryFormat::Elf => needs_elf("-g"),
            _ => return Ok(()),
        };
        Err(Error::outside(Diagnostic::error(message)))
    }
}

fn archive_for(program: &Program) -> Archive {
    if program.language().is_compiled() { Archive::Runtime } else { Archive::Interpreters }
}
