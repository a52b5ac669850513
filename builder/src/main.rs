//! Installs the runtimes of other targets, where the `esojit` in `PREFIX/bin` finds them. `$CROSS_CARGO`
//! names the Cargo that builds them, if that is not the usual one.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io};

use esojit_runtime_builder::{LIBRARY, Versions, build, seal};

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1);
    let (Some(prefix), 1..) = (arguments.next().map(PathBuf::from), arguments.len()) else {
        eprintln!("usage: cargo run -p esojit-runtime-builder PREFIX TARGET...");
        return ExitCode::from(2);
    };
    match arguments.try_for_each(|target| install(&prefix, &target.to_string_lossy())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn install(prefix: &Path, target: &str) -> io::Result<()> {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let cargo = env::var_os("CROSS_CARGO").map_or_else(|| "cargo".into(), PathBuf::from);
    let (runtime, folder) = (checkout.join("runtime"), checkout.join("target/runtime"));
    let plain = build(&cargo, &runtime, target, &folder, Versions::Locked)?;
    let scratch = plain.with_file_name("sealed");
    fs::create_dir_all(&scratch)?;
    let library = seal(&plain, target, &scratch).unwrap_or_else(|error| {
        eprintln!("warning: the runtime for {target} will link into C but not into Rust: {error}");
        plain
    });
    let folder = prefix.join("lib/esojit").join(target);
    fs::create_dir_all(&folder)?;
    fs::copy(library, folder.join(LIBRARY)).map(drop)
}
