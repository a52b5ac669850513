//! The locations of a profiled run. Most are offsets in the file's code, and three stand for work that has no
//! place there.

use std::collections::VecDeque;

use crate::base::inspect::{Locator, Site};
use crate::premier::syntax::{Origins, Script, SourceMap};
use crate::premier::value::Text;

const CHANGED_CODE: u32 = 1 << 29;
pub(crate) const READING_CODE: u32 = CHANGED_CODE + 1;
pub(crate) const BETWEEN_STEPS: u32 = CHANGED_CODE + 2;

/// Code shorter than this is traced afresh, since it may start or end with an older one by chance.
const WORTH_EXTENDING: usize = 64;
/// Locations are outside the memory limit, so code that is longer than this, and than twice the file's, gets none.
const LONGEST_TRACED: usize = 1 << 22;

/// The location of each character of a routine's code.
#[derive(Default)]
pub(crate) struct Locations {
    code: Text,
    all: VecDeque<u32>,
}

impl Locations {
    #[inline(always)]
    pub fn get(&self, at: u32) -> u32 {
        self.all.get(at as usize).copied().unwrap_or(CHANGED_CODE)
    }

    /// Makes these the locations of `code`. If it has only grown, only the new text is traced.
    pub fn update(&mut self, code: &Text, origins: &Origins) {
        if self.code == *code {
            return;
        }
        let (old, new) = (self.code.chars(), code.chars());
        let trace = |range| origins.trace(new.slice(range)).map(|offset| offset.unwrap_or(CHANGED_CODE));
        let is_worth_extending = old.len() >= WORTH_EXTENDING && old.len() == self.all.len();
        if new.len() > LONGEST_TRACED.max(2 * origins.file_length()) {
            self.all.clear();
        } else if is_worth_extending && let Some(prepended) = new.grown_from(old) {
            self.all.extend(trace(prepended + old.len()..new.len()));
            self.all.extend(trace(0..prepended));
            self.all.rotate_right(prepended);
        } else {
            self.all.clear();
            self.all.extend(trace(0..new.len()));
        }
        self.code = code.clone();
    }
}

pub(crate) fn locator(script: &Script) -> Locator<'_> {
    let source_map = SourceMap::of_file(script);
    Box::new(move |location| {
        let work = |words: &str| Site { place: None, function: Some(format!("({words})")) };
        match location {
            CHANGED_CODE => work("code that the program has written"),
            READING_CODE => work("reading the code after a change"),
            BETWEEN_STEPS => work("starting steps, and printing their results"),
            at => Site { place: Some(source_map.place(at as usize..at as usize + 1)), function: None },
        }
    })
}
