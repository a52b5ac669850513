//! Ahead-of-time compilation, as the public API offers it.

use std::ffi::OsString;
use std::path::PathBuf;

use esojit_languages::base::Error;
use esojit_runtime::{Diagnostic, Stop};
use target_lexicon::{BinaryFormat, Triple};

use crate::backend::link::Linker;
use crate::backend::object::{Output, Request};
use crate::backend::target::Target;
use crate::backend::toolchain::{self, Toolchain};
use crate::backend::{runtime_archive, symbol};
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

/// Compiles Pris, FISPEL and Ska ahead of time. The same input gives the same bytes.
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
    /// `../lib/esojit/TARGET`, from the folder of the running program.
    pub fn runtime(mut self, library: impl Into<PathBuf>) -> Self {
        self.runtime = Some(library.into());
        self
    }

    /// Whether the function heeds `cancel` in its `esojit_host`. That costs a test in each loop and call.
    pub fn cancellable(mut self, cancellable: bool) -> Self {
        self.is_cancellable = cancellable;
        self
    }

    /// Whether to add DWARF line tables, keep symbols, and inline no function. Only ELF targets take this. The
    /// result records the current directory.
    pub fn debug_info(mut self, debug_info: bool) -> Self {
        self.has_debug_info = debug_info;
        self
    }

    /// Whether an executable has the C library inside, so that it needs no other file. Only ELF targets take this.
    pub fn static_link(mut self, static_link: bool) -> Self {
        self.is_static = static_link;
        self
    }

    /// What is allowed, but probably a mistake, in making this `kind` of file: a symbol that the C library has too.
    pub fn warnings(&self, program: &Program, kind: Emit) -> Vec<crate::Diagnostic> {
        let is_exported = matches!(kind, Emit::Object | Emit::SharedLibrary);
        let warning = is_exported.then(|| symbol::warning(&self.symbol_of(program))).flatten();
        warning.into_iter().map(crate::Diagnostic::from).collect()
    }

    /// The contents of the file of this `kind`.
    pub fn emit(&self, program: &Program, kind: Emit) -> Result<Vec<u8>, Error> {
        let target = self.checked_target()?;
        let symbol = self.symbol_of(program);
        let native = program.native(match kind {
            Emit::Executable => "linking",
            Emit::SharedLibrary => "a shared library",
            Emit::Object | Emit::Header => "an object file or its header",
            Emit::Clif | Emit::Assembly => "a listing",
        })?;
        self.check_options(kind, &target)?;
        let tools;
        let output = match kind {
            Emit::Header => return Ok(symbol::header(&symbol).into_bytes()),
            Emit::Object => Output::Object,
            Emit::Clif => Output::Listing(ListingKind::Clif),
            Emit::Assembly => Output::Listing(ListingKind::Assembly),
            Emit::Executable | Emit::SharedLibrary => {
                tools = Toolchain::find(&target, self.linker.as_deref(), self.runtime.as_deref())?;
                let (is_static, keeps_symbols) = (self.is_static, self.has_debug_info);
                let linker = Linker { tools: &tools, is_static, keeps_symbols, export: None };
                match kind {
                    Emit::Executable => Output::Executable(linker),
                    _ => Output::SharedLibrary(Linker { export: Some(&symbol), ..linker }),
                }
            }
        };
        let request = Request {
            output,
            target: &target,
            source: program.source(),
            limits: self.limits.0,
            symbol: &symbol,
            is_cancellable: self.is_cancellable,
            has_debug_info: self.has_debug_info,
        };
        Ok(pipeline::build(native, &request)?)
    }

    /// The files that a C program needs beside its objects, as names and contents: the static library
    /// for this machine, `esojit.h`, and `esojit.pc`, which expects all three in one folder.
    pub fn runtime_files() -> Vec<(&'static str, Vec<u8>)> {
        let package = format!(
            "Name: esojit\nDescription: The runtime for objects that esojit has compiled\nVersion: {}\n\
             Cflags: -I${{pcfiledir}}\nLibs: -L${{pcfiledir}} -lesojit_runtime {}\n",
            env!("CARGO_PKG_VERSION"),
            toolchain::system_libraries(Triple::host().binary_format).join(" "),
        );
        vec![
            (toolchain::RUNTIME_FILE, runtime_archive::inflate()),
            ("esojit.h", esojit_runtime::C_HEADER.into()),
            ("esojit.pc", package.into()),
        ]
    }

    /// The target, after the checks of the settings that every kind of build needs.
    pub(crate) fn checked_target(&self) -> Result<Target, Stop> {
        self.symbol.as_deref().map(symbol::check).transpose()?;
        Target::new(self.target.as_deref(), self.uses_this_cpu)
    }

    /// The first option that is set and that only compiled code can have.
    pub(crate) fn option_for_compiled_code(&self) -> Option<&'static str> {
        let options = [
            (self.has_debug_info, "-g"),
            (self.is_static, "--static"),
            (self.is_cancellable, "--cancellable"),
        ];
        options.into_iter().find_map(|(is_set, name)| is_set.then_some(name))
    }

    fn symbol_of(&self, program: &Program) -> String {
        self.symbol.clone().unwrap_or_else(|| symbol::from_file_name(program.source().name()))
    }

    /// Refuses an option that cannot work for this `kind` of file or this `target`.
    fn check_options(&self, kind: Emit, target: &Target) -> Result<(), Error> {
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

    pub(crate) fn built_in_limits(&self) -> Limits {
        self.limits
    }
}
