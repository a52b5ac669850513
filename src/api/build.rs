//! Ahead-of-time compilation, as the public API offers it.

use std::ffi::OsString;
use std::path::PathBuf;

use esojit_runtime::{Diagnostic, Stop};

use crate::backend::link::{self, Linker};
use crate::backend::object::{Output, Request};
use crate::backend::symbol;
use crate::backend::target::Target;
use crate::base::Error;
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

    /// Builds in the memory and depth limits. Built code has no time limit.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Links with this C compiler, in place of `$CC` or `cc`.
    pub fn linker(mut self, command: impl Into<OsString>) -> Self {
        self.linker = Some(command.into());
        self
    }

    /// Links with this runtime library, in place of the one for this machine.
    pub fn runtime(mut self, library: impl Into<PathBuf>) -> Self {
        self.runtime = Some(library.into());
        self
    }

    /// The contents of the file of this `kind`.
    pub fn emit(&self, program: &Program, kind: Emit) -> Result<Vec<u8>, Error> {
        let target = self.checked_target()?;
        let symbol = self.symbol.clone().unwrap_or_else(|| symbol::from_file_name(program.source().name()));
        let native = program.native(match kind {
            Emit::Executable => "linking",
            Emit::Object | Emit::Header => "an object file or its header",
            Emit::Clif | Emit::Assembly => "a listing",
        })?;
        let output = match kind {
            Emit::Header => return Ok(symbol::header(&symbol).into_bytes()),
            Emit::Object => Output::Object,
            Emit::Clif => Output::Listing(ListingKind::Clif),
            Emit::Assembly => Output::Listing(ListingKind::Assembly),
            Emit::Executable if !target.is_host() && (self.linker.is_none() || self.runtime.is_none()) => {
                let error = Diagnostic::error(format!(
                    "an executable for `{}` needs `--linker` and `--runtime`",
                    target.triple
                ));
                return Err(Error::outside(
                    error.help("give that target's C compiler and runtime library, or use `--emit obj`"),
                ));
            }
            Emit::Executable => Output::Executable(Linker {
                command: self.linker.as_deref(),
                runtime: self.runtime.as_deref(),
            }),
        };
        let (source, limits) = (program.source(), self.limits.0);
        Ok(pipeline::build(native, &Request { output, target: &target, source, limits, symbol: &symbol })?)
    }

    /// The files that a C program needs beside its objects, as names and contents: the static library
    /// for this machine, `esojit.h`, and `esojit.pc`, which expects all three in one folder.
    pub fn runtime_files() -> Vec<(&'static str, Vec<u8>)> {
        let package = format!(
            "Name: esojit\nDescription: The runtime for objects that esojit has compiled\nVersion: {}\n\
             Cflags: -I${{pcfiledir}}\nLibs: -L${{pcfiledir}} -lesojit_runtime {}\n",
            env!("CARGO_PKG_VERSION"),
            link::SYSTEM_LIBRARIES.join(" "),
        );
        vec![
            (link::RUNTIME_FILE, link::RUNTIME.into()),
            ("esojit.h", esojit_runtime::C_HEADER.into()),
            ("esojit.pc", package.into()),
        ]
    }

    /// The target, after the checks of the settings that every kind of build needs.
    pub(crate) fn checked_target(&self) -> Result<Target, Stop> {
        self.symbol.as_deref().map(symbol::check).transpose()?;
        Target::new(self.target.as_deref(), self.uses_this_cpu)
    }

    pub(crate) fn built_in_limits(&self) -> Limits {
        self.limits
    }
}
