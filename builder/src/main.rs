//! Installs the libraries of other targets, where the `esojit` in `PREFIX/bin` finds them. `$CROSS_CARGO`
//! names the Cargo that builds them, if that is not the usual one.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io};

use esojit_runtime_builder::{Library, Versions, build, seal};

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1).peekable();
    let wants_interpreters = arguments.next_if_eq("--no-interpreters").is_none();
    let (Some(prefix), 1..) = (arguments.next().map(PathBuf::from), arguments.len()) else {
        eprintln!("usage: cargo run -p esojit-runtime-builder -- [--no-interpreters] PREFIX TARGET...");
        return ExitCode::from(2);
    };
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let [runtime, languages, folder] =
        &["runtime", "languages", "target/runtime"].map(|name| checkout.join(name));
    let mut libraries = vec![Library::Runtime { runtime }];
    libraries.extend(wants_interpreters.then_some(Library::Interpreters { runtime, languages }));
    let install_all =
        |target: &str| libraries.iter().try_for_each(|&it| install(it, target, folder, &prefix));
    match arguments.try_for_each(|target| install_all(&target.to_string_lossy())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Builds `library` in `folder`, and puts it under `prefix`.
fn install(library: Library<'_>, target: &str, folder: &Path, prefix: &Path) -> io::Result<()> {
    let cargo = env::var_os("CROSS_CARGO").map_or_else(|| "cargo".into(), PathBuf::from);
    let plain = build(&cargo, library, target, folder, Versions::Locked)?;
    let (scratch, name) = (plain.with_file_name("sealed"), library.file_name());
    fs::create_dir_all(&scratch)?;
    let finished = seal(library, &plain, target, &scratch).unwrap_or_else(|error| {
        eprintln!("warning: {name} for {target} will link into C but not into Rust: {error}");
        plain
    });
    let folder = prefix.join("lib/esojit").join(target);
    fs::create_dir_all(&folder)?;
    fs::copy(finished, folder.join(name)).map(drop)
}
