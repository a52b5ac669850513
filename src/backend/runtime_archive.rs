//! The runtime's static library, which `build.rs` has deflated for this crate to carry.

use std::sync::{PoisonError, RwLock};

const LENGTH: usize = include_bytes!(env!("ESOJIT_RUNTIME_ARCHIVE")).len();

/// Nothing writes this. The lock makes its section writable, so that the linker puts it last in the file. A Premier
/// or Nibi executable, which links nothing, can then leave it out: see `src/cli/standalone/elf/trim.rs`.
#[cfg_attr(target_os = "linux", unsafe(link_section = ".esojit.runtime"))]
static DEFLATED: RwLock<[u8; LENGTH]> = RwLock::new(*include_bytes!(env!("ESOJIT_RUNTIME_ARCHIVE")));

/// The runtime as a static library for this machine.
pub(crate) fn inflate() -> Vec<u8> {
    let deflated = DEFLATED.read().unwrap_or_else(PoisonError::into_inner);
    miniz_oxide::inflate::decompress_to_vec(&*deflated).expect("`build.rs` has deflated it")
}
