//! Reads the environment variables that skip and print passes. The parent module describes them.

use std::env;
use std::sync::LazyLock;

use esojit_runtime::{Cause, Diagnostic, Stop, nearest, quote};

use super::pass::{NAMES, PassSet};

#[derive(Clone, Copy)]
pub(crate) struct Switches {
    pub(super) skipped: PassSet,
    pub(super) printed: PassSet,
}

impl Switches {
    /// The process's switches, or the error in them. The environment is read only once.
    pub fn get() -> Result<Self, Stop> {
        static SWITCHES: LazyLock<Result<Switches, Box<Diagnostic>>> = LazyLock::new(|| {
            Ok(Switches { skipped: read("ESOJIT_SKIP_PASSES")?, printed: read("ESOJIT_PRINT_PASSES")? })
        });
        SWITCHES.clone().map_err(|error| Stop::new(Cause::Outside, *error))
    }
}

fn read(variable: &str) -> Result<PassSet, Box<Diagnostic>> {
    let list = env::var_os(variable).unwrap_or_default();
    let list = list.to_string_lossy();
    let mut names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
    names.try_fold(PassSet::NONE, |set, name| match PassSet::named(name) {
        Some(pass) => Ok(set.union(pass)),
        None if name == "all" => Ok(PassSet::ALL),
        None => Err(Diagnostic::error(format!("unknown pass {} in {variable}", quote(name.as_bytes())))
            .note(format!("the passes are {}; `all` stands for every one", NAMES.join(", ")))
            .suggest(nearest(name, NAMES.iter().copied()))
            .into()),
    })
}
