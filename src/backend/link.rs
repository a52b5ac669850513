//! Has the system's C compiler link an object file and the runtime into an executable or a shared library.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs, io};

use esojit_runtime::{Cause, Diagnostic, Stop, os_reason, process};
use target_lexicon::BinaryFormat;

use super::runtime_archive;
use super::target::Target;

pub(crate) const RUNTIME_FILE: &str = "libesojit_runtime.a";
/// What the runtime needs of the system.
pub(crate) const SYSTEM_LIBRARIES: [&str; 3] = ["-lm", "-lpthread", "-ldl"];

/// The most lines of a linker's output that an error shows.
const MOST_LINES: usize = 40;

/// How to link. A tool of `None` is this machine's.
#[derive(Clone, Copy)]
pub(crate) struct Linker<'a> {
    pub command: Option<&'a OsStr>,
    pub runtime: Option<&'a Path>,
    /// Whether the C library goes into the file too.
    pub is_static: bool,
    pub keeps_symbols: bool,
    /// The one function of a shared library, which is a C identifier. An executable has none.
    pub export: Option<&'a str>,
}

impl Linker<'_> {
    /// The linked file's bytes. The only names of the user's that reach the linker are the two tools and the export.
    pub fn link(self, object: &[u8], target: &Target) -> Result<Vec<u8>, Stop> {
        // A signal kills the linker at once, but ends the process only when the folder has been removed.
        process::uninterrupted(|| self.link_in_new_folder(object, target))
    }

    fn link_in_new_folder(self, object: &[u8], target: &Target) -> Result<Vec<u8>, Stop> {
        let scratch_failure = |error| Stop::io("use a temporary folder for linking", &error);
        let folder = tempfile::tempdir().map_err(scratch_failure)?;
        let [object_path, runtime_path, executable] =
            ["program.o", RUNTIME_FILE, "program.out"].map(|name| folder.path().join(name));
        fs::write(&object_path, object).map_err(scratch_failure)?;
        let runtime = match self.runtime {
            // An absolute path cannot be taken for an option.
            Some(path) => path
                .canonicalize()
                .map_err(|error| Stop::io(&format!("read the runtime `{}`", path.display()), &error))?,
            None => fs::write(&runtime_path, runtime_archive::inflate())
                .map(|()| runtime_path)
                .map_err(scratch_failure)?,
        };

        let words = command_words(self.command);
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args([&object_path, &runtime]).arg("-o").arg(&executable);
        self.add_options(&mut command, target.triple.binary_format, folder.path())
            .map_err(scratch_failure)?;
        let name = words[0].display();
        // The linker's own temporary files go with the folder, even if it is killed.
        command
            .env("TMPDIR", folder.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let output = process::output_of(&mut command).map_err(|error| {
            let error = Diagnostic::error(format!("cannot run the linker `{name}`: {}", os_reason(&error)));
            Stop::new(
                Cause::Outside,
                error.help("install a C compiler, or name one with `--linker` or `$CC`"),
            )
        })?;
        let result = if output.status.success() {
            fs::read(executable)
                .map_err(|_| format!("it made no {}", self.export.map_or("executable", |_| "library")))
        } else {
            Err(output.status.to_string())
        };
        result.map_err(|reason| {
            let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            let error = if self.is_static && said.lines().any(reports_missing_library) {
                Diagnostic::error(format!(
                    "`--static` needs a static C library, and the linker `{name}` found none"
                ))
                .help("install one, such as Debian's libc6-dev or Fedora's glibc-static")
            } else {
                Diagnostic::error(format!("the linker `{name}` failed ({reason})"))
            };
            Stop::new(Cause::Outside, said.lines().take(MOST_LINES).fold(error, Diagnostic::note))
        })
    }

    /// Adds the options that follow the files. Any that is itself a file goes in `folder`.
    fn add_options(self, command: &mut Command, format: BinaryFormat, folder: &Path) -> io::Result<()> {
        if format == BinaryFormat::Macho {
            command.arg("-Wl,-dead_strip");
            if let Some(export) = self.export {
                command.args(["-dynamiclib", &format!("-Wl,-exported_symbol,_{export}")]);
            }
            return Ok(());
        }
        command.arg("-Wl,--gc-sections");
        command.args((!self.keeps_symbols).then_some("-s")).args(self.is_static.then_some("-static"));
        if let Some(export) = self.export {
            let script = folder.join("exports.map");
            fs::write(&script, format!("{{ global: \"{export}\"; local: *; }};\n"))?;
            // `-Wl` would split the path at its commas.
            command.args(["-shared", "-Xlinker", "--version-script", "-Xlinker"]).arg(script);
        }
        if format != BinaryFormat::Coff {
            command.args(SYSTEM_LIBRARIES);
        }
        Ok(())
    }
}

/// Whether `line` is how GNU's linkers or LLVM's say that a library of the system's is not there.
fn reports_missing_library(line: &str) -> bool {
    ["cannot find -l", "unable to find library -l"].iter().any(|words| line.contains(words))
}

/// The program to run and its first arguments. `$CC` may have some, as in `ccache gcc`, but no shell sees it.
fn command_words(linker: Option<&OsStr>) -> Vec<OsString> {
    let given = linker.map(OsStr::to_owned).or_else(|| env::var_os("CC")).unwrap_or_default();
    match given.to_str().filter(|text| !Path::new(text).is_file()) {
        Some(text) if text.trim().is_empty() => vec!["cc".into()],
        Some(text) => text.split_whitespace().map(OsString::from).collect(),
        None => vec![given],
    }
}
