//! The two static libraries, which `build.rs` has deflated for this crate to carry.

use std::sync::{PoisonError, RwLock};

/// A library that objects are linked with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Archive {
    /// For the compiled languages.
    Runtime,
    /// For Premier and Nibi. It needs nothing of the other.
    Interpreters,
}

/// Inflates the file that the environment variable `$name` names at compile time.
macro_rules! inflated {
    ($name:literal) => {{
        /// Nothing writes this. The lock makes its section writable, so that the linker puts it last in the file. A
        /// copy of esojit that only runs a program can then leave it out: see `src/cli/standalone/elf/trim.rs`.
        #[cfg_attr(target_os = "linux", unsafe(link_section = ".esojit.runtime"))]
        static DEFLATED: RwLock<[u8; include_bytes!(env!($name)).len()]> =
            RwLock::new(*include_bytes!(env!($name)));
        miniz_oxide::inflate::decompress_to_vec(&*DEFLATED.read().unwrap_or_else(PoisonError::into_inner))
    }};
}

impl Archive {
    pub fn file_name(self) -> &'static str {
        match self {
            Self::Runtime => "libesojit_runtime.a",
            Self::Interpreters => "libesojit_interpreters.a",
        }
    }

    /// The library for this machine.
    pub fn inflate(self) -> Vec<u8> {
        let library = match self {
            Self::Runtime => inflated!("ESOJIT_RUNTIME_ARCHIVE"),
            Self::Interpreters => inflated!("ESOJIT_INTERPRETERS_ARCHIVE"),
        };
        library.expect("`build.rs` has deflated it")
    }
}
