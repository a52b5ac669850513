//! The word by which a profiled run says what it is doing.

use std::sync::atomic::Ordering::Relaxed;

use super::Run;

/// What a run is doing outside generated code. A *location* is a number below 2^30 - 1 that its language can
/// turn into a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// Nothing: it is in generated code, or on its way in or out.
    None,
    /// It is in a helper, for the operation at this location.
    Helper(u32),
    /// It is interpreting the operation at this location.
    Interpreting(u32),
    /// It is generating code.
    Compiling,
    /// It is collecting garbage, for the operation at this location.
    Collecting(u32),
}

impl Mark {
    const LOCATION_BITS: u32 = 30;

    /// The word that stands for it in the run.
    #[inline(always)]
    pub const fn word(self) -> u32 {
        match self {
            Self::None => 0,
            Self::Helper(location) => 1 << Self::LOCATION_BITS | location,
            Self::Interpreting(location) => 2 << Self::LOCATION_BITS | location,
            Self::Compiling => 3 << Self::LOCATION_BITS,
            Self::Collecting(location) => 3 << Self::LOCATION_BITS | (location + 1),
        }
    }

    pub(crate) fn from_word(word: u32) -> Self {
        let location = word % (1 << Self::LOCATION_BITS);
        let last = location.checked_sub(1).map_or(Self::Compiling, Self::Collecting);
        let kinds = [Self::None, Self::Helper(location), Self::Interpreting(location), last];
        kinds[(word >> Self::LOCATION_BITS) as usize]
    }
}

impl Run<'_> {
    /// Says what the run does from now on.
    #[inline(always)]
    pub fn mark(&self, mark: Mark) {
        self.native.mark.store(mark.word(), Relaxed);
    }
}
