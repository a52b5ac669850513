//! Room for work that recurses deeply.

#[cfg(target_family = "wasm")]
mod in_place;
#[cfg(not(target_family = "wasm"))]
mod switching;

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
