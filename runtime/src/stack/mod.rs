//! Room for work that recurses deeply, and the way back to the caller's stack for its callbacks.

#[cfg(target_family = "wasm")]
mod in_place;
#[cfg(not(target_family = "wasm"))]
#[expect(unsafe_code)]
mod switching;

#[cfg(not(any(
    target_family = "wasm",
    all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"))
)))]
#[expect(unsafe_code)]
#[path = "coroutine.rs"]
mod switch;
#[cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64")
))]
#[expect(unsafe_code)]
#[path = "trampoline.rs"]
mod switch;

#[cfg(target_family = "wasm")]
pub use in_place::*;
#[cfg(not(target_family = "wasm"))]
pub use switching::*;

/// The part of a stack that its user may fill.
#[derive(Clone, Copy)]
pub struct StackSpace {
    /// The lowest address that the user's own frames should reach.
    pub floor: usize,
    /// How much lies above the floor.
    pub bytes: usize,
}
