//! Room for work that recurses deeply.

mod switching;

pub use switching::on_new_stack;
pub(crate) use switching::{IDLE, SHALLOW};

/// The part of a stack that its user may fill.
#[derive(Clone, Copy)]
pub struct StackSpace {
    /// The lowest address that the user's own frames should reach.
    pub floor: usize,
    /// How much lies above the floor.
    pub bytes: usize,
}
