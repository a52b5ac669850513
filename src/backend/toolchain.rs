//! Finds what linking for a target takes: its C compiler, its runtime and its system libraries.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use esojit_runtime::{Cause, Diagnostic, Stop};
use target_lexicon::{Architecture, BinaryFormat, Environment, OperatingSystem, Triple};

use super::runtime_archive::Archive;
use super::target::Target;

/// The tools for one target.
pub(crate) struct Toolchain {
    /// The C compiler, and its first arguments.
    pub command: Vec<OsString>,
    /// What to do if that cannot be started.
    pub advice: String,
    /// The library that the program needs.
    pub archive: Archive,
    /// Where that is.
    pub runtime: Runtime,
}

pub(crate) enum Runtime {
    /// This machine's, which is inside esojit.
    Carried,
    /// Another target's, under the installation's `lib/esojit`.
    Installed(PathBuf),
    /// The user's choice.
    Named(PathBuf),
}

impl Toolchain {
    /// The user's `linker` and `runtime`, or the usual ones for `target`.
    pub fn find(
        target: &Target,
        archive: Archive,
        linker: Option<&OsStr>,
        runtime: Option<&Path>,
    ) -> Result<Self, Stop> {
        // One `--runtime` serves all languages, if the other library is beside it.
        let named = runtime.map(|path| match path.ends_with(Archive::Runtime.file_name()) {
            true => Runtime::Named(path.with_file_name(archive.file_name())),
            false => Runtime::Named(path.to_owned()),
        });
        if target.is_host() {
            let chosen = linker.map(OsStr::to_owned).or_else(|| env::var_os("CC"));
            return Ok(Self {
                command: words(chosen.as_deref()).unwrap_or_else(|| vec![HOST_COMPILER.into()]),
                advice: "install a C compiler, or name one with `--linker` or `$CC`".into(),
                archive,
                runtime: named.unwrap_or(Runtime::Carried),
            });
        }
        let triple = &target.triple;
        let runtime = named.map_or_else(|| installed_runtime(target, archive), Ok);
        let (command, advice) = match (words(linker), cross_compiler(triple)) {
            (Some(command), _) => (command, format!("name a C compiler for `{triple}` with `--linker`")),
            (None, Some(CrossCompiler { command, source })) => (
                command.split(' ').map(OsString::from).collect(),
                format!("install {source}, or name another C compiler for `{triple}` with `--linker`"),
            ),
            (None, None) => {
                let needs = if runtime.is_ok() { "`--linker`" } else { "`--linker` and `--runtime`" };
                let error = Diagnostic::error(format!("linking for `{triple}` needs {needs}"))
                    .note("this system has no usual C compiler for that target");
                return Err(Stop::new(Cause::Outside, error.help("`--emit obj` needs no tools")));
            }
        };
        Ok(Self { command, advice, archive, runtime: runtime? })
    }
}

/// The libraries that the runtime needs of the system, as a C compiler's options.
pub(crate) fn system_libraries(format: BinaryFormat) -> &'static [&'static str] {
    match format {
        BinaryFormat::Coff => &["-lkernel32", "-lntdll", "-luserenv", "-lws2_32", "-ldbghelp"],
        BinaryFormat::Macho => &[],
        _ => &["-lm", "-lpthread", "-ldl"],
    }
}

const HOST_COMPILER: &str = cfg_select! {
    all(windows, target_env = "gnu") => "gcc",
    windows => "clang",
    _ => "cc",
};

/// The program to run and its first arguments, unless `command` is blank. It may have some, as in `ccache gcc`, but
/// no shell sees it.
fn words(command: Option<&OsStr>) -> Option<Vec<OsString>> {
    match command?.to_str().filter(|text| !Path::new(text).is_file()) {
        Some(text) if text.trim().is_empty() => None,
        Some(text) => Some(text.split_whitespace().map(OsString::from).collect()),
        None => Some(vec![command?.to_owned()]),
    }
}

struct CrossCompiler {
    command: String,
    /// Where to get it.
    source: String,
}

fn cross_compiler(triple: &Triple) -> Option<CrossCompiler> {
    let processor = match triple.architecture {
        Architecture::Aarch64(_) => "aarch64",
        Architecture::Riscv64(_) => "riscv64",
        _ => "x86_64",
    };
    let (command, source) = match (triple.operating_system, triple.environment) {
        (OperatingSystem::Linux, Environment::Gnu) => (
            format!("{processor}-linux-gnu-gcc"),
            format!("it (on Debian, gcc-{}-linux-gnu)", processor.replace('_', "-")),
        ),
        (OperatingSystem::Windows, Environment::Gnu) => {
            (format!("{processor}-w64-mingw32-gcc"), "MinGW-w64 (on Debian, gcc-mingw-w64-x86-64)".into())
        }
        (OperatingSystem::Darwin(_) | OperatingSystem::MacOSX(_), _) if cfg!(target_os = "macos") => (
            format!("cc -arch {}", processor.replace("aarch64", "arm64")),
            "Xcode's command line tools".into(),
        ),
        _ => return None,
    };
    Some(CrossCompiler { command, source })
}

/// The `archive` in `PREFIX/lib/esojit/TARGET`, where this program is in `PREFIX/bin`.
fn installed_runtime(target: &Target, archive: Archive) -> Result<Runtime, Stop> {
    let program = env::current_exe().and_then(|path| path.canonicalize()).unwrap_or_default();
    let prefix = program.ancestors().nth(2).unwrap_or(Path::new(".."));
    let name = target.rust_name();
    let path = prefix.join("lib").join("esojit").join(&name).join(archive.file_name());
    if path.is_file() {
        return Ok(Runtime::Installed(path));
    }
    let error = Diagnostic::error(format!("the runtime for `{name}` is not installed"))
        .note(format!("there is no `{}`", path.display()))
        .note(format!(
            "in a checkout of esojit, `cargo run -p esojit-runtime-builder \"{}\" {name}` puts it there",
            prefix.display()
        ))
        .help("install a release archive that has it, or name the library with `--runtime`");
    Err(Stop::new(Cause::Outside, error))
}
