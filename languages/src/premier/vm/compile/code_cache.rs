//! Keeps the recent versions of the code, so that going back to one needs no compiling.

use esojit_runtime::Stop;

use super::Routine;
use crate::premier::value::{Chars, Heap, Text};

/// How many versions are kept.
const CAPACITY: usize = 32;
/// The cache is emptied when its versions have more characters in all than the memory limit divided by this.
const LIMIT_BYTES_PER_CHARACTER: u64 = 512;
/// Code shorter than this is compiled afresh when it grows. The old version stays, since the program may well
/// go back to it.
const WORTH_EXTENDING: usize = 64;
/// Code of this length is first looked up by its address, since other versions may differ from it only at the end.
const SLOW_TO_COMPARE: usize = 256;

/// The compiled versions of the code.
#[derive(Default)]
pub(crate) struct CodeCache {
    routines: Vec<Routine>,
    current: usize,
    /// How many routines have been evicted. Eviction is round-robin.
    replacements: usize,
}

impl CodeCache {
    /// The routine of `code`, compiling as little as it can.
    #[inline]
    pub fn select(&mut self, code: &Text, heap: &Heap) -> Result<&mut Routine, Stop> {
        match self.find(code) {
            Some(known) => self.current = known,
            None => self.compile(code, heap)?,
        }
        Ok(&mut self.routines[self.current])
    }

    /// The index of the routine of `code`.
    #[inline]
    fn find(&self, code: &Text) -> Option<usize> {
        let (chars, mut known) = (code.chars(), self.routines.iter().map(|routine| routine.code.chars()));
        let is_same_memory =
            |known: Chars<'_>| known.len() == chars.len() && known.offset_of(chars).is_some();
        let by_address = (chars.len() >= SLOW_TO_COMPARE).then(|| known.clone().position(is_same_memory));
        by_address.flatten().or_else(|| known.position(|known| known == chars))
    }

    #[inline(never)]
    fn compile(&mut self, code: &Text, heap: &Heap) -> Result<(), Stop> {
        if let Some(routine) = self.routines.get_mut(self.current)
            && routine.code.len() >= WORTH_EXTENDING
            && let Some(prepended) = code.chars().grown_from(routine.code.chars())
            && (prepended == 0 || routine.try_prepend(code, prepended, heap)?)
        {
            return routine.extend(code, heap);
        }
        let characters: u64 = self.routines.iter().map(|routine| routine.code.len() as u64).sum();
        if characters > heap.run.limits().max_memory / LIMIT_BYTES_PER_CHARACTER {
            self.routines.clear();
        }
        if self.routines.len() < CAPACITY {
            self.current = self.routines.len();
            self.routines.push(Routine::new(heap)?);
        } else {
            self.replacements += 1;
            self.current = self.replacements % CAPACITY;
        }
        let routine = &mut self.routines[self.current];
        routine.clear();
        routine.extend(code, heap)
    }
}
