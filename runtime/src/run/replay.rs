//! Starting a run again, unseen.
//!
//! A program's only dealings with the world are its input and its output. So one that is given the same input again,
//! and whose first output is dropped, comes back to where it was. That is how a run moves from an interpreter to code
//! that was compiled for the whole program, with no state to carry over.

use super::Run;
use crate::allocation::fallible;
use crate::diagnostics::Stop;
use crate::limits::Memory;

/// The most input that is kept. It is not charged to the program, but a lower limit on memory bounds it too.
const MOST_BYTES: u64 = 32 << 20;

/// What is done with the input, apart from giving it to the program.
#[derive(Default)]
pub(super) enum Replay {
    #[default]
    Off,
    Recording(Vec<u8>),
    Replaying {
        input: Vec<u8>,
        position: usize,
        /// Whether the host has ended the input after that.
        is_all: bool,
    },
}

/// The output that a run which has been rewound has yet to repeat.
#[derive(Default)]
pub(super) struct Repeated {
    pub bytes: u64,
    /// The trailer that went with all of it, for a run that is stopped before it has caught up.
    pub trailer: u64,
}

impl Replay {
    /// Keeps `bytes`, which have just been read, if it is recording. It gives up if they do not fit.
    pub(super) fn record(&mut self, bytes: &[u8], max_memory: u64) {
        let Self::Recording(input) = self else { return };
        let fits = (input.len() + bytes.len()) as u64 <= max_memory.min(MOST_BYTES);
        if fits && fallible(|| input.try_reserve(bytes.len())).is_ok() {
            input.extend_from_slice(bytes);
        } else {
            *self = Self::Off;
        }
    }

    /// Reads into `buffer` as the host once did, if there is any of that left to do.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let Self::Replaying { input, position, is_all } = self else { return None };
        let count = buffer.len().min(input.len() - *position);
        if count == 0 && !*is_all {
            *self = Self::Off;
            return None;
        }
        buffer[..count].copy_from_slice(&input[*position..][..count]);
        *position += count;
        Some(count)
    }
}

impl Run<'_> {
    /// Says whether to keep the input for [`Self::rewind`]. That has to start before the program does.
    pub fn keep_input(&mut self, is_kept: bool) {
        self.replay = if is_kept { Replay::Recording(Vec::new()) } else { Replay::Off };
    }

    /// Whether all the input so far has been kept.
    pub fn can_rewind(&self) -> bool {
        matches!(self.replay, Replay::Recording(_))
    }

    /// Prepares for the program to start again, once its data has been dropped. It does nothing unless
    /// [`Self::can_rewind`].
    pub fn rewind(&mut self) -> Result<(), Stop> {
        self.flush()?;
        if let Replay::Recording(input) = std::mem::take(&mut self.replay) {
            self.replay =
                Replay::Replaying { input, position: 0, is_all: std::mem::take(&mut self.input.is_finished) };
            self.input.cursor = self.input.end;
            self.memory = Memory::new(self.limits.max_memory);
            self.repeated =
                Repeated { bytes: self.limits.max_output - self.output_left, trailer: self.trailer() };
            self.set_trailer(0);
            self.limit_buffer();
        }
        Ok(())
    }
}
