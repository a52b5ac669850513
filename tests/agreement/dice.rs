//! Turns a string of bytes into choices, so that one generator serves proptest and the fuzzer. When the
//! bytes run out every choice is the first, which generators make the simplest.

use esojit::Language;

/// A program, and all that its run is given.
#[derive(Debug)]
pub struct Case {
    pub language: Language,
    pub source: String,
    pub input: String,
    pub max_depth: u64,
}

pub struct Dice<'a>(pub &'a [u8]);

impl Dice<'_> {
    /// A number below `limit`, which is at most 256.
    pub fn below(&mut self, limit: usize) -> usize {
        usize::from(*self.0.split_off_first().unwrap_or(&0)) % limit
    }

    pub fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == chances - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// One of the words of `choices`.
    pub fn word(&mut self, choices: &'static str) -> &'static str {
        self.pick(&choices.split(' ').collect::<Vec<_>>())
    }

    /// Up to `most` pieces, joined.
    pub fn several(&mut self, most: usize, mut piece: impl FnMut(&mut Self) -> String) -> String {
        (0..self.below(most + 1)).map(|_| piece(self)).collect()
    }
}
