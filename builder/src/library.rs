//! The two static libraries, and the manifest of the package that each is built from.

use std::io;
use std::path::Path;

/// A static library, with the folders of the crates that it is made of.
#[derive(Clone, Copy)]
pub enum Library<'a> {
    /// What the objects of Pris, FISPEL and Ska are linked with.
    Runtime {
        /// The folder of `esojit-runtime`.
        runtime: &'a Path,
    },
    /// What those of Premier and Nibi are. It has its own copy of the parts of the runtime that it needs, so a
    /// program may link either library or both, in any order.
    Interpreters {
        /// The folder of `esojit-runtime`.
        runtime: &'a Path,
        /// The folder of `esojit-languages`.
        languages: &'a Path,
    },
}

/// The dependencies of `esojit-languages`. Its own manifest is no use, since a packaged or vendored one looks for the
/// runtime elsewhere. A test keeps the two alike.
const OF_THE_LANGUAGES: &str = r#"
dashu-int = { version = "0.4", default-features = false, features = ["std"] }
foldhash = "0.2"
itoa = "1"
serde_json = "1"
smallvec = "1"
"#;

impl<'a> Library<'a> {
    /// The name of the library's crate.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Runtime { .. } => "esojit_runtime",
            Self::Interpreters { .. } => "esojit_interpreters",
        }
    }

    /// The name of the finished library's file.
    pub fn file_name(self) -> String {
        format!("lib{}.a", self.name())
    }

    /// The folder of the crate whose lock file has all of the library's dependencies.
    pub(crate) fn folder(self) -> &'a Path {
        let (Self::Runtime { runtime: folder } | Self::Interpreters { languages: folder, .. }) = self;
        folder
    }

    /// The manifest. The runtime's has a `lib.rs` beside it.
    pub(crate) fn manifest(self) -> io::Result<String> {
        let (root, rest) = match self {
            Self::Runtime { runtime } => (
                "'lib.rs'".to_owned(),
                format!(
                    "runtime = {{ package = 'esojit-runtime', path = {}, features = ['static-library'] }}",
                    quoted(runtime)?
                ),
            ),
            Self::Interpreters { runtime, languages } => (
                quoted(&languages.join("src/archive.rs"))?,
                format!(
                    "esojit-runtime = {{ path = {}, default-features = false, features = ['static-library'] }}\
                     {OF_THE_LANGUAGES}\n[features]\ndefault = ['static-library']\nstatic-library = []",
                    quoted(runtime)?
                ),
            ),
        };
        let (name, package) = (self.name(), self.name().replace('_', "-"));
        Ok(format!(
            "[workspace]\n\n[package]\nname = '{package}-library'\nedition = '2024'\n\n\
             [lib]\nname = '{name}'\npath = {root}\ncrate-type = ['staticlib']\n\n[dependencies]\n{rest}\n"
        ))
    }
}

/// The absolute form of `path`, as a string in TOML.
fn quoted(path: &Path) -> io::Result<String> {
    let path = std::path::absolute(path)?;
    let text = path.to_str().ok_or_else(|| io::Error::other("Cargo needs the sources' path in UTF-8"))?;
    Ok(format!("\"{}\"", text.replace('\\', r"\\").replace('"', r#"\""#)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interpreters_have_the_workspace_s_dependencies() {
        let workspace = include_str!("../../Cargo.toml");
        for line in OF_THE_LANGUAGES.trim().lines() {
            assert!(workspace.lines().any(|other| other == line), "{line}");
        }
    }
}
