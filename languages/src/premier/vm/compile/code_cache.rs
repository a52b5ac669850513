//! Keeps the recent versions of the code, so that going back to one needs no compiling, and the traces of
//! those that are hot.

use esojit_runtime::Stop;

use super::Routine;
use crate::premier::value::{Chars, Heap, Text};
use crate::premier::vm::trace::Traces;

/// How many versions are kept.
const CAPACITY: usize = 32;
/// The cache is emptied when its versions have more characters in all than the memory limit divided by this.
const LIMIT_BYTES_PER_CHARACTER: u64 = 512;
/// Code shorter than this is compiled afresh when it grows. The old version stays, since the program may well
/// go back to it.
const WORTH_EXTENDING: usize = 64;
/// Code of this length is first looked up by its address, since other versions may differ from it only at the end.
const SLOW_TO_COMPARE: usize = 256;
/// A routine is hot after this many steps. The number doubles, up to the second one, each time that the traces are
/// discarded, so that a program whose code keeps changing does not spend its time recording.
const HOT_STEPS: (u64, u64) = (32, 1024);

/// The compiled versions of the code.
pub(crate) struct CodeCache {
    pub routines: Vec<Routine>,
    /// The index of the routine that ran last.
    pub current: usize,
    pub traces: Option<Box<Traces>>,
    pub hot_steps: u64,
    /// How many routines have been evicted. Eviction is round-robin.
    replacements: usize,
}

/// The index of the routine of `code`.
#[inline]
pub(crate) fn find(routines: &[Routine], code: &Text) -> Option<usize> {
    let (chars, mut known) = (code.chars(), routines.iter().map(|routine| routine.code.chars()));
    let is_same_memory = |known: Chars<'_>| known.len() == chars.len() && known.offset_of(chars).is_some();
    let by_address = (chars.len() >= SLOW_TO_COMPARE).then(|| known.clone().position(is_same_memory));
    by_address.flatten().or_else(|| known.position(|known| known == chars))
}

impl CodeCache {
    pub fn new() -> Self {
        Self { routines: Vec::new(), current: 0, traces: None, hot_steps: HOT_STEPS.0, replacements: 0 }
    }

    /// Makes the routine of `code` the current one, compiling as little as it can.
    #[inline]
    pub fn select(&mut self, code: &Text, heap: &Heap) -> Result<(), Stop> {
        match find(&self.routines, code) {
            Some(known) => self.current = known,
            None => self.compile(code, heap)?,
        }
        Ok(())
    }

    pub fn discard_traces(&mut self) {
        if self.traces.take().is_some() {
            self.hot_steps = HOT_STEPS.1.min(2 * self.hot_steps);
            self.routines.iter_mut().for_each(|routine| routine.steps = 0);
        }
    }

    /// The current routine, for changing.
    fn change_current(&mut self) -> &mut Routine {
        if self.traces.as_ref().is_some_and(|traces| traces.depend_on(self.current)) {
            self.discard_traces();
        }
        &mut self.routines[self.current]
    }

    #[inline(never)]
    fn compile(&mut self, code: &Text, heap: &Heap) -> Result<(), Stop> {
        if let Some(routine) = self.routines.get(self.current)
            && routine.code.len() >= WORTH_EXTENDING
            && let Some(prepended) = code.chars().grown_from(routine.code.chars())
            && (prepended == 0 || self.change_current().try_prepend(code, prepended, heap)?)
        {
            return self.change_current().extend(code, heap);
        }
        let characters: u64 = self.routines.iter().map(|routine| routine.code.len() as u64).sum();
        if characters > heap.run.limits().max_memory / LIMIT_BYTES_PER_CHARACTER {
            self.discard_traces();
            self.routines.clear();
        }
        if self.routines.len() < CAPACITY {
            self.current = self.routines.len();
            self.routines.push(Routine::new(heap)?);
        } else {
            self.replacements += 1;
            self.current = self.replacements % CAPACITY;
        }
        let routine = self.change_current();
        routine.clear();
        routine.extend(code, heap)
    }
}
