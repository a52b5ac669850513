//! Has the system's C compiler link an object file and the runtime into an executable or a shared library.

use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use esojit_runtime::{Cause, Diagnostic, Stop, os_reason, process};
use target_lexicon::{BinaryFormat, Environment, Triple};

use super::target::Target;
use super::toolchain::{Runtime, Toolchain, system_libraries};

/// The most lines of a linker's output that an error shows.
const MOST_LINES: usize = 40;

/// How to link.
#[derive(Clone, Copy)]
pub(crate) struct Linker<'a> {
    pub tools: &'a Toolchain,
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
        let folder = tempfile::tempdir().map_err(scratch_failure)?;
        let [object_path, executable] = ["program.o", "program.out"].map(|name| folder.path().join(name));
        fs::write(&object_path, object).map_err(scratch_failure)?;
        let runtime = self.runtime_path(folder.path())?;

        let words = &self.tools.command;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args([&object_path, &runtime]).arg("-o").arg(&executable);
        self.add_options(&mut command, &target.triple, folder.path()).map_err(scratch_failure)?;
        let name = words[0].display();
        // The linker's own temporary files go with the folder, even if it is killed.
        command
            .envs(["TMPDIR", "TMP"].map(|name| (name, folder.path())))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let output = process::output_of(&mut command).map_err(|error| {
            let error = Diagnostic::error(format!("cannot run the linker `{name}`: {}", os_reason(&error)));
            Stop::new(Cause::Outside, error.help(&self.tools.advice))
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

    /// The runtime's file. One that the user has not named is copied into `folder`, since not every linker can read
    /// every installation's path.
    fn runtime_path(self, folder: &Path) -> Result<PathBuf, Stop> {
        let unreadable =
            |path: &Path, error| Stop::io(&format!("read the runtime `{}`", path.display()), &error);
        let library = match &self.tools.runtime {
            Runtime::Carried => self.tools.archive.inflate(),
            Runtime::Installed(path) => fs::read(path).map_err(|error| unreadable(path, error))?,
            // An absolute path cannot be taken for an option.
            Runtime::Named(path) => {
                return fs::metadata(path)
                    .and_then(|_| path::absolute(path))
                    .map_err(|error| unreadable(path, error));
            }
        };
        let copy = folder.join(self.tools.archive.file_name());
        fs::write(&copy, library).map(|()| copy).map_err(scratch_failure)
    }

    /// Adds the options that follow the files. Any that is itself a file goes in `folder`.
    fn add_options(self, command: &mut Command, triple: &Triple, folder: &Path) -> io::Result<()> {
        match triple.binary_format {
            BinaryFormat::Macho => self.add_options_for_apple(command),
            // Microsoft's linker drops unused code unasked, and keeps the symbols in another file.
            BinaryFormat::Coff if triple.environment == Environment::Msvc => {}
            BinaryFormat::Coff => _ = command.args(["-Wl,--gc-sections", "-Wl,--no-insert-timestamp", "-s"]),
            _ => self.add_options_for_elf(command, folder)?,
        }
        command.args(system_libraries(triple.binary_format));
        Ok(())
    }

    fn add_options_for_apple(self, command: &mut Command) {
        // The linker leaves out the local symbols itself, since `strip` would spoil its signature.
        command.args(["-Wl,-dead_strip", "-Wl,-x"]);
        if let Some(export) = self.export {
            command.arg("-dynamiclib").arg(format!("-Wl,-exported_symbol,_{export}"));
            // Hosts look for a library by this name, which would otherwise be the temporary one.
            command.arg(format!("-Wl,-install_name,@rpath/lib{export}.dylib"));
        }
    }

    fn add_options_for_elf(self, command: &mut Command, folder: &Path) -> io::Result<()> {
        command.arg("-Wl,--gc-sections");
        command.args((!self.keeps_symbols).then_some("-s")).args(self.is_static.then_some("-static"));
        if let Some(export) = self.export {
            let script = folder.join("exports.map");
            fs::write(&script, format!("{{ global: \"{export}\"; local: *; }};\n"))?;
            // `-Wl` would split the path at its commas.
            command.args(["-shared", "-Xlinker", "--version-script", "-Xlinker"]).arg(script);
        }
        Ok(())
    }
}

fn scratch_failure(error: io::Error) -> Stop {
    Stop::io("use a temporary folder for linking", &error)
}

/// Whether `line` is how GNU's linkers or LLVM's say that a library of the system's is not there.
fn reports_missing_library(line: &str) -> bool {
    ["cannot find -l", "unable to find library -l"].iter().any(|words| line.contains(words))
}
