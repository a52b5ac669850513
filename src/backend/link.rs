//! Links an object file and the runtime library into an executable, by way of the system's C compiler.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use esojit_runtime::{Cause, Diagnostic, Stop, os_reason, process};
use target_lexicon::BinaryFormat;

use super::target::Target;

/// The runtime as a static library for this machine, built by `build.rs`.
pub(crate) static RUNTIME: &[u8] = include_bytes!(env!("ESOJIT_RUNTIME_ARCHIVE"));
pub(crate) const RUNTIME_FILE: &str = "libesojit_runtime.a";
/// What the runtime needs of the system.
pub(crate) const SYSTEM_LIBRARIES: [&str; 3] = ["-lm", "-lpthread", "-ldl"];

/// The most lines of a linker's output that an error shows.
const MOST_LINES: usize = 40;

/// The tools that the user has chosen. `None` is this machine's.
#[derive(Clone, Copy)]
pub(crate) struct Linker<'a> {
    pub command: Option<&'a OsStr>,
    pub runtime: Option<&'a Path>,
}

impl Linker<'_> {
    /// The executable's bytes. The only names of the user's that reach the linker are those of the two tools.
    pub fn link(self, object: &[u8], target: &Target) -> Result<Vec<u8>, Stop> {
        // A signal kills the linker at once, but ends the process only when the folder has been removed.
        process::uninterrupted(|| self.link_in_new_folder(object, target))
    }

    fn link_in_new_folder(self, object: &[u8], target: &Target) -> Result<Vec<u8>, Stop> {
        let scratch_failure = |error| Stop::io("use a temporary folder for linking", &error);
        let folder = tempfile::tempdir().map_err(scratch_failure)?;
        let [object_path, own_runtime, executable] =
            ["program.o", RUNTIME_FILE, "program.out"].map(|name| folder.path().join(name));
        fs::write(&object_path, object).map_err(scratch_failure)?;
        let runtime = match self.runtime {
            // An absolute path cannot be taken for an option.
            Some(path) => path
                .canonicalize()
                .map_err(|error| Stop::io(&format!("read the runtime `{}`", path.display()), &error))?,
            None => fs::write(&own_runtime, RUNTIME).map(|()| own_runtime).map_err(scratch_failure)?,
        };

        let words = command_words(self.command);
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args([&object_path, &runtime]).arg("-o").arg(&executable);
        match target.triple.binary_format {
            BinaryFormat::Macho => command.arg("-Wl,-dead_strip"),
            BinaryFormat::Coff => command.args(["-Wl,--gc-sections", "-s"]),
            _ => command.args(["-Wl,--gc-sections", "-s"]).args(SYSTEM_LIBRARIES),
        };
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
            fs::read(executable).map_err(|_| "it made no executable".to_owned())
        } else {
            Err(output.status.to_string())
        };
        result.map_err(|reason| {
            let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            let error = Diagnostic::error(format!("the linker `{name}` failed ({reason})"));
            Stop::new(Cause::Outside, said.lines().take(MOST_LINES).fold(error, Diagnostic::note))
        })
    }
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
