//! Hides the library's symbols, with the target's binary utilities.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use crate::Library;

/// Makes a copy of `plain`, which is `library`, in `folder` that defines nothing but `esojit_*`, and returns its path. The
/// plain one has symbols of Rust's standard library, which clash with a Rust host's, and copies of C's math
/// functions, which would replace a C host's.
pub fn seal(library: Library<'_>, plain: &Path, target: &str, folder: &Path) -> io::Result<PathBuf> {
    let (sealed, archive) = (&format!("{}.o", library.name())[..], &library.file_name()[..]);
    let tools = Tools { target, folder };
    let members = tools.run("ar", |ar| ar.arg("t").arg(plain))?;
    let member = members.lines().find(|name| name.starts_with(library.name()) && name.ends_with("rcgu.o"));
    let member = member.ok_or_else(|| io::Error::other("the library has no object of esojit's"))?;
    tools.run("ar", |ar| ar.arg("x").arg(plain).arg(member))?;
    if target.contains("-apple-") {
        // There is no `objcopy`, but Apple's linker hides what a relocatable link does not export.
        tools.run("ld", |ld| ld.args(["-r", "-S", "-exported_symbol", "_esojit_*", member, "-o", sealed]))?;
    } else {
        let mut member = member;
        if target.starts_with("aarch64") {
            // Here the standard library calls builtins of Rust's own, which the C compiler's library lacks.
            tools.run("ld", |ld| ld.args(["-r", member]).arg(plain).args(["-o", "linked.o"]))?;
            member = "linked.o";
        }
        // MinGW's linker keeps one copy of the pointer to `_tls_used`, and leaves a local name for another dangling.
        let options = "--strip-debug --wildcard -G esojit_* -G .refptr._tls_used -R .group -R .llvm*";
        tools.run("objcopy", |objcopy| objcopy.args(options.split(' ')).args([member, sealed]))?;
    }
    let _ = fs::remove_file(folder.join(archive));
    if target.contains("-windows-") {
        // The other members import the system's functions, some of which no C compiler has a library for.
        let compiled = Vec::from_iter(members.lines().filter(|name| name.ends_with("rcgu.o")));
        fs::copy(plain, folder.join(archive))?;
        tools.run("ar", |ar| ar.args(["d", archive]).args(&compiled))?;
    }
    // Apple's `ar` has no `D`, and leaves the times out for this variable instead.
    let operation = if target.contains("-apple-") { "crs" } else { "crsD" };
    tools.run("ar", |ar| ar.env("ZERO_AR_DATE", "1").args([operation, archive, sealed]))?;
    Ok(folder.join(archive))
}

/// The binary utilities for one target, working in one folder.
struct Tools<'a> {
    target: &'a str,
    folder: &'a Path,
}

impl Tools<'_> {
    /// Runs the target's tool `name`, and returns what it has printed. This machine's serves if there is no other.
    fn run(&self, name: &str, arguments: impl Fn(&mut Command) -> &mut Command) -> io::Result<String> {
        let run = |name: &str| arguments(&mut Command::new(name)).current_dir(self.folder).output();
        let own_name = format!("{}{name}", self.prefix());
        let output = run(&own_name).or_else(|_| run(name));
        match output.map_err(|error| io::Error::other(format!("cannot run `{own_name}`: {error}")))? {
            output if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
            output => {
                let said = String::from_utf8_lossy(&output.stderr);
                Err(io::Error::other(format!("`{own_name}` is missing or failed: {}", said.trim_end())))
            }
        }
    }

    /// The start of the tools' names: that of the linker that Cargo has been given, or else the usual one.
    fn prefix(&self) -> String {
        let linker = env::var("RUSTC_LINKER").unwrap_or_default();
        if let Some(prefix) = linker.strip_suffix("gcc") {
            return prefix.to_owned();
        }
        match self.target.split('-').collect::<Vec<_>>()[..] {
            [processor, _, "linux", library] => {
                format!("{}-linux-{library}-", processor.trim_end_matches("gc"))
            }
            [processor, _, "windows", "gnu"] => format!("{processor}-w64-mingw32-"),
            _ => String::new(),
        }
    }
}
