//! The locations of a profiled run. Most are offsets in the file's code, and three stand for work that has no
//! place there.

use crate::base::inspect::{Locator, Site};
use crate::premier::syntax::{Script, SourceMap};

pub(crate) const CHANGED_CODE: u32 = 1 << 29;
pub(crate) const READING_CODE: u32 = CHANGED_CODE + 1;
pub(crate) const BETWEEN_STEPS: u32 = CHANGED_CODE + 2;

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
