//! Runs Cargo, often from inside a build script of another Cargo.
//!
//! A library is built from a package that is made for the purpose, and is a workspace of its own. So it does not
//! matter what workspace the sources lie in, and nothing is written there.
//!
//! The user's configuration still says where crates come from, and which compiler and linker to run. What it says
//! about flags, profiles and folders is overridden: the library ends up in executables for other machines.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

use crate::{Library, profile};

/// Each of these wins over the configuration files, and over the other variables for the same setting.
const VARIABLES: [(&str, &str); 4] = [
    ("CARGO_ENCODED_RUSTFLAGS", "--cap-lints=allow"),
    ("CARGO_INCREMENTAL", "0"),
    // An outer Cargo holds the lock on the user's. Libraries that are built in one folder share their dependencies.
    ("CARGO_BUILD_BUILD_DIR", "{workspace-root}/../build"),
    // Clippy's driver, for one.
    ("RUSTC_WORKSPACE_WRAPPER", ""),
];

/// Which versions of a library's dependencies to build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Versions {
    /// Those in its `Cargo.lock`.
    Locked,
    /// Those if they are on this machine, and else any that are. An outer build has just fetched some, and does not
    /// tell its build scripts whether it was run with `--offline`.
    Downloaded,
}

/// Has `cargo` build `library` for `target`, and returns its path. Cargo works in
/// `$ESOJIT_RUNTIME_TARGET_DIR` if that is set, so that several builds can share one, and else in `folder`.
pub fn build(
    cargo: &Path,
    library: Library<'_>,
    target: &str,
    folder: &Path,
    versions: Versions,
) -> io::Result<PathBuf> {
    let folder =
        path::absolute(env::var_os("ESOJIT_RUNTIME_TARGET_DIR").map_or(folder.into(), PathBuf::from))?;
    let (sources, package) = (path::absolute(library.folder())?, folder.join(library.name()));
    fs::create_dir_all(&package)?;
    // Builds that share the folder take turns. Like Cargo, this goes on if the file system has no locks.
    let turn = File::create(folder.join("turn"))?;
    let _ = turn.lock();
    write_package(&package, library)?;

    // A relative path to Cargo has to survive a change of folder.
    let cargo = if cargo.components().count() > 1 { path::absolute(cargo)? } else { cargo.into() };
    let nested = Nested { cargo: &cargo, sources: &sources, package: &package, target };
    let (start, tree) = nested.resolve(versions)?;
    let names = BTreeSet::from_iter(tree.lines().filter_map(|line| line.split_whitespace().next()));
    let config = package.join("profile.toml");
    fs::write(&config, profile::config(names.into_iter()))?;

    let mut cargo = nested.command("build", start);
    if !cargo
        .arg("--release")
        .arg("--config")
        .arg(config)
        .arg("--target-dir")
        .arg(&folder)
        .status()?
        .success()
    {
        return Err(io::Error::other(format!("{} did not build for {target}", library.file_name())));
    }
    let name =
        if target.ends_with("-msvc") { format!("{}.lib", library.name()) } else { library.file_name() };
    Ok(folder.join(target).join("release").join(name))
}

fn write_package(package: &Path, library: Library<'_>) -> io::Result<()> {
    fs::write(package.join("Cargo.toml"), library.manifest()?)?;
    // Writing it again would make Cargo compile it again.
    let (file, code) = (package.join("lib.rs"), "#![no_std]\nextern crate runtime;\n");
    if fs::read_to_string(&file).is_ok_and(|old| old == code) { Ok(()) } else { fs::write(file, code) }
}

/// Cargo, for the package that has been made.
struct Nested<'a> {
    cargo: &'a Path,
    sources: &'a Path,
    package: &'a Path,
    target: &'a str,
}

impl Nested<'_> {
    /// Cargo reads the configuration files in `start` and in the folders above it.
    fn command(&self, subcommand: &str, start: &Path) -> Command {
        let mut cargo = Command::new(self.cargo);
        cargo.current_dir(start).envs(VARIABLES).args([subcommand, "--target", self.target]);
        cargo.arg("--manifest-path").arg(self.package.join("Cargo.toml"));
        cargo
    }

    /// Chooses the dependencies and fetches them. Returns the folder whose configuration has found them, and the
    /// packages, one a line.
    fn resolve(&self, versions: Versions) -> io::Result<(&Path, String)> {
        // A packaged crate has a lock file of its own, and a checkout has its workspace's.
        let lock =
            self.sources.ancestors().take(2).find_map(|folder| fs::read(folder.join("Cargo.lock")).ok());
        let (lock, here) = (lock.unwrap_or_default(), Path::new("."));
        if versions == Versions::Downloaded {
            // A project's configuration may lie above this package's sources, or above its target folder.
            for (lock, start) in [(&lock[..], here), (&lock, self.package), (&[], here), (&[], self.package)]
            {
                if let Some(tree) = self.tree(start, lock, true)? {
                    return Ok((start, tree));
                }
            }
        }
        let tree = self.tree(here, &lock, false)?;
        Ok((here, tree.ok_or_else(|| io::Error::other("the library's dependencies could not be fetched"))?))
    }

    /// The packages, at the versions in `lock` where that has them. A trial is offline, and fails silently.
    fn tree(&self, start: &Path, lock: &[u8], is_trial: bool) -> io::Result<Option<String>> {
        fs::write(self.package.join("Cargo.lock"), lock)?;
        let mut cargo = self.command("tree", start);
        cargo
            .args(["--edges=normal", "--prefix=none", "--color=never"])
            .args(is_trial.then_some("--offline"));
        let output = cargo.stderr(if is_trial { Stdio::null() } else { Stdio::inherit() }).output()?;
        Ok(output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned()))
    }
}
